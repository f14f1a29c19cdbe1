// All schemes side by side, or a codec's plan beside ideal quantizers and baselines.

import { MEGA, mbps, schemeName } from "../format.js";
import { column, decimalColumn, rateColumn, shareColumn } from "./columns.js";
import { measureOf } from "./measures.js";
import { BLUE, EVERY_ROW, GREEN, GREY, ORANGE, PURPLE, RED, axis, schemeColour } from "./style.js";

const VARIANTS = {
  ideal: { name: "Ideal quantizers", colour: GREY },
  plan: { name: "This plan", colour: BLUE },
  no_transforms: { name: "No transforms", colour: ORANGE },
  fixed_9_bits: { name: "Fixed 9 bits", colour: RED },
  eigenbeams_9_bits: { name: "Eigenbeams, 9 bits", colour: PURPLE },
  best_antennas_9_bits: { name: "Best antennas, 9 bits", colour: GREEN },
};
const ABOUT_VARIANTS =
  "“No transforms” chooses only the widths. “Fixed 9 bits” sends every antenna of the best set of RUs.";

/** @type {import("../studying.js").Study} */
export const comparison = {
  controls: [],
  fields: () => ({}),
  draw({ entries }) {
    const served = entries.filter(({ result }) => result);
    const results = served.map(({ result }) => result);
    const measure = measureOf(results[0].objective, results);
    const hasCodec = served.some(({ variant }) => variant);
    const hasFloors = Boolean(results[0].min_rates_bps);
    const notes = [hasCodec && ABOUT_VARIANTS, results.some(missesFloors) && "* misses the floors."];
    const cells = [
      [column("Scheme", "scheme", schemeName), ({ scheme }) => scheme],
      hasCodec && [column("Compression", "variant", (variant) => VARIANTS[variant].name), ({ variant }) => variant],
      [rateColumn(measure.title, measure.key), ({ result }) => result[measure.field]],
      measure.key !== "sum_rate" && [rateColumn("Sum rate", "sum_rate"), ({ result }) => result.sum_rate_bps],
      hasFloors && [column("Floors met", "min_rates_met"), ({ result }) => result.min_rates_met],
      results.some(({ alpha }) => alpha[0] < 1) && [decimalColumn("α0", "alpha0", 3), ({ result }) => result.alpha[0]],
      [shareColumn("Gap", "gap"), ({ result }) => result.bounds.gap],
    ].filter(Boolean);
    return {
      caption: hasCodec ? "What the codec delivers" : "All schemes on these channels",
      note: [notes.filter(Boolean).join(" ")],
      chart: bars(served, measure),
      columns: cells.map(([heading]) => heading),
      rows: served.map((entry) => cells.map(([, read]) => read(entry))),
      warnings: refusals(entries),
    };
  },
};

const missesFloors = ({ min_rates_met }) => min_rates_met === false;

function bars(served, { title, field }) {
  const isOneScheme = served.every(({ scheme }) => scheme === served[0].scheme);
  const label = ({ scheme, variant }) =>
    [!(variant && isOneScheme) && schemeName(scheme), VARIANTS[variant]?.name].filter(Boolean).join(": ");
  const colour = ({ scheme, variant }) =>
    VARIANTS[variant]?.colour ?? schemeColour(scheme) + (scheme.endsWith("mmse") ? "80" : "");
  const dataset = {
    label: "Mbit/s",
    data: served.map(({ result }) => result[field] / MEGA),
    backgroundColor: served.map(colour),
    maxBarThickness: 36,
    yAxisID: "y",
  };
  const rates = served.map(({ result }) => mbps(result[field]) + (missesFloors(result) ? " *" : ""));
  const scales = {
    x: axis(`${title}, Mbit/s`),
    y: EVERY_ROW,
    rates: { axis: "y", type: "category", labels: rates, position: "right", offset: true, ...EVERY_ROW },
  };
  const options = { indexAxis: "y", scales, plugins: { legend: { display: false } } };
  return { type: "bar", data: { labels: served.map(label), datasets: [dataset] }, options };
}

/** One warning for each reason. */
function refusals(entries) {
  const byReason = Map.groupBy(
    entries.filter(({ refused }) => refused),
    ({ refused }) => refused,
  );
  return [...byReason].map(([reason, left]) => ({
    message: `Left out: ${left.map(({ scheme }) => schemeName(scheme)).join(" and ")}. ${reason}`,
  }));
}
