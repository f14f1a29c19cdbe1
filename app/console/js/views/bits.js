// Where the RUs spend their bits: over frequency for a band, and over streams for a flat channel.

import { element } from "../dom.js";
import { fixed } from "../format.js";
import { column, decimalColumn } from "./columns.js";
import { rusOf } from "./numbers.js";
import { EVERY_ROW, PALE, axis, heightFor } from "./style.js";

/** Samples of the colour map viridis, which is in the public domain. */
const RAMP = [
  [68, 1, 84],
  [59, 82, 139],
  [33, 145, 140],
  [94, 201, 98],
  [253, 231, 37],
];
/** Less counts as not sent. */
const LEAST_BITS = 0.05;
const MOST_COLUMNS_WITH_GAPS = 32;

/** @returns {import("./figure.js").Drawing | null} */
export function bits(result) {
  const { quantizers, subbands, carrier, r_bps } = result;
  // Whole streams have the same bits in every subband, and the plan lists them.
  if (!quantizers || (carrier && quantizers.widths)) return null;
  const rus = rusOf(result).map((name) => `RU ${name}`);
  if (subbands > 1) {
    const sum = (streams) => streams.reduce((total, more) => total + more, 0);
    const totals = r_bps.map((_, ru) => quantizers.bits.map((subband) => sum(subband[ru])));
    return { caption: "Bits over RU and frequency", ...heatMap(totals, "Subband", rus) };
  }
  const streams = subbands ? quantizers.bits[0] : quantizers.bits;
  // dsc quantizes the antennas of all RUs as one block.
  return { caption: "Bits per stream", ...heatMap(streams, "Stream", streams.length < r_bps.length ? ["All RUs"] : rus) };
}

/** Each cell is a floating bar. */
function heatMap(values, across, labels) {
  const count = Math.max(...values.map((row) => row.length));
  const half = count > MOST_COLUMNS_WITH_GAPS ? 0.5 : 0.48;
  const cells = values.flatMap((row, ru) =>
    row.map((bits, place) => ({ x: [place - half, place + half], y: labels[ru], place, bits })),
  );
  const sent = cells.map(({ bits }) => bits).filter((bits) => bits >= LEAST_BITS);
  // In a band the bits may differ little, which a scale from 0 would hide.
  const most = Math.ceil(sent.reduce((a, b) => Math.max(a, b), 1));
  const least = Math.floor(sent.reduce((a, b) => Math.min(a, b), most - 1));
  const share = (bits) => (bits - least) / (most - least);
  const dataset = {
    data: cells,
    backgroundColor: cells.map(({ bits }) => (bits < LEAST_BITS ? PALE : colour(share(bits)))),
    captions: cells.map(({ bits }) => ({
      texts: bits < LEAST_BITS ? [] : [fixed(bits, 1)],
      onDark: share(bits) < 0.6,
    })),
    categoryPercentage: 1,
    barPercentage: 0.92,
    maxBarThickness: 200,
    inflateAmount: half === 0.5 ? 0.4 : 0,
  };
  const ticks = { includeBounds: false, precision: 0 };
  const callbacks = {
    title: ([{ raw }]) => `${raw.y}, ${across.toLowerCase()} ${raw.place}`,
    label: ({ raw }) => `${fixed(raw.bits, 2)} bit/sample`,
  };
  const options = {
    indexAxis: "y",
    scales: { x: axis(across, { min: -0.5, max: count - 0.5, ticks, grid: { display: false } }), y: EVERY_ROW },
    plugins: { legend: { display: false }, tooltip: { callbacks } },
  };
  const ramp = element("span", { class: "ramp" });
  ramp.style.background = `linear-gradient(to right, ${RAMP.map((rgb) => `rgb(${rgb})`)})`;
  return {
    chart: { type: "bar", data: { labels, datasets: [dataset] }, options },
    height: heightFor(labels.length),
    note: [`${least}`, ramp, `${most} bit/sample${sent.length < cells.length ? "; grey: none" : ""}`],
    columns: [
      column(across, across.toLowerCase()),
      ...labels.map((label) => decimalColumn(label, `bits_${label.toLowerCase().replace(" ", "_")}`, 2)),
    ],
    rows: Array.from({ length: count }, (_, place) => [place, ...values.map((row) => row[place])]),
  };
}

function colour(share) {
  const position = share * (RAMP.length - 1);
  const stop = Math.min(Math.floor(position), RAMP.length - 2);
  return `rgb(${RAMP[stop].map((low, part) => Math.round(low + (position - stop) * (RAMP[stop + 1][part] - low)))})`;
}
