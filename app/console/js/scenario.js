// Channels drawn by the service from the paper's model.

import { call } from "./api.js";
import { find } from "./dom.js";
import { readFields } from "./fields.js";
import { weather } from "./weather.js";

const form = find("#scenario");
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
  show: (isChosen) => (form.hidden = !isChosen),
  forms: [form, find("#weather")],
  usesWeather: () => true,
  network() {
    const { seed, ...fields } = readFields(form);
    return { scenario: fields, seed };
  },
  async load() {
    const body = { ...readFields(form), weather: weather() };
    return { snapshot: await call("POST", "scenario", { body }), warnings: [] };
  },
};
