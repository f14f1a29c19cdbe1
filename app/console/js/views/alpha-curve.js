// The best rate at each fixed α0.

import { MEGA, fixed, mbps, schemeName } from "../format.js";
import { axis, legendOfFirst, schemeLine } from "./style.js";

/** @type {import("../studying.js").Study} */
export const alphaCurve = {
  controls: ["overlays"],
  fields: ({ schemes }) => ({ schemes, alpha0: undefined }),
  draw({ alpha0, curves }) {
    const lines = curves.map(({ scheme, weighted_sum_rate_bps }) => ({
      ...schemeLine(scheme),
      data: alpha0.map((x, index) => ({ x, y: weighted_sum_rate_bps[index] / MEGA })),
    }));
    const optima = curves.map(({ scheme, optimum }) => ({
      ...schemeLine(scheme),
      label: `${schemeName(scheme)}, optimum`,
      data: [{ x: optimum.alpha0, y: optimum.weighted_sum_rate_bps / MEGA }],
      pointStyle: "rectRot",
      pointRadius: 7,
      pointHoverRadius: 8,
    }));
    const options = {
      scales: { x: axis("α0, the users' share of the RF time", { max: 1 }), y: axis("Weighted sum rate, Mbit/s") },
      plugins: legendOfFirst(lines.length),
    };
    return {
      caption: "Best rate at each α0; ◆ marks the optimum",
      chart: { type: "scatter", data: { datasets: [...lines, ...optima] }, options },
      columns: ["α0", ...curves.map(({ scheme }) => `${schemeName(scheme)}, Mbit/s`)],
      rows: alpha0.map((x, index) => [fixed(x, 2), ...curves.map((curve) => mbps(curve.weighted_sum_rate_bps[index]))]),
    };
  },
};
