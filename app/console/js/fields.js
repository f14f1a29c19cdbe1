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

const EXPONENTS = { k: 3, K: 3, M: 6, G: 9, T: 12 };
/** A bare number is in Mbit/s or MHz, as the labels say. With a prefix, as in 10G or 2.5 Gbit/s, it stands alone. */
function amount(word) {
  const [, digits, prefix] = `${word}`.match(/^([\d.]+)([kKMGT])(?:bit\/s|b\/s|bps|bit|b|Hz)?$/) ?? [];
  if (prefix && Number.isFinite(Number(digits))) return Number(`${digits}e${EXPONENTS[prefix]}`);
  return typeof word === "number" ? Number((word * MEGA).toPrecision(15)) : word;
}

const READERS = {
  number,
  truth: (text) => text === "true",
  list,
  names: (text) =>
    text
      .split(",")
      .map((name) => name.trim())
      .filter(Boolean),
  /** One number for all, or one each. */
  numbers: (text) => oneOrAll(list(text)),
  /** The same, for rates and bandwidths. */
  rates: (text) => oneOrAll(list(text.replace(/(?<=\d) +(?=[kKMGT])/g, "")).map(amount)),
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
    if (!text && control.required) throw new Problem("", [{ field: control.name, text: "Fill in this field." }]);
    if (!text) continue;
    const [name, inner] = control.name.split(".");
    const value =
      control.type === "checkbox" ? control.checked : (READERS[control.dataset.read ?? control.type]?.(text) ?? text);
    if (control.dataset.read === "rates" && [value].flat().some((entry) => typeof entry === "string")) {
      throw new Problem("", [{ field: control.name, found: `“${text}”`, expected: "a number, as in 100 or 2.5G" }]);
    }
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
