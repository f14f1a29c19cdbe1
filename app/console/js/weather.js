// The weather slider, and the list of named weathers that follows it.

import { find } from "./dom.js";

const slider = find("#weather [name=weather]");
const names = find("#named-weather");

/** @returns {number} κ in dB/m. */
export function attenuation() {
  return Number(slider.valueAsNumber.toPrecision(3));
}

/** @param {boolean} used Whether the weather has any effect on the channels. */
export function enableWeather(used) {
  slider.disabled = names.disabled = !used;
  find("#weather-unused").hidden = used;
}

/** @param {() => void} onChange Called all through a drag. */
export function watchWeather(onChange) {
  find("#weather").addEventListener("input", ({ target }) => {
    if (target === names) slider.value = names.value;
    showValue();
    onChange();
  });
  showValue();
}

function showValue() {
  const kappa = String(attenuation());
  names.value = [...names.options].some((option) => option.value === kappa) ? kappa : "";
  find("#kappa").textContent = `${kappa} dB/m`;
  slider.setAttribute("aria-valuetext", `${kappa} dB per metre`);
}
