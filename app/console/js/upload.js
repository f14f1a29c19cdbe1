// Channels that the service reads from the user's file.

import { Problem, call } from "./api.js";
import { find } from "./dom.js";
import { readFields } from "./fields.js";
import { adoptSettings } from "./settings.js";
import { weather } from "./weather.js";

const form = find("#file");
const optionsForm = find("#file-options");
const optionsFold = find("#file-details");
const { file: picker, snapshot: position, use_weather: useWeather } = form.elements;

/** The service's own remedy names flags of the command line. */
const WITHOUT_LINKS = "a tick at “Take the links from the weather”, or capacities in the options below";

/** @type {File | null} */
let chosen = null;
/** The last upload, so that another scheme or snapshot does not send the file again. */
let last = { file: null, options: "", reply: null };

picker.addEventListener("change", () => {
  if (!picker.files.length) return;
  chosen = picker.files[0];
  picker.value = ""; // Or choosing the same file again, after it was rewritten, would fire no event.
  find("#file-name").textContent = chosen.name;
  position.value = 0;
  // Options left from the last file apply to this one too, which must not go unseen.
  if ([...optionsForm.elements].some((control) => control.value)) optionsFold.open = true;
});

/** @type {import("./source.js").Source} */
export const upload = {
  panel: find("#upload"),
  forms: [optionsForm, form, find("#weather")],
  fallback: picker,
  usesWeather: () => useWeather.checked,
  network: (request) => ({ channels: [request], scenario: lengths() }),
  async load() {
    if (!chosen) return null;
    const { requests, warnings } = await contents(chosen);
    position.max = requests.length - 1;
    find("#snapshot-range").textContent = `(0 to ${position.max})`;
    const snapshot = requests[position.valueAsNumber];
    if (snapshot) return { snapshot, warnings };
    const fault = { field: "snapshot", found: position.value || "nothing", expected: `0 to ${position.max}` };
    throw new Problem("", [fault]);
  },
};

/** @param {FileList} files As if they were chosen in the file picker. */
export function chooseFiles(files) {
  picker.files = files;
  picker.dispatchEvent(new Event("change", { bubbles: true }));
}

function lengths() {
  return { fronthaul_distance_m: readFields(form).fronthaul_distance_m };
}

async function contents(file) {
  const links = useWeather.checked ? { weather: weather(), ...lengths() } : {};
  const options = JSON.stringify({ ...readFields(optionsForm), ...links });
  if (file === last.file && options === last.options) return last.reply;
  await checkReadable(file);
  const body = new FormData();
  body.set("options", options);
  body.set("file", file);
  const reply = await call("POST", "upload", { body }).catch((problem) => {
    // The remedy for a refused file is nearly always one of these options.
    if (problem.status === 422) optionsFold.open = true;
    for (const fault of problem.faults ?? []) {
      if (fault.found.startsWith("neither ")) fault.expected = WITHOUT_LINKS;
    }
    throw problem;
  });
  if (file !== last.file) adoptSettings(reply.requests[0]);
  last = { file, options, reply };
  return reply;
}

/** fetch() would report a file that changed on disk as a lost connection. */
export async function checkReadable(file) {
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    const found = "a folder, or a file that has changed since it was chosen";
    throw new Problem("", [{ field: "file", found, expected: "a file: choose it again" }]);
  }
}
