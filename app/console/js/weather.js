// The weather slider, the list of named weathers that follows it, and the observations that override it.

import { find } from "./dom.js";
import { readFields } from "./fields.js";

const slider = find("#attenuation");
const names = find("#named-weather");
const observations = [...find("#observed").querySelectorAll("input")];

const { named, usual } = await (await fetch("console/weather.json")).json();
const inWords = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
names.prepend(...Object.entries(named).map(([name, kappa]) => new Option(inWords(name), kappa)));
slider.defaultValue = usual;

/** @returns {number | object} The field `weather`. */
export function weather() {
  return readFields(find("#observed")).weather ?? attenuation();
}

/** @returns {number} κ in dB/m. */
function attenuation() {
  return Number(slider.valueAsNumber.toPrecision(3));
}

/** @param {boolean} used Whether the weather has any effect on the channels. */
export function showWeather(used) {
  find("#weather").hidden = !used;
}

/** @param {() => void} onChange Called all through a drag. */
export function watchWeather(onChange) {
  find("#weather").addEventListener("input", ({ target }) => {
    if (target === names) slider.value = names.value;
    if (!observations.includes(target)) for (const field of observations) field.value = "";
    showValue();
    onChange();
  });
  showValue();
}

function showValue() {
  const kappa = String(attenuation());
  const isObserved = observations.some((field) => field.value.trim());
  names.value = !isObserved && [...names.options].some((option) => option.value === kappa) ? kappa : "";
  find("#kappa").textContent = isObserved ? "as observed" : `${kappa} dB/m`;
  slider.setAttribute("aria-valuetext", `${kappa} dB per metre`);
}
