// The table of a file's variables, where the user says what each is used as.

import { element, fillTable, find } from "../dom.js";

const USES = {
  "": "not used",
  H: "H: users to RUs",
  "H.re": "H, real part",
  "H.im": "H, imaginary part",
  F: "F: RF links",
  g: "g: FSO gains",
  rf_capacity_bps: "RF capacities, bit/s",
  fso_capacity_bps: "FSO capacities, bit/s",
  H_error_variance: "H's error variance",
  weights: "weights",
};
const OF_H = ["H", "H.re", "H.im"];

const table = find("#variables");
/** The variable that the user chose for each use. An empty name keeps the service from choosing one. */
let chosen = {};
let listed = "";

export function forgetVariables() {
  chosen = {};
  listed = "";
  table.replaceChildren();
}

/** @param {HTMLSelectElement} select One of the table's, which has changed. */
export function chooseUse(select) {
  const { variable, use: before } = select.dataset;
  if (before) chosen[before] = "";
  if (select.value) chosen[select.value] = variable;
  if (select.value === "H") for (const part of OF_H.slice(1)) delete chosen[part];
  select.dataset.use = select.value;
  return [before, select.value].some((use) => OF_H.includes(use));
}

/** @returns {Record<string, string>} The option `variables`. */
export function chosenVariables() {
  const { "H.re": real, "H.im": imaginary, ...variables } = chosen;
  if (real || imaginary) variables.H = [real, imaginary].filter(Boolean).join();
  if (!variables.H) delete variables.H;
  return variables;
}

/** @param {{variables: any[], unlisted_variables: number}} listing */
export function showVariables({ variables, unlisted_variables }) {
  // The rows stay as they are for one file, and so does the keyboard's focus.
  const names = variables
    .map(({ name }) => name)
    .sort()
    .join("\n");
  if (names !== listed) fillTable(table, ["Variable", "Size", "Kind", "Used as"], variables.map(row));
  listed = names;
  for (const select of table.querySelectorAll("select")) {
    const { name, used_as } = variables.find(({ name }) => name === select.dataset.variable);
    const use = OF_H.slice(1).find((part) => chosen[part] === name) ?? used_as ?? chosenUse(name);
    if (![...select.options].some(({ value }) => value === use)) select.add(new Option(use, use));
    select.value = select.dataset.use = use;
  }
  find("#unlisted").textContent = unlisted_variables ? `${unlisted_variables} more are not listed.` : "";
}

function chosenUse(name) {
  return Object.keys(chosen).find((use) => chosen[use] === name) ?? "";
}

function row({ name, shape, kind, unreadable }) {
  if (unreadable) return [name, "", unreadable, ""];
  const options = Object.entries(USES).map(([use, text]) => new Option(text, use));
  const select = element("select", { "aria-label": `Use of ${name}`, "data-variable": name }, ...options);
  return [name, shape.join(" × ") || "1", kind, select];
}
