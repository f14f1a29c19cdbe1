// A batch from the list of jobs: the sum rate of each item.

import { MEGA } from "../format.js";
import { column, decimalColumn, rateColumn } from "./columns.js";
import { CATEGORIES, GREEN, axis } from "./style.js";

const MOST_FAILURES_SHOWN = 5;

export const batch = {
  /** @returns {import("./figure.js").Drawing} */
  draw({ items }) {
    const bars = {
      label: "Mbit/s",
      data: items.map(({ result }) => result && result.sum_rate_bps / MEGA),
      backgroundColor: GREEN,
    };
    const options = {
      scales: { x: axis("Item", CATEGORIES), y: axis("Sum rate, Mbit/s") },
      plugins: { legend: { display: false } },
    };
    const failures = items.flatMap(({ error }, item) =>
      error ? [{ message: `Item ${item} failed. ${error.message}` }] : [],
    );
    return {
      caption: `Sum rate of each item${failures.length ? `; ${failures.length} failed` : ""}`,
      chart: { type: "bar", data: { labels: items.map((_, item) => `${item}`), datasets: [bars] }, options },
      columns: [
        column("Item", "item"),
        rateColumn("Sum rate", "sum_rate"),
        decimalColumn("α0", "alpha0", 3),
        column("Error", "error"),
      ],
      rows: items.map(({ result, error }, item) => [item, result?.sum_rate_bps, result?.alpha[0], error?.code]),
      warnings: failures.slice(0, MOST_FAILURES_SHOWN),
    };
  },
};
