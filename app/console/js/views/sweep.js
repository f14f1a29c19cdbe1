// A sweep from the list of jobs: each scheme's mean sum rate at each value.

import { MEGA, schemeName } from "../format.js";
import { column, rateColumn } from "./columns.js";
import { axis, schemeLine } from "./style.js";

export const sweep = {
  /** @returns {import("./figure.js").Drawing} */
  draw({ parameter, values, blocks, series }) {
    const datasets = series.map(({ scheme, sum_rate_bps }) => ({
      ...schemeLine(scheme),
      data: values.map((x, index) => ({ x, y: sum_rate_bps.mean[index] / MEGA })).sort((a, b) => a.x - b.x),
    }));
    const scales = { x: axis(parameter, { beginAtZero: false }), y: axis("Sum rate, Mbit/s") };
    return {
      caption: `Mean sum rate over ${blocks} fading blocks`,
      chart: { type: "scatter", data: { datasets }, options: { scales } },
      columns: [
        column("Scheme", "scheme", schemeName),
        column(parameter, "value"),
        rateColumn("Sum rate", "sum_rate"),
        rateColumn("Standard error", "standard_error"),
      ],
      rows: series.flatMap(({ scheme, sum_rate_bps: { mean, standard_error } }) =>
        values.map((value, index) => [scheme, value, mean[index], standard_error[index]]),
      ),
    };
  },
};
