// What the links carry, and how the RF time is shared.

import { MEGA, percent } from "../format.js";
import { column, rateColumn, shareColumn } from "./columns.js";
import { rusOf } from "./numbers.js";
import { BLUE, EVERY_ROW, GREEN, GREY, ORANGE, PALE, axis, heightFor } from "./style.js";

/** Without an RF link the fronthaul is plain cables, and the page speaks of neither FSO nor RF. */
export const hasRf = ({ rf_capacity_bps }) => rf_capacity_bps.some(Boolean);

/**
 * @param {any} result
 * @returns {Record<"name" | "total" | "offered" | "fso" | "fsoOffered" | "rf" | "rfOffered", number>[]}
 *   Per RU, in bit/s.
 */
export function loads(result) {
  const { r_bps, fso_capacity_bps, rf_capacity_bps, alpha } = result;
  return rusOf(result).map((name, ru) => {
    const [total, fsoOffered, rfOffered] = [r_bps[ru], fso_capacity_bps[ru], alpha[ru + 1] * rf_capacity_bps[ru]];
    const fso = Math.min(total, fsoOffered); // FSO costs no RF time, so it fills first.
    return { name, total, offered: fsoOffered + rfOffered, fso, rf: total - fso, fsoOffered, rfOffered };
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
    bars(hasRf(result) ? "FSO" : "Load", ({ fso }) => fso, BLUE),
    ...(hasRf(result) ? [bars("RF", ({ rf }) => rf, ORANGE)] : []),
    bars("Unused", ({ total, offered }) => Math.max(0, offered - total), PALE),
  ];
  const options = {
    indexAxis: "y",
    scales: { y: { stacked: true, ...EVERY_ROW }, x: axis("Mbit/s", { stacked: true }) },
    interaction: { mode: "index", axis: "y", intersect: false },
    plugins: { legend: { position: "top", align: "end" } },
  };
  return {
    chart: { type: "bar", data: { labels: links.map(({ name }) => `RU ${name}`), datasets }, options },
    height: heightFor(links.length),
    ...(hasRf(result) ? hybridTable(links, result) : cableTable(links)),
  };
}

function cableTable(links) {
  return {
    columns: [column("RU", "ru"), rateColumn("Load", "load"), rateColumn("of", "capacity")],
    rows: links.map(({ name, total, offered }) => [name, total, offered]),
  };
}

function hybridTable(links, result) {
  return {
    columns: [
      column("RU", "ru"),
      rateColumn("FSO", "fso"),
      rateColumn("of", "fso_capacity"),
      rateColumn("RF", "rf"),
      rateColumn("of", "rf_offered"),
      column("Limit", "limited_by"),
    ],
    rows: links.map(({ name, fso, fsoOffered, rf, rfOffered }, ru) => [
      name,
      fso,
      fsoOffered,
      rf,
      rfOffered,
      result.limited_by[ru],
    ]),
  };
}

/** @returns {import("./figure.js").Drawing | null} Null for cables, where the headline says it all. */
export function timeSplit(result) {
  if (!hasRf(result)) return null;
  const { alpha, rf_capacity_bps } = result;
  const rus = rusOf(result).map((name, ru) => ({ sender: `RU ${name}`, name, share: alpha[ru + 1], colour: ORANGE }));
  const idle = rus.reduce((sum, { share }, ru) => sum + (rf_capacity_bps[ru] ? 0 : share), 0);
  const turns = [
    { sender: "Users", name: "", share: alpha[0], colour: GREEN },
    ...rus.filter((_, ru) => rf_capacity_bps[ru]),
    ...(idle ? [{ sender: "Idle", name: "", share: idle, colour: GREY }] : []),
  ];
  const datasets = turns.map(({ sender, name, share, colour }, index) => ({
    label: `${sender}: ${percent(share)}`,
    data: [100 * share],
    captions: [{ texts: [`${sender}: ${percent(share)}`, sender, `${name}`], onDark: colour !== ORANGE }],
    backgroundColor: colour,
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
    rows: turns.map(({ sender, share }) => [sender, share]),
  };
}
