// Channels drawn by the service from the paper's model.

import { call } from "./api.js";
import { find } from "./dom.js";
import { readFields } from "./fields.js";
import { weather } from "./weather.js";

const form = find("#scenario");
const networks = find("#network");
/** In the order of the values of `networks`. */
const sizes = ["rus", "antennas", "users", "cu_antennas"].map((name) => form.elements[name]);

form.addEventListener("change", ({ target }) => {
  if (target === networks) networks.value.split(",").forEach((size, index) => (sizes[index].value = size));
  networks.value = sizes.map((size) => size.value).join();
  if (networks.selectedIndex < 0) networks.value = "";
});

/** @type {import("./source.js").Source} */
export const scenario = {
  panel: form,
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
