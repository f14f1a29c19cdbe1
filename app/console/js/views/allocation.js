// One allocation: its headline figures, its pictures and its plan.

import { element, find } from "../dom.js";
import { counted, fixed, mbps, mhz, percent, schemeName } from "../format.js";
import { bits } from "./bits.js";
import { Figure } from "./figure.js";
import { hasRf, linkLoads, loads, timeSplit } from "./links.js";
import { hasEqualWeights, measureOf } from "./measures.js";
import { network } from "./network.js";
import { usersOf } from "./numbers.js";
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

/**
 * @param {any} result Of `POST /allocate`. Without `quantizers` it has no picture of the bits.
 * @param {string} job Its id.
 */
export function showAllocation(result, job) {
  document.body.dataset.links = hasRf(result) ? "hybrid" : "cables";
  find("#headline").replaceChildren(...headline(result));
  for (const { figure, draw } of FIGURES) figure.show(draw(result));
  showPlan(result, job);
}

function headline(result) {
  const { sum_rate_bps, quantization, detection, codec, carrier } = result;
  const setting = [
    schemeName(`${quantization}-${detection}`),
    codec?.name.toUpperCase(),
    carrier?.modulation?.toUpperCase(),
  ];
  const { title, field } = measureOf(result.objective, [result]);
  return [
    tile("Sum rate", mbps(sum_rate_bps), "Mbit/s", setting.filter(Boolean).join(", ")),
    ...(field === "sum_rate_bps" ? [] : [tile(title, mbps(result[field]), "Mbit/s", "the goal; a rate per user")]),
    bound(result),
    lowest(result),
    ...band(result),
    fronthaul(result),
  ];
}

/** A result that an earlier release stored does not know its bandwidth. */
function band({ bandwidth_hz, carrier, subbands }) {
  if (!bandwidth_hz) return [];
  if (!carrier) return [tile("Bandwidth", mhz(bandwidth_hz), "MHz", subbands ? counted(subbands, "subband") : "flat")];
  const { resource_blocks, spacing_hz } = carrier;
  const note = `${counted(resource_blocks, "block")} at ${spacing_hz / 1e3} kHz`;
  return [tile("Carrier", mhz(12 * resource_blocks * spacing_hz), "MHz", note)];
}

function fronthaul(result) {
  const [share] = result.alpha;
  if (hasRf(result)) {
    const note = share === 1 ? "no RF fronthaul" : `${percent(1 - share)} for fronthaul`;
    return tile("Users' RF time, α0", fixed(share, 3), "", note);
  }
  if (share < 0.9995) return tile("Idle time", percent(1 - share), "", "users wait for the cables");
  const fill = ({ total, offered }) => (offered ? total / offered : 0);
  const fullest = loads(result).reduce((one, other) => (fill(other) > fill(one) ? other : one));
  return tile("Fullest cable", percent(fill(fullest)), "", `RU ${fullest.name}, of ${mbps(fullest.offered)} Mbit/s`);
}

const BOUNDS = {
  ceiling_bps: "The ceiling: no fronthaul scheme that can be built gets more.",
  cut_set_bps: "The cut-set bound: no processing gets more through these links.",
  virtual_mac_bps: "The virtual MAC: this detector gets no more even with unlimited fronthaul.",
};

function bound(result) {
  const { bounds } = result;
  const [least] = Object.keys(BOUNDS)
    .filter((name) => bounds[name] != null)
    .sort((one, other) => bounds[one] - bounds[other]);
  const [scale, what] = hasEqualWeights(result) ? [result.rates_bps.length, "sum"] : [1, "weighted sum"];
  const note = `the ${what} is ${percent(Math.abs(bounds.gap))} ${bounds.gap < -5e-4 ? "above" : "below"}`;
  const node = tile("Upper bound", mbps(scale * bounds[least]), "Mbit/s", note);
  node.title = BOUNDS[least];
  if (least === "ceiling_bps") find(".note", node).prepend("proved ceiling; ");
  return node;
}

function lowest(result) {
  const { rates_bps, min_rates_bps, min_rates_met } = result;
  const least = Math.min(...rates_bps);
  const note = !min_rates_bps
    ? `user ${usersOf(result)[rates_bps.indexOf(least)]}`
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
