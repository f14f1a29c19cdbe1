// Both systems through a weather record: the figures, the rate over time, and the share of time above each rate.

import { fillTable, find } from "../dom.js";
import { saveCsv } from "../download.js";
import { MEGA, fixed, mbps } from "../format.js";
import { column, rateColumn } from "./columns.js";
import { Figure } from "./figure.js";
import { BLUE, GREY, ORANGE, axis } from "./style.js";

const SYSTEMS = [
  { key: "hybrid", label: "Hybrid", colour: BLUE },
  { key: "fso_only", label: "FSO only", colour: ORANGE },
];
const SHARES = ["0%", "90%", "99%", "99.9%", "99.99%", "99.999%"];
const MOST_NINES = SHARES.length - 1;
const HOUR_MS = 3_600_000;

const timeline = new Figure(find("#site-timeline"));
let shown = null;
find("#site-csv").addEventListener("click", () => saveFigures(shown));

const share = (value) => `${fixed(100 * value, 3)}%`;
const line = (label, colour, data) => ({
  label,
  data,
  borderColor: colour,
  backgroundColor: colour,
  borderWidth: 2,
  pointRadius: 0,
  showLine: true,
  clip: 4,
});
const target = (data) => ({ ...line("Target", GREY, data), borderDash: [3, 3], borderWidth: 1.5 });
const NEAREST = { mode: "nearest", intersect: false };

/** @returns {import("./figure.js").Drawing} The last of the three. It shows the other two itself. */
export function drawAvailability(result) {
  shown = result;
  showSummary(result);
  timeline.show(overTime(result));
  return byRate(result);
}

function showSummary(result) {
  const head = ["System", "Availability", "Standard error", "Outage, h a year", "Longest, h", "Mean, Mbit/s"];
  const rows = SYSTEMS.map(({ key, label }) => {
    const { availability, standard_error, outage_hours_per_year, longest_outage_hours, mean_bps } = result[key];
    const hours = [outage_hours_per_year, longest_outage_hours].map((value) => fixed(value, 1));
    return [label, share(availability), share(standard_error), ...hours, mbps(mean_bps)];
  });
  fillTable(find("#site-summary"), head, rows);
  find("#site-note").textContent =
    `${result.station ? `${result.station}: ` : ""}${fixed(result.records_used, 0)} records used, ` +
    `${fixed(result.records_missing, 0)} missing. They support at most ${fixed(result.nines_supported, 1)} nines.` +
    (result.visibility_contrast ? ` Visibility is the range at ${fixed(100 * result.visibility_contrast, 1)}% contrast.` : "");
}

function when({ start }, hours) {
  if (!start) return `hour ${fixed(hours, 0)}`;
  return new Date(Date.parse(`${start.slice(0, 19)}Z`) + hours * HOUR_MS).toISOString().slice(0, 16).replace("T", " ");
}

function overTime(result) {
  const hours = result.timeline_hours;
  const period = hours[1] ?? result.hours_used;
  const end = (hours.at(-1) + period) / 24;
  const lines = SYSTEMS.map(({ key, label, colour }) => {
    const points = result[key].timeline.lowest_bps.map((bps, i) => ({ x: hours[i] / 24, y: bps && bps / MEGA }));
    return { ...line(label, colour, [...points, { ...points.at(-1), x: end }]), stepped: true };
  });
  const goal = target([0, end].map((x) => ({ x, y: result.target_bps / MEGA })));
  const days = axis(`Days from ${result.start ? when(result, 0) : "the first record"}`, { max: end });
  return {
    caption: `Mean rate in the worst weather of each ${Number(period.toPrecision(3))} h`,
    chart: {
      type: "scatter",
      data: { datasets: [...lines, goal] },
      options: { scales: { x: days, y: axis("Sum rate, Mbit/s") }, interaction: NEAREST },
    },
    columns: [column("From", "start"), ...SYSTEMS.map(({ key, label }) => rateColumn(label, key))],
    rows: hours.map((hour, i) => [when(result, hour), ...SYSTEMS.map(({ key }) => result[key].timeline.lowest_bps[i])]),
  };
}

/** The axis counts nines, or every share that matters would lie on its top edge. */
function byRate(result) {
  const nines = (value) => Math.min(MOST_NINES, -Math.log10(Math.max(1 - value, 1e-12)));
  const lines = SYSTEMS.map(({ key, label, colour }) =>
    line(
      label,
      colour,
      result.rates_bps.map((bps, i) => ({ x: bps / MEGA, y: nines(result[key].share_above[i]) })).slice(1),
    ),
  );
  const goal = target([0, MOST_NINES].map((y) => ({ x: result.target_bps / MEGA, y })));
  const y = axis("Share of the time", { max: MOST_NINES, ticks: { stepSize: 1, callback: (count) => SHARES[count] } });
  const label = ({ dataset, parsed }) =>
    `${dataset.label}: ${fixed(parsed.x, 0)} Mbit/s, ${share(1 - 10 ** -parsed.y)}`;
  return {
    caption: "Share of the time at or above each rate",
    chart: {
      type: "scatter",
      data: { datasets: [...lines, goal] },
      options: {
        scales: { x: axis("Sum rate, Mbit/s"), y },
        interaction: NEAREST,
        plugins: { tooltip: { callbacks: { label } } },
      },
    },
    name: "share-above",
    columns: [rateColumn("Sum rate", "sum_rate"), ...SYSTEMS.map(({ key, label }) => column(label, key, share))],
    rows: result.rates_bps.map((bps, i) => [bps, ...SYSTEMS.map(({ key }) => result[key].share_above[i])]),
  };
}

/** The rows of the library's `write_csv`, less the station's name: no text of the user's reaches the file. */
function saveFigures(result) {
  const numbers = (record) =>
    Object.fromEntries(Object.entries(record).filter(([, value]) => typeof value === "number"));
  const each = (rowsOf) =>
    SYSTEMS.flatMap(({ key }) => rowsOf(result[key]).map((row) => ({ table: "", system: key, ...row })));
  const rows = [
    ...each((outcome) => {
      const percentiles = outcome.percentiles.map(({ percent, sum_rate_bps }) => [`p${percent}_bps`, sum_rate_bps]);
      return [{ table: "summary", ...numbers(outcome), ...Object.fromEntries(percentiles), ...numbers(result) }];
    }),
    ...each(({ share_above }) =>
      result.rates_bps.map((target_bps, i) => ({ table: "share_above", target_bps, availability: share_above[i] })),
    ),
    ...each(({ timeline }) =>
      result.timeline_hours.map((hours, i) => ({
        table: "timeline",
        start: result.start && when(result, hours),
        hours_from_start: hours,
        ...Object.fromEntries(Object.entries(timeline).map(([name, series]) => [name, series[i]])),
      })),
    ),
  ];
  const columns = [...new Set(rows.flatMap(Object.keys))];
  saveCsv("availability", [columns, ...rows.map((row) => columns.map((name) => row[name]))]);
}
