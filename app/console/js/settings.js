// Joins the chosen goal, scheme and solver to a snapshot. A file's snapshot may bring its own.

import { find, offer } from "./dom.js";
import { readFields, textFor, valueAt } from "./fields.js";

export const settingsForm = find("#settings");
const controls = [...settingsForm.querySelectorAll("[name]")];
const HINTS = new Map(controls.filter((input) => input.placeholder).map((input) => [input, input.placeholder]));
const codec = settingsForm.elements["codec.name"];
const state = (control) => (control.type === "checkbox" ? "checked" : "value");

/** What each control said before a file's own settings replaced it. */
const displaced = new Map();
settingsForm.addEventListener("change", ({ target }) => displaced.delete(target));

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
    else control.value = control.defaultValue && textFor(control, value); // A prefilled field must stay filled.
  }
}

export function showSettings() {
  offer(find("#codec"), Boolean(codec.value));
}

/**
 * An empty control keeps the snapshot's value, and shows it as its placeholder.
 * @param {Record<string, any>} snapshot
 * @returns {Record<string, any>} The body of `POST /allocate`.
 */
export function buildRequest(snapshot) {
  showSettings();
  for (const [input, usual] of HINTS) input.placeholder = textFor(input, valueAt(snapshot, input.name)) || usual;
  const chosen = readFields(settingsForm);
  const request = { ...snapshot, ...chosen, include: [...new Set(snapshot.include).add("quantizers")] };
  for (const group of ["system", "solver", "codec"]) {
    if (chosen[group]) request[group] = { ...snapshot[group], ...chosen[group] };
  }
  if (!chosen.codec) delete request.codec;
  // These hold only for the file's own scheme, and the page has no control to clear them.
  if (request.detection !== "sic") delete request.decoding_order;
  if (request.quantization !== (snapshot.quantization ?? "rvq")) delete request.warm_start;
  return request;
}
