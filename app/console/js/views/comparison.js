// All schemes side by side.

import { MEGA, mbps, schemeName } from "../format.js";
import { column, decimalColumn, rateColumn, shareColumn } from "./columns.js";
import { measureOf } from "./measures.js";
import { axis, schemeColour } from "./style.js";

/** @type {import("../studying.js").Study} */
export const comparison = {
  controls: [],
  fields: () => ({}),
  draw({ entries }) {
    const served = entries.filter(({ result }) => result);
    const results = served.map(({ result }) => result);
    const { title, key, field } = measureOf(results[0].objective, results);
    const isSum = field === "sum_rate_bps";
    const bars = {
      label: "Mbit/s",
      data: results.map((result) => result[field] / MEGA),
      backgroundColor: served.map(({ scheme }) => schemeColour(scheme) + (scheme.endsWith("mmse") ? "80" : "")),
    };
    const rates = results.map((result) => mbps(result[field]));
    const options = {
      indexAxis: "y",
      scales: {
        x: axis(`${title}, Mbit/s`),
        y: { grid: { display: false } },
        rates: { axis: "y", type: "category", labels: rates, position: "right", offset: true, grid: { display: false } },
      },
      plugins: { legend: { display: false } },
    };
    const labels = served.map(({ scheme }) => schemeName(scheme));
    return {
      caption: "All schemes on these channels",
      chart: { type: "bar", data: { labels, datasets: [{ ...bars, yAxisID: "y" }] }, options },
      columns: [
        column("Scheme", "scheme", schemeName),
        rateColumn(title, key),
        ...(isSum ? [] : [rateColumn("Sum rate", "sum_rate")]),
        decimalColumn("α0", "alpha0", 3),
        shareColumn("Gap", "gap"),
      ],
      rows: served.map(({ scheme, result }) => [
        scheme,
        result[field],
        ...(isSum ? [] : [result.sum_rate_bps]),
        result.alpha[0],
        result.bounds.gap,
      ]),
      warnings: entries
        .filter(({ refused }) => refused)
        .map(({ scheme, refused }) => ({ message: `${schemeName(scheme)} was left out. ${refused}` })),
    };
  },
};
