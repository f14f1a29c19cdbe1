// Which rate a figure shows. The API's weighted sum has weights that add up to 1, so with equal ones it is a mean.

const SUM = { title: "Sum rate", key: "sum_rate", field: "sum_rate_bps" };
const WEIGHTED = { title: "Weighted sum rate", key: "weighted_sum_rate", field: "weighted_sum_rate_bps" };
const OBJECTIVES = {
  proportional_fair: { title: "Geometric mean rate", key: "objective", field: "objective_bps" },
  max_min: { title: "Max-min rate", key: "objective", field: "objective_bps" },
};

/**
 * A job of the list comes without its request, so this is told from the rates.
 * @param {{sum_rate_bps: number, weighted_sum_rate_bps: number, rates_bps?: number[]}} answer
 * @returns {boolean}
 */
export function hasEqualWeights({ sum_rate_bps, weighted_sum_rate_bps, rates_bps }) {
  const users = rates_bps?.length ?? Math.round(sum_rate_bps / weighted_sum_rate_bps);
  return !sum_rate_bps || Math.abs(users * weighted_sum_rate_bps - sum_rate_bps) <= 1e-11 * sum_rate_bps;
}

/**
 * @param {string | undefined} objective
 * @param {any[]} answers To one request.
 * @returns {{title: string, key: string, field: string}} What was maximized.
 */
export function measureOf(objective, answers) {
  return OBJECTIVES[objective] ?? (answers.every(hasEqualWeights) ? SUM : WEIGHTED);
}
