// The best rate at each fixed α0.

import { MEGA, schemeName } from "../format.js";
import { decimalColumn, rateColumn } from "./columns.js";
import { measureOf } from "./measures.js";
import { axis, legendOfFirst, schemeLine } from "./style.js";

/** @type {import("../studying.js").Study} */
export const alphaCurve = {
  controls: ["overlays"],
  solves: 22,
  fields: ({ schemes }) => ({ schemes, alpha0: undefined }),
  draw({ objective, alpha0, curves }) {
    const { title, key, field } = measureOf(
      objective,
      curves.map(({ optimum }) => optimum),
    );
    const lines = curves.map((curve) => ({
      ...schemeLine(curve.scheme),
      data: alpha0.map((x, index) => ({ x, y: curve[field][index] / MEGA })),
      pointStyle: curve.min_rates_met?.map((isMet) => (isMet ? "circle" : "crossRot")),
      pointRadius: curve.min_rates_met?.map((isMet) => (isMet ? 2 : 6)) ?? 2,
    }));
    const optima = curves.map(({ scheme, optimum }) => ({
      ...schemeLine(scheme),
      label: `${schemeName(scheme)}, optimum`,
      data: [{ x: optimum.alpha0, y: optimum[field] / MEGA }],
      pointStyle: "rectRot",
      pointRadius: 7,
      pointHoverRadius: 8,
    }));
    const options = {
      scales: { x: axis("α0, the users' share of the RF time", { max: 1 }), y: axis(`${title}, Mbit/s`) },
      plugins: legendOfFirst(lines.length),
    };
    return {
      caption: "Best rate at each α0",
      note: [`◆ marks the optimum${curves[0].min_rates_met ? ", and × where the floors are not met" : ""}.`],
      chart: { type: "scatter", data: { datasets: [...lines, ...optima] }, options },
      columns: [
        decimalColumn("α0", "alpha0", 2),
        ...curves.map(({ scheme }) => rateColumn(schemeName(scheme), `${scheme}_${key}`)),
      ],
      rows: alpha0.map((x, index) => [x, ...curves.map((curve) => curve[field][index])]),
    };
  },
};
