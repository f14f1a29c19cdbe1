// The rates that two users can have together.

import { Problem } from "../api.js";
import { MEGA, schemeName } from "../format.js";
import { column, decimalColumn, rateColumn } from "./columns.js";
import { GREY, axis, schemeLine } from "./style.js";

/** Never 0, which would tie a user of the pair with all the others. Close to 1/2 lie SIC's two corners. */
const SHARES = [0.01, 0.1, 0.2, 0.3, 0.4, 0.49, 0.51, 0.6, 0.7, 0.8, 0.9, 0.99];

/** @type {import("../studying.js").Study} */
export const rateRegion = {
  controls: ["overlays", "user-pair"],
  solves: 21,
  fields({ schemes, users, pair: [across, up] }) {
    if (users < 2) throw new Problem("A rate region needs at least two users.");
    if (users === 2) return { schemes };
    const weights = (share) =>
      Array(users)
        .fill(0)
        .with(across, share)
        .with(up, 1 - share);
    return { schemes, weight_vectors: SHARES.map(weights) };
  },
  draw({ regions, virtual_mac, user_numbers }, choices) {
    const users = virtual_mac.points[0].rates_bps.length;
    const pair = choices?.pair ?? heaviestPair(virtual_mac.points);
    const isPair = virtual_mac.points.every(({ weights }) =>
      weights.every((weight, user) => !weight || pair.includes(user)),
    );
    const [across, up] = pair.map((user) => user_numbers?.[user] ?? user);
    const bound = { label: "Unlimited fronthaul", borderColor: GREY, borderDash: [2, 3], borderWidth: 1.5 };
    const datasets = [
      ...regions.map((region) => ({ ...schemeLine(region.scheme), data: outline(region, pair) })),
      { ...bound, backgroundColor: "transparent", showLine: true, pointRadius: 0, data: outline(virtual_mac, pair) },
    ];
    const options = { scales: { x: axis(`User ${across}, Mbit/s`), y: axis(`User ${up}, Mbit/s`) } };
    return {
      caption: `Rate region of users ${across} and ${up}${users > 2 && isPair ? "; the others have weight 0" : ""}`,
      chart: { type: "scatter", data: { datasets }, options },
      columns: [
        column("Scheme", "scheme", schemeName),
        decimalColumn(`Weight of user ${across}`, `weight_${across}`, 2),
        ...[across, up].map((user) => rateColumn(`User ${user}`, `rate_${user}`)),
        decimalColumn("α0", "alpha0", 3),
      ],
      rows: regions.flatMap(({ scheme, points }) =>
        points.map(({ weights, rates_bps, alpha0 }) => [
          scheme,
          weights[pair[0]],
          ...pair.map((user) => rates_bps[user]),
          alpha0,
        ]),
      ),
    };
  },
};

function heaviestPair(points) {
  const total = (user) => points.reduce((sum, { weights }) => sum + weights[user], 0);
  const [first, second = first] = [...points[0].weights.keys()].sort((a, b) => total(b) - total(a));
  return [Math.min(first, second), Math.max(first, second)];
}

/** The service outlines a region of two users. With more, join the pairs that no other pair beats. */
function outline({ boundary_bps, points }, [across, up]) {
  const point = (rates) => ({ x: rates[across] / MEGA, y: rates[up] / MEGA });
  if (boundary_bps) return boundary_bps.map(point);
  const all = points.map(({ rates_bps }) => point(rates_bps));
  const best = all.filter(({ x, y }) => !all.some((other) => other.x > x && other.y > y));
  best.sort((a, b) => a.x - b.x || b.y - a.y);
  return [{ x: 0, y: best[0].y }, ...best, { x: best.at(-1).x, y: 0 }];
}
