// The study `availability`: the page's network, run through a weather record.

import { Problem } from "./api.js";
import { element, find } from "./dom.js";
import { readFields } from "./fields.js";
import { sender } from "./file/sending.js";
import { chosenNetwork } from "./source.js";
import { drawAvailability } from "./views/availability.js";

/** It joins the page when the tab is first opened. Until then the page takes only channel files. */
const picker = element("input", { id: "record", type: "file", class: "unseen" });
const optionsFold = find("#record-options");
/** The study draws or takes the channels, and sets these itself. */
const NOT_OPTIONS = ["H", "F", "g", "fso_capacity_bps", "alpha0"];

/** @type {File | null} */
let chosen = null;
let example = null;
const read = sender("upload/weather");

picker.addEventListener("change", () => {
  if (!picker.files.length) return;
  chosen = picker.files[0];
  picker.value = ""; // Or choosing the same file again would fire no event.
  for (const input of optionsFold.querySelectorAll("input")) input.value = ""; // They were for the last record.
  find("#record-name").textContent = chosen.name;
  find("#record-hint").textContent = "Choose another";
});

/** @type {import("./studying.js").Study} */
export const availability = {
  controls: ["site"],
  open: () => picker.isConnected || find("#site .drop").prepend(picker),
  async body({ label, ...request }) {
    const options = Object.entries(request).filter(([name]) => !NOT_OPTIONS.includes(name));
    return {
      ...Object.fromEntries(options),
      ...chosenNetwork(request),
      label,
      ...readFields(find("#site > .fields")),
      record: await record(chosen),
    };
  },
  draw: drawAvailability,
};

async function record(file) {
  const found = await read(file ?? (example ??= await synthetic()), readFields(optionsFold)).catch((problem) => {
    if (problem.status === 422) optionsFold.open = true;
    throw problem;
  });
  return file ? found : { ...found, name: "Synthetic record" };
}

async function synthetic() {
  const reply = await fetch("console/synthetic_weather.csv").catch(() => null);
  if (!reply?.ok) throw new Problem("The service cannot be reached.");
  return reply.blob();
}
