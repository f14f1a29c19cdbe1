// Channels that the service reads from the user's file.

import { Problem } from "../api.js";
import { find } from "../dom.js";
import { adoptSettings, forgetNetwork } from "../settings.js";
import { showWeather } from "../weather.js";
import {
  readingCard,
  readingForm,
  readingOptions,
  settleReading,
  showRefusal,
  startReading,
  usesWeather,
} from "./reading.js";
import { sender } from "./sending.js";

const form = find("#file");
const { file: picker, snapshot: position } = form.elements;
const contents = sender("upload?arrays=base64");

/** @type {File | null} */
let chosen = null;
/** The file whose own settings the page has taken over. */
let adopted = null;

picker.addEventListener("change", () => {
  if (!picker.files.length) return;
  chosen = picker.files[0];
  picker.value = ""; // Or choosing the same file again, after it was rewritten, would fire no event.
  find("#file-name").textContent = chosen.name;
  showSnapshots(1);
  forgetNetwork();
  startReading(chosen.name);
});

/** @type {import("../source.js").Source} */
export const upload = {
  show(isChosen) {
    form.hidden = !isChosen;
    readingCard.hidden = !(isChosen && chosen);
  },
  forms: [readingForm, form, find("#weather")],
  refused: showRefusal,
  usesWeather,
  network: (request) => ({
    channels: [request],
    scenario: { fronthaul_distance_m: readingOptions().fronthaul_distance_m },
  }),
  async load(signal) {
    const file = chosen;
    if (!file) return { lacks: "Choose a file." };
    const isSettled = await settleReading(file, signal).finally(() => signal.aborted || showWeather(usesWeather()));
    if (!isSettled) return { lacks: "Confirm the reading above." };
    const { requests, warnings } = await contents(file, readingOptions());
    if (file !== chosen) signal.throwIfAborted();
    if (file !== adopted) adoptSettings(requests[0]);
    adopted = file;
    showSnapshots(requests.length);
    const snapshot = requests[position.valueAsNumber];
    if (snapshot) return { snapshot, warnings };
    const fault = { field: "snapshot", found: position.value || "nothing", expected: `0 to ${position.max}` };
    throw new Problem("", [fault]);
  },
};

function showSnapshots(count) {
  if (count === 1) position.value = 0;
  position.max = count - 1;
  position.closest(".field").hidden = count === 1;
  find("#snapshot-range").textContent = `(0 to ${position.max})`;
}
