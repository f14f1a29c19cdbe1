// Reads forms into API fields. The service checks the values, so its rules are not repeated here.

import { Problem } from "./api.js";
import { MEGA } from "./format.js";

/** What is not a number is sent as it was typed, for the service to name. */
const number = (word) => (Number.isFinite(Number(word)) ? Number(word) : word);
const list = (text) =>
  text
    .split(/[\s,;[\]]+/)
    .filter(Boolean)
    .map(number);

const oneOrAll = (values) => (values.length === 1 ? values[0] : values);

const READERS = {
  number,
  list,
  names: (text) =>
    text
      .split(",")
      .map((name) => name.trim())
      .filter(Boolean),
  /** One number for all, or one each. */
  numbers: (text) => oneOrAll(list(text)),
  /** The same, typed in Mbit/s. */
  rates: (text) => oneOrAll(list(text).map((value) => (typeof value === "number" ? value * MEGA : value))),
  /** `F=rf g=fso`. A value with no name is about H. */
  pairs(text) {
    const words = text
      .replace(/\s*([,*:])\s*/g, "$1")
      .replace(/\s+=\s*/g, "=")
      .split(/[\s;]+/);
    const split = (word) => word.match(/^([^=]*)=(.*)$/)?.slice(1) ?? ["H", word];
    return Object.fromEntries(words.filter(Boolean).map(split));
  },
};

/**
 * @param {HTMLElement} form
 * @returns {Record<string, any>} The filled controls by name. `a.b` becomes `{a: {b}}`.
 */
export function readFields(form) {
  const fields = {};
  for (const control of form.querySelectorAll("[name]:enabled")) {
    if (control.validity.badInput) {
      throw new Problem("", [{ field: control.name, found: "text", expected: "a number" }]);
    }
    const text = control.value.trim();
    if (!text) continue;
    const [name, inner] = control.name.split(".");
    const value =
      control.type === "checkbox" ? control.checked : (READERS[control.dataset.read ?? control.type]?.(text) ?? text);
    fields[name] = inner ? { ...fields[name], [inner]: value } : value;
  }
  return fields;
}

/**
 * @param {HTMLInputElement} input
 * @param {any} value Of its field, if any.
 * @returns {string} What one would type for it.
 */
export function textFor(input, value) {
  return [value ?? []]
    .flat()
    .map((entry) => (input.dataset.read === "rates" ? entry / MEGA : entry))
    .join(", ");
}

/**
 * @param {Record<string, any>} fields
 * @param {string} name Such as `solver.effort`.
 * @returns {any}
 */
export function valueAt(fields, name) {
  return name.split(".").reduce((value, step) => value?.[step], fields);
}
