// Joins the chosen goal, scheme and solver to a snapshot. A file's snapshot may bring its own.

import { Problem } from "./api.js";
import { find, offer } from "./dom.js";
import { readFields, textFor, valueAt } from "./fields.js";
import { mhz } from "./format.js";

export const settingsForm = find("#settings");
const controls = [...settingsForm.querySelectorAll("[name]")];
const HINTS = new Map(controls.filter((input) => input.placeholder).map((input) => [input, input.placeholder]));
const codec = settingsForm.elements["codec.name"];
const spacing = settingsForm.elements["carrier.spacing_hz"];
const blocks = settingsForm.elements["carrier.resource_blocks"];
const BLOCK_SUBCARRIERS = 12;
const state = (control) => (control.type === "checkbox" ? "checked" : "value");

/** What each control said before a file's own settings replaced it. */
const displaced = new Map();
settingsForm.addEventListener("change", ({ target }) => {
  displaced.delete(target);
  // An RU without weights cannot mix its antennas.
  if (target.name === "codec.weights" && target.value === "false") settingsForm.elements.quantization.value = "avq";
});

/** Chooses what a plan for a 5G stack needs, and leads to the one thing that only the user knows. */
export function chooseCell() {
  const { elements } = settingsForm;
  codec.value = "bfp";
  if (!spacing.value) [spacing.value, elements["carrier.modulation"].value] = ["30000", "256qam"];
  if (elements.quantization.value !== "avq") elements.quantization.value = "rvq";
  elements["solver.method"].value = "joint";
  showSettings();
  blocks.closest("details").open = true;
  blocks.focus();
}

/** A new file inherits neither the last file's settings, nor what was typed for other users. */
export function forgetNetwork() {
  for (const [control, before] of displaced) control[state(control)] = before;
  displaced.clear();
  for (const input of settingsForm.querySelectorAll("[data-of-network]")) input.value = "";
  for (const [input, usual] of HINTS) input.placeholder = usual;
}

/** @param {Record<string, any>} snapshot From a new file, whose own settings then replace the form's. */
export function adoptSettings(snapshot) {
  for (const control of controls) {
    const value = valueAt(snapshot, control.name);
    if (value == null) continue;
    displaced.set(control, control[state(control)]);
    if (!HINTS.has(control)) control[state(control)] = value;
    else control.value = control.required ? textFor(control, value) : "";
  }
}

export function showSettings() {
  offer(find("#codec"), Boolean(codec.value));
  offer(find("#bandwidth"), !spacing.value);
  for (const part of ["#carrier", "#whole-streams"]) offer(find(part), Boolean(spacing.value));
  const width = BLOCK_SUBCARRIERS * blocks.valueAsNumber * spacing.value;
  find("#carrier-width").textContent = width > 0 ? `${mhz(width)} MHz` : "";
}

/**
 * An empty control keeps the snapshot's value, and shows it as its placeholder.
 * @param {Record<string, any>} snapshot
 * @returns {Record<string, any>} The body of `POST /allocate`.
 */
export function buildRequest(snapshot) {
  showSettings();
  for (const [input, usual] of HINTS) input.placeholder = textFor(input, valueAt(snapshot, input.name)) || usual;
  if (spacing.value) checkBlocks(snapshot.subbands ?? 1);
  const chosen = readFields(settingsForm);
  const request = { ...snapshot, ...chosen, include: [...new Set(snapshot.include).add("quantizers").add("ceiling")] };
  for (const group of ["system", "solver", "codec", "carrier"]) {
    if (chosen[group]) request[group] = { ...snapshot[group], ...chosen[group] };
  }
  if (!chosen.codec) delete request.codec;
  if (!chosen.carrier) delete request.carrier;
  else {
    request.carrier.modulation = chosen.carrier.modulation;
    request.system &&= { ...request.system, rf_bandwidth_hz: undefined, sampling_rate_hz: undefined };
  }
  if (request.codec && !request.carrier) request.codec = { ...request.codec, mtu_bytes: undefined, weights: undefined };
  // These hold only for the file's own scheme, and the page has no control to clear them.
  if (request.detection !== "sic") delete request.decoding_order;
  if (request.quantization !== (snapshot.quantization ?? "rvq")) delete request.warm_start;
  return request;
}

/** The service would blame the subbands, which the file has fixed. */
function checkBlocks(subbands) {
  if (subbands === 1 || subbands > blocks.max) return;
  const fitting = [1, 2, 3, 4, 5, 6].map((each) => each * subbands).filter((count) => count <= blocks.max);
  blocks.placeholder = `e.g. ${fitting.slice(0, 2).join(" or ")}`;
  if (blocks.valueAsNumber % subbands === 0) return;
  const each = mhz(BLOCK_SUBCARRIERS * spacing.value);
  const text = `How many blocks of ${each} MHz do the ${subbands} subbands of H span? It must be a multiple, such as ${fitting.join(", ")}.`;
  throw new Problem("", [{ field: blocks.name, text }]);
}
