// Where the channels come from: a scenario, or a file that is chosen or dropped anywhere on the page.

import { find } from "./dom.js";
import { upload } from "./file/upload.js";
import { scenario } from "./scenario.js";
import { showWeather } from "./weather.js";

/**
 * @typedef {object} Source
 * @property {(isChosen: boolean) => void} show Shows or hides its controls.
 * @property {HTMLFormElement[]} forms Those that a refusal of `load` may be about.
 * @property {(problem: string) => void} [refused] Shows such a refusal in a place of its own.
 * @property {() => boolean} usesWeather
 * @property {(request: object) => object} network Its fields in the study `availability`.
 * @property {(signal: AbortSignal) => Promise<{snapshot: object, warnings: object[]} | {lacks: string}>} load
 *   `lacks` says what the user must do first.
 */

const SOURCES = { scenario, file: upload };
const choice = find("#source").elements.source;

/** @returns {Source} The chosen source, whose controls are now the ones on show. */
export function showSource() {
  const chosen = SOURCES[choice.value];
  for (const source of Object.values(SOURCES)) source.show(source === chosen);
  showWeather(chosen.usesWeather());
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
    // On the options of the study `availability`, a file is a weather record.
    const record = event.target.closest("#site") && find("#record");
    if (!record) choice.value = "file";
    const picker = record ?? find("#file [name=file]");
    picker.files = event.dataTransfer.files;
    picker.dispatchEvent(new Event("change", { bubbles: true }));
  });
}
