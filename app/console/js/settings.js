// Joins the chosen scheme, weights and solver to a snapshot. A file's snapshot may bring its own.

import { find } from "./dom.js";
import { readFields, valueAt } from "./fields.js";

export const settingsForm = find("#settings");
const DEFAULTS = new Map([...settingsForm.querySelectorAll("input")].map((input) => [input, input.placeholder]));

/** @param {Record<string, any>} snapshot From a new file, whose own settings then replace the form's. */
export function adoptSettings(snapshot) {
  for (const control of settingsForm.querySelectorAll("[name]")) {
    const value = valueAt(snapshot, control.name);
    if (value != null) control.value = DEFAULTS.has(control) ? "" : value;
  }
}

/**
 * An empty control keeps the snapshot's value, and shows it as its placeholder.
 * @param {Record<string, any>} snapshot
 * @returns {Record<string, any>} The body of `POST /allocate`.
 */
export function buildRequest(snapshot) {
  for (const [input, usual] of DEFAULTS) input.placeholder = String(valueAt(snapshot, input.name) ?? usual);
  const chosen = readFields(settingsForm);
  const request = { ...snapshot, ...chosen, include: [...new Set(snapshot.include).add("quantizers")] };
  for (const group of ["system", "solver"]) {
    if (chosen[group]) request[group] = { ...snapshot[group], ...chosen[group] };
  }
  // These hold only for the file's own scheme, and the page has no control to clear them.
  if (request.detection !== "sic") delete request.decoding_order;
  if (request.quantization !== (snapshot.quantization ?? "rvq")) delete request.warm_start;
  return request;
}
