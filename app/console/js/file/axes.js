// One picker for each axis of H, and the readings that the service suggests.

import { element, find, offer } from "../dom.js";

const UNUSED = "_";
const ROLES = {
  ru: "RUs",
  antenna: "antennas",
  user: "users",
  subband: "subbands",
  snapshot: "snapshots",
  "ru*antenna": "antennas, RU after RU",
  "antenna*ru": "RUs, antenna after antenna",
  "user*antenna": "antennas, user after user",
  re_im: "real, imaginary",
};
const BAND = ["subband", "subcarrier"];

const list = find("#axes");
const suggestions = find("#suggestions");
const pickers = () => [...list.querySelectorAll("select")];
const factors = (role) => role.split("*").filter((name) => name && name !== UNUSED);

/** Until the user has chosen or confirmed the axes, the pickers follow the service's reading. */
let isChosen = false;
let shown = "";

export function forgetAxes() {
  isChosen = false;
  shown = "";
  list.replaceChildren();
  suggestions.replaceChildren();
  for (const input of find("#axis-options").elements) input.value = "";
  showOptions();
}

/** From now on the service is told the axes that are on show. */
export function keepAxes() {
  isChosen = true;
}

/** @returns {string | null | undefined} The option `axes`; null while an axis is open, undefined if none was chosen. */
export function chosenAxes() {
  if (!isChosen || !pickers().length) return undefined;
  const roles = pickers().map(({ value }) => value);
  return roles.includes("") ? null : roles.join();
}

/** @returns {boolean} Whether an axis that holds two things still lacks the size of either. */
export function lacksSplit() {
  const { elements, disabled } = find("#stacked");
  return isChosen && !disabled && [...elements].every(({ value }) => !value);
}

/** @param {HTMLSelectElement} picker It has changed. Any other axis with the same role must be chosen anew. */
export function chooseRole(picker) {
  isChosen = true;
  const taken = factors(picker.value);
  for (const other of pickers()) {
    const clashes = other !== picker && factors(other.value).some((name) => taken.includes(name));
    if (clashes) setRole(other, other.dataset.size === "1" ? UNUSED : "");
  }
  setRole(picker, picker.value);
  showOptions();
}

/** @param {HTMLButtonElement} button One of the suggestions. */
export function takeSuggestion({ dataset }) {
  isChosen = true;
  const roles = dataset.axes.split(",");
  const [shape, names] = JSON.parse(shown);
  list.replaceChildren(...cards(shape, names, roles));
  find("#axis-options").elements.rus.value = dataset.axes.includes("*") ? dataset.rus : "";
  showOptions();
}

/** @param {{variables: any[], reading: any, ambiguous: boolean, alternatives: any[]}} listing */
export function showAxes({ variables, reading, ambiguous, alternatives }) {
  if (isChosen) return;
  const { shape = [], axes: names = [] } = variables.find(({ used_as }) => used_as === "H") ?? {};
  const now = JSON.stringify([shape, names, reading?.axes]);
  if (now === shown) return;
  shown = now;
  list.replaceChildren(...cards(shape, names, reading?.axes.split(",") ?? []));
  suggestions.replaceChildren(...(ambiguous ? [reading, ...alternatives] : []).filter(Boolean).map(suggestion));
  showOptions();
}

function suggestion({ axes, words, antennas }) {
  const attributes = { type: "button", "data-axes": axes, "data-rus": antennas.length };
  return element("button", attributes, words, element("small", {}, axes.replaceAll(",", ", ")));
}

/** A reading may name axes of length 1 that the file has dropped. */
function cards(shape, names, roles) {
  return Array.from({ length: Math.max(shape.length, roles.length) }, (_, index) => {
    const size = shape[index] ?? 1;
    const rest = size === 1 ? { [UNUSED]: "nothing" } : { [`axis${index}`]: "something else: take one" };
    const options = Object.entries({ "": "choose…", ...ROLES, ...rest }).map(([role, text]) => new Option(text, role));
    const picker = element("select", { "data-size": size }, ...options);
    const title = `Axis ${index}${names[index] ? ` (${names[index]})` : ""}: ${size} ${size === 1 ? "entry" : "entries"}`;
    const card = element("div", { class: "axis" }, field(title, picker));
    setRole(picker, roles[index] ?? (size === 1 ? UNUSED : ""));
    return card;
  });
}

/** Each role has its own field of the option `select`. */
function setRole(picker, role) {
  if (![...picker.options].some(({ value }) => value === role)) picker.add(new Option(role, role));
  picker.value = role;
  const selections = factors(role)
    .filter((name) => name !== "re_im")
    .map((name) => {
      const takesOne = !ROLES[name] && !BAND.includes(name);
      const input = element("input", { name: `select.${name}`, placeholder: "all, or e.g. 0:4 or 1,5" });
      if (takesOne && isChosen) input.value = "0";
      return field(`Select ${ROLES[name] ?? (takesOne ? "one" : "subbands")}`, input);
    });
  const own = picker.closest(".field");
  while (own.nextSibling) own.nextSibling.remove();
  own.after(...selections);
}

function field(title, control) {
  return element("div", { class: "field" }, element("label", {}, title, control));
}

function showOptions() {
  const roles = pickers().map(({ value }) => value);
  offer(
    find("#stacked"),
    roles.some((role) => role.includes("*")),
  );
  offer(
    find("#banded"),
    roles.some((role) => BAND.includes(role)),
  );
  for (const button of suggestions.children) button.ariaPressed = button.dataset.axes === roles.join();
  find("#axes-step").hidden = !roles.length;
  find("#suggested").hidden = !suggestions.children.length;
}
