// What the links carry, and how the RF time is shared.

import { MEGA, percent } from "../format.js";
import { column, rateColumn, shareColumn } from "./columns.js";
import { BLUE, EVERY_ROW, GREEN, ORANGE, PALE, axis, heightFor } from "./style.js";

/**
 * @param {any} result
 * @returns {{total: number, fso: number, rf: number, fsoOffered: number, rfOffered: number}[]} Per RU, in bit/s.
 */
export function loads({ r_bps, fso_capacity_bps, rf_capacity_bps, alpha }) {
  return r_bps.map((total, ru) => {
    const [fsoOffered, rfOffered] = [fso_capacity_bps[ru], alpha[ru + 1] * rf_capacity_bps[ru]];
    const fso = Math.min(total, fsoOffered); // FSO costs no RF time, so it fills first.
    return { total, fso, rf: total - fso, fsoOffered, rfOffered };
  });
}

/** @returns {import("./figure.js").Drawing} */
export function linkLoads(result) {
  const links = loads(result);
  const bars = (label, rate, backgroundColor) => ({
    label,
    data: links.map((link) => rate(link) / MEGA),
    backgroundColor,
    maxBarThickness: 36,
  });
  const datasets = [
    bars("FSO", ({ fso }) => fso, BLUE),
    bars("RF", ({ rf }) => rf, ORANGE),
    bars("Unused", ({ total, fsoOffered, rfOffered }) => Math.max(0, fsoOffered + rfOffered - total), PALE),
  ];
  const options = {
    indexAxis: "y",
    scales: { y: { stacked: true, ...EVERY_ROW }, x: axis("Mbit/s", { stacked: true }) },
    interaction: { mode: "index", axis: "y", intersect: false },
    plugins: { legend: { position: "top", align: "end" } },
  };
  return {
    chart: { type: "bar", data: { labels: links.map((_, ru) => `RU ${ru}`), datasets }, options },
    height: heightFor(links.length),
    columns: [
      column("RU", "ru"),
      rateColumn("FSO", "fso"),
      rateColumn("of", "fso_capacity"),
      rateColumn("RF", "rf"),
      rateColumn("of", "rf_offered"),
      column("Limit", "limited_by"),
    ],
    rows: links.map(({ fso, fsoOffered, rf, rfOffered }, ru) => [
      ru,
      fso,
      fsoOffered,
      rf,
      rfOffered,
      result.limited_by[ru],
    ]),
  };
}

/** @returns {import("./figure.js").Drawing} */
export function timeSplit({ alpha }) {
  const senders = alpha.map((_, index) => (index ? `RU ${index - 1}` : "Users"));
  const datasets = alpha.map((share, index) => ({
    label: `${senders[index]}: ${percent(share)}`,
    data: [100 * share],
    captions: [{ texts: [`${senders[index]}: ${percent(share)}`, senders[index], `${index - 1}`], onDark: !index }],
    backgroundColor: index ? ORANGE : GREEN,
    borderColor: "transparent",
    borderWidth: { left: index ? 1.5 : 0 },
    borderSkipped: false,
    inflateAmount: 0,
    categoryPercentage: 1,
    barPercentage: 1,
  }));
  const options = {
    indexAxis: "y",
    scales: { x: { stacked: true, max: 100, display: false }, y: { stacked: true, display: false } },
    plugins: { legend: { display: false }, tooltip: { callbacks: { label: ({ dataset }) => dataset.label } } },
  };
  return {
    chart: { type: "bar", data: { labels: [""], datasets }, options },
    note: ["The users and the RUs' RF links take turns on one radio band."],
    columns: [column("Sender", "sender"), shareColumn("Time", "alpha")],
    rows: alpha.map((share, index) => [senders[index], share]),
  };
}
