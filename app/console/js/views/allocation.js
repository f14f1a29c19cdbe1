// One allocation: its headline figures, its pictures and its plan.

import { element, find } from "../dom.js";
import { counted, fixed, mbps, percent, schemeName } from "../format.js";
import { bits } from "./bits.js";
import { Figure } from "./figure.js";
import { linkLoads, timeSplit } from "./links.js";
import { hasEqualWeights, measureOf } from "./measures.js";
import { network } from "./network.js";
import { showPlan } from "./plan.js";
import { userPowers, userRates } from "./users.js";

const FIGURES = Object.entries({
  "#topology": network,
  "#link-loads": linkLoads,
  "#time-split": timeSplit,
  "#user-rates": userRates,
  "#user-powers": userPowers,
  "#stream-bits": bits,
}).map(([id, draw]) => ({ figure: new Figure(find(id)), draw }));

/** @param {any} result Of `POST /allocate`. Without `quantizers` it has no picture of the bits. */
export function showAllocation(result) {
  find("#headline").replaceChildren(...headline(result));
  for (const { figure, draw } of FIGURES) figure.show(draw(result));
  showPlan(result);
}

function headline(result) {
  const { sum_rate_bps, alpha, quantization, detection, codec, subbands } = result;
  const setting = [
    schemeName(`${quantization}-${detection}`),
    codec?.name.toUpperCase(),
    subbands && counted(subbands, "subband"),
  ];
  const { title, field } = measureOf(result.objective, [result]);
  const share = alpha[0] === 1 ? "no RF fronthaul" : `${percent(1 - alpha[0])} for fronthaul`;
  return [
    tile("Sum rate", mbps(sum_rate_bps), "Mbit/s", setting.filter(Boolean).join(", ")),
    ...(field === "sum_rate_bps" ? [] : [tile(title, mbps(result[field]), "Mbit/s", "the goal; a rate per user")]),
    bound(result),
    lowest(result),
    tile("Users' RF time, α0", fixed(alpha[0], 3), "", share),
  ];
}

function bound(result) {
  const { virtual_mac_bps, cut_set_bps, gap } = result.bounds;
  const [scale, what] = hasEqualWeights(result) ? [result.rates_bps.length, "sum"] : [1, "weighted sum"];
  const node = tile(
    "Upper bound",
    mbps(scale * Math.min(virtual_mac_bps, cut_set_bps)),
    "Mbit/s",
    `the ${what} is ${percent(gap)} below`,
  );
  node.title =
    cut_set_bps < virtual_mac_bps
      ? "The cut-set bound: no processing gets more through these links."
      : "The virtual MAC: this detector gets no more even with unlimited fronthaul.";
  return node;
}

function lowest({ rates_bps, min_rates_bps, min_rates_met }) {
  const least = Math.min(...rates_bps);
  const note = !min_rates_bps
    ? `user ${rates_bps.indexOf(least)}`
    : min_rates_met
      ? "all floors are met"
      : "floors are not met";
  const node = tile("Lowest rate", mbps(least), "Mbit/s", note);
  node.classList.toggle("missed", min_rates_met === false);
  return node;
}

function tile(name, value, unit, note) {
  return element(
    "div",
    {},
    element("dt", {}, name),
    element("dd", { class: "value" }, value, element("small", {}, unit && ` ${unit}`)),
    element("dd", { class: "note" }, note),
  );
}
