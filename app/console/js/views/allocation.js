// One allocation: its headline figures and its four charts.

import { element, find } from "../dom.js";
import { MEGA, fixed, mbps, percent, schemeName } from "../format.js";
import { Figure } from "./figure.js";
import { BLUE, CATEGORIES, GREY, ORANGE, PALE, axis, legendOfFirst, ruColour } from "./style.js";

const MOST_RUS_IN_LEGEND = 8;

const FIGURES = Object.entries({
  "#time-split": timeSplit,
  "#user-rates": userRates,
  "#link-loads": linkLoads,
  "#stream-bits": (result) => (result.subbands ? bandBits : streamBits)(result),
}).map(([id, draw]) => ({ figure: new Figure(find(id)), draw }));

/** @param {any} result Of `POST /allocate`, with `quantizers`. */
export function showAllocation(result) {
  find("#headline").replaceChildren(...headline(result));
  for (const { figure, draw } of FIGURES) figure.show(draw(result));
}

function headline({ sum_rate_bps, weighted_sum_rate_bps, alpha, bounds, quantization, detection }) {
  const { virtual_mac_bps, cut_set_bps, gap } = bounds;
  const bound = cut_set_bps < virtual_mac_bps ? "cut-set" : "virtual MAC";
  const share = alpha[0] === 1 ? "no RF fronthaul" : `${percent(1 - alpha[0])} for fronthaul`;
  return [
    tile("Sum rate", mbps(sum_rate_bps), "Mbit/s", schemeName(`${quantization}-${detection}`)),
    tile("Weighted sum rate", mbps(weighted_sum_rate_bps), "Mbit/s", "weights sum to 1"),
    tile("Gap to the bound", percent(gap), "", `${bound}: ${mbps(Math.min(virtual_mac_bps, cut_set_bps))} Mbit/s`),
    tile("Users' RF time, α0", fixed(alpha[0], 3), "", share),
  ];
}

function tile(name, value, unit, note) {
  return element(
    "div",
    {},
    element("dt", {}, name),
    element("dd", { class: "value" }, value, element("small", {}, unit && ` ${unit}`)),
    element("dd", { class: "note" }, note),
  );
}

function timeSplit({ alpha }) {
  const rows = alpha.map((share, index) => [index ? `RU ${index - 1}` : "Users", percent(share)]);
  const datasets = alpha.map((share, index) => ({
    label: rows[index].join(" "),
    data: [100 * share],
    backgroundColor: index ? ruColour(index - 1) : BLUE,
    categoryPercentage: 1,
    barPercentage: 1,
    maxBarThickness: 30,
  }));
  const options = {
    indexAxis: "y",
    scales: {
      x: { stacked: true, max: 100, display: false },
      y: { stacked: true, display: false },
    },
    plugins: {
      ...legendOfFirst(alpha.length <= MOST_RUS_IN_LEGEND + 1 ? alpha.length : 1),
      tooltip: { callbacks: { label: ({ dataset }) => dataset.label } },
    },
  };
  return { chart: { type: "bar", data: { labels: [""], datasets }, options }, columns: ["Sender", "Time"], rows };
}

function userRates({ rates_bps, decoding_order }) {
  const data = {
    labels: rates_bps.map((_, user) => `${user}`),
    datasets: [{ label: "Mbit/s", data: rates_bps.map((rate) => rate / MEGA), backgroundColor: BLUE }],
  };
  const options = { scales: { x: axis("User", CATEGORIES), y: axis("Mbit/s") }, plugins: { legend: { display: false } } };
  const turn = (user) => (decoding_order ? `${decoding_order.indexOf(user)}` : "none");
  return {
    chart: { type: "bar", data, options },
    columns: ["User", "Mbit/s", "Decoding turn"],
    rows: rates_bps.map((rate, user) => [`${user}`, mbps(rate), turn(user)]),
  };
}

function linkLoads({ r_bps, fso_capacity_bps, rf_capacity_bps, alpha, limited_by }) {
  // FSO costs no RF time, so it fills first.
  const fso = r_bps.map((rate, ru) => Math.min(rate, fso_capacity_bps[ru]));
  const rf = r_bps.map((rate, ru) => rate - fso[ru]);
  const rfOffered = rf_capacity_bps.map((capacity, ru) => alpha[ru + 1] * capacity);
  const unused = r_bps.map((rate, ru) => Math.max(0, fso_capacity_bps[ru] + rfOffered[ru] - rate));
  const bars = (label, rates, backgroundColor) => ({ label, data: rates.map((rate) => rate / MEGA), backgroundColor });
  const data = {
    labels: r_bps.map((_, ru) => `RU ${ru}`),
    datasets: [bars("FSO", fso, BLUE), bars("RF", rf, ORANGE), bars("Unused", unused, PALE)],
  };
  const scales = { x: { stacked: true, ...CATEGORIES }, y: axis("Mbit/s", { stacked: true }) };
  return {
    chart: { type: "bar", data, options: { scales, interaction: { mode: "index", intersect: false } } },
    columns: ["RU", "FSO Mbit/s", "of", "RF Mbit/s", "of", "Limit"],
    rows: r_bps.map((_, ru) => [
      `${ru}`,
      ...[fso, fso_capacity_bps, rf, rfOffered].map((rates) => mbps(rates[ru])),
      limited_by[ru],
    ]),
  };
}

function streamBits({ quantizers: { bits }, r_bps }) {
  // dsc quantizes the antennas of all RUs as one block.
  const pooled = bits.length < r_bps.length;
  const datasets = bits.map((data, ru) => ({
    label: pooled ? "All RUs" : `RU ${ru}`,
    data,
    backgroundColor: pooled ? GREY : ruColour(ru),
  }));
  const labels = Array.from({ length: Math.max(...bits.map((streams) => streams.length)) }, (_, n) => `${n}`);
  const options = {
    scales: { x: axis("Stream", CATEGORIES), y: axis("bit/sample") },
    plugins: { legend: { display: bits.length <= MOST_RUS_IN_LEGEND } },
  };
  const cells = (stream) => bits.map((streams) => (stream < streams.length ? fixed(streams[stream], 2) : ""));
  return {
    caption: "Bits per stream",
    chart: { type: "bar", data: { labels, datasets }, options },
    columns: ["Stream", ...datasets.map(({ label }) => label)],
    rows: labels.map((label, stream) => [label, ...cells(stream)]),
  };
}

function bandBits({ quantizers: { bits } }) {
  const totals = bits.map((subband) => subband.map((streams) => streams.reduce((sum, more) => sum + more, 0)));
  const datasets = totals[0].map((_, ru) => ({
    label: `RU ${ru}`,
    data: totals.map((subband) => subband[ru]),
    borderColor: ruColour(ru),
    backgroundColor: ruColour(ru),
    borderWidth: 2,
    pointRadius: totals.length > 1 ? 0 : 3,
    stepped: "middle",
  }));
  const labels = totals.map((_, subband) => `${subband}`);
  const options = {
    scales: { x: axis("Subband", CATEGORIES), y: axis("bit/sample, all streams") },
    plugins: { legend: { display: datasets.length <= MOST_RUS_IN_LEGEND } },
    interaction: { mode: "index", intersect: false },
  };
  return {
    caption: "Bits over RU and frequency",
    chart: { type: "line", data: { labels, datasets }, options },
    columns: ["Subband", ...datasets.map(({ label }) => label)],
    rows: labels.map((label, subband) => [label, ...totals[subband].map((total) => fixed(total, 2))]),
  };
}
