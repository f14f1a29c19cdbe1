// Where the channels come from: a scenario, or a file that is chosen or dropped anywhere on the page.

import { find } from "./dom.js";
import { scenario } from "./scenario.js";
import { chooseFiles, upload } from "./upload.js";
import { enableWeather } from "./weather.js";

/**
 * @typedef {object} Source
 * @property {HTMLElement} panel
 * @property {HTMLFormElement[]} forms Those that a refusal of `load` may be about.
 * @property {HTMLInputElement} [fallback] The control to blame when no other fits.
 * @property {() => boolean} usesWeather
 * @property {(request: object) => object} network Its fields in the study `availability`.
 * @property {() => Promise<{snapshot: object, warnings: object[]} | null>} load Null if nothing is chosen yet.
 */

const SOURCES = { scenario, file: upload };
const choice = find("#source").elements.source;

/** @returns {Source} The chosen source, whose controls are now the ones on show. */
export function showSource() {
  const chosen = SOURCES[choice.value];
  for (const source of Object.values(SOURCES)) source.panel.hidden = source !== chosen;
  enableWeather(chosen.usesWeather());
  return chosen;
}

/** @param {object} request The one that was last solved. */
export function chosenNetwork(request) {
  return SOURCES[choice.value].network(request);
}

export function acceptDrops() {
  const highlight = (on) => document.body.classList.toggle("dragging", on);
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    highlight(true);
  });
  addEventListener("dragleave", () => highlight(false));
  addEventListener("drop", (event) => {
    highlight(false);
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    choice.value = "file";
    chooseFiles(event.dataTransfer.files);
  });
}
