// Channels drawn by the service from the paper's model.

import { call } from "./api.js";
import { find, offer } from "./dom.js";
import { readFields } from "./fields.js";
import { weather } from "./weather.js";

const form = find("#scenario");
const links = find("#drawn-links");
const usesWeather = () => links.value === "hybrid";
const networks = find("#network");
/** In the order of the values of `networks`, which leave out empty ones at the end. */
const sizes = ["rus", "antennas", "users", "cu_antennas", "subbands", "layout.side_m"].map(
  (name) => form.elements[name],
);

form.addEventListener("change", ({ target }) => {
  if (target === networks) sizes.forEach((size, index) => (size.value = networks.value.split(",")[index] ?? ""));
  showPreset();
});

export function showPreset() {
  networks.value = sizes
    .map((size) => size.value)
    .join()
    .replace(/,+$/, "");
  if (networks.selectedIndex < 0) networks.value = "";
}

/** @type {import("./source.js").Source} */
export const scenario = {
  show(isChosen) {
    form.hidden = !isChosen;
    offer(find("#drawn-hybrid"), usesWeather());
    offer(find("#drawn-cables"), !usesWeather());
  },
  forms: [form, find("#weather")],
  usesWeather,
  network() {
    const { seed, ...fields } = readFields(form);
    return { scenario: fields, seed };
  },
  async load() {
    const { fso_capacity_bps, ...body } = readFields(form);
    if (usesWeather()) body.weather = weather();
    const { F, g, ...access } = await call("POST", "scenario", { body });
    return { snapshot: { ...access, ...(fso_capacity_bps === undefined ? { F, g } : { fso_capacity_bps }) }, warnings: [] };
  },
};
