// All schemes side by side.

import { MEGA, fixed, mbps, percent, schemeName } from "../format.js";
import { axis, schemeColour } from "./style.js";

/** @type {import("../studying.js").Study} */
export const comparison = {
  controls: [],
  fields: () => ({}),
  draw({ entries }) {
    const served = entries.filter(({ result }) => result);
    const bars = {
      label: "Mbit/s",
      data: served.map(({ result }) => result.weighted_sum_rate_bps / MEGA),
      backgroundColor: served.map(({ scheme }) => schemeColour(scheme) + (scheme.endsWith("mmse") ? "80" : "")),
    };
    const rates = served.map(({ result }) => mbps(result.weighted_sum_rate_bps));
    const options = {
      indexAxis: "y",
      scales: {
        x: axis("Weighted sum rate, Mbit/s"),
        y: { grid: { display: false } },
        rates: { axis: "y", type: "category", labels: rates, position: "right", offset: true, grid: { display: false } },
      },
      plugins: { legend: { display: false } },
    };
    const labels = served.map(({ scheme }) => schemeName(scheme));
    return {
      caption: "All schemes on these channels",
      chart: { type: "bar", data: { labels, datasets: [{ ...bars, yAxisID: "y" }] }, options },
      columns: ["Scheme", "Weighted, Mbit/s", "Sum, Mbit/s", "α0", "Gap"],
      rows: served.map(({ result }, index) => [
        labels[index],
        rates[index],
        mbps(result.sum_rate_bps),
        fixed(result.alpha[0], 3),
        percent(result.bounds.gap),
      ]),
      warnings: entries
        .filter(({ refused }) => refused)
        .map(({ scheme, refused }) => ({ message: `${schemeName(scheme)} was left out. ${refused}` })),
    };
  },
};
