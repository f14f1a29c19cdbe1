// The card where the user sees how a file is read, changes that, and confirms it if it was in doubt.

import { Problem } from "../api.js";
import { find, offer, setText } from "../dom.js";
import { readFields } from "../fields.js";
import { showProblem, showWarnings } from "../panel.js";
import { weather } from "../weather.js";
import { chooseRole, chosenAxes, forgetAxes, keepAxes, lacksSplit, showAxes, takeSuggestion } from "./axes.js";
import { sender } from "./sending.js";
import { chooseUse, chosenVariables, forgetVariables, showVariables } from "./variables.js";

export const readingCard = find("#reading");
export const readingForm = find("#file-options");
const confirmation = find("#confirm");
const links = find("#links");
const inspect = sender("inspect");
/** The card itself says all that these would. */
const SAID = [
  "unused_variables",
  "unused_attributes",
  "variable_inferred",
  "axes_inferred",
  "links_assumed",
  "noise_from_snr",
];
const ASSUMED = {
  weather: "The file lacks a link to the CU, so it comes from the weather.",
  cables: "The file has no links to the CU: check the cable rate above.",
};

/** False from when anything is in doubt, or the user changes what H is, until the user confirms. */
let isAgreed = true;
/** Whether the user has yet been asked about this file. */
let wasAsked = false;
let areLinksChosen = false;

/** @param {() => void} onChange */
export function watchReading(onChange) {
  const reconsider = (change) => {
    isAgreed = false;
    change();
    onChange();
  };
  readingForm.addEventListener("change", ({ target }) => {
    areLinksChosen ||= target === links || Boolean(target.closest("#cable-links"));
    if (target.matches("#variables select")) reconsider(() => chooseUse(target) && forgetAxes());
    else if (target.matches("#axes select")) reconsider(() => chooseRole(target));
    else onChange();
  });
  find("#suggestions").addEventListener("click", ({ target }) => {
    if (target.closest("button")) reconsider(() => takeSuggestion(target.closest("button")));
  });
  confirmation.addEventListener("click", () => {
    isAgreed = true;
    keepAxes();
    onChange();
  });
}

/** @param {string} name Of a new file, which starts with no options at all. */
export function startReading(name) {
  [isAgreed, wasAsked, areLinksChosen] = [true, false, false];
  readingForm.reset();
  forgetVariables();
  forgetAxes();
  find("#file-summary").textContent = name;
  say("Reading…");
  showWarnings(readingCard, []);
  showProblem(readingCard, "");
  readingForm.hidden = confirmation.hidden = true;
  readingCard.open = false;
}

/** @returns {boolean} */
export function usesWeather() {
  return links.value === "weather";
}

/** @returns {Record<string, any>} The options of `POST /upload`. */
export function readingOptions() {
  offer(find("#weather-links"), usesWeather());
  offer(find("#cable-links"), links.value === "cables");
  offer(find("#given-links"), links.value === "given");
  const { variables, axes, ...options } = readFields(readingForm);
  return {
    ...options,
    variables: { ...chosenVariables(), ...variables },
    axes: { H: chosenAxes(), ...axes },
    weather: usesWeather() ? weather() : undefined,
    ...(links.value === "cables" && { rf_capacity_bps: 0 }),
  };
}

/**
 * Brings the card up to date.
 * @param {File} file
 * @param {AbortSignal} signal
 * @returns {Promise<boolean>} Whether the reading is settled, so that the file may be solved.
 */
export async function settleReading(file, signal) {
  if (chosenAxes() === null) return ask("Say what each axis holds.");
  if (lacksSplit()) return ask("Say how many RUs there are, or how many antennas each has.");
  const options = readingOptions();
  const listing = await inspect(file, options, { ...options, weather: usesWeather() });
  signal.throwIfAborted();
  const { variables, reading, ambiguous, missing_links, faults, warnings } = listing;
  const hasH = variables.some(({ used_as }) => used_as === "H");
  showVariables(listing);
  showAxes(listing);
  readingForm.hidden = false;
  if (hasH && missing_links.length && !areLinksChosen && links.value === "file") {
    isAgreed = false;
    links.value = missing_links.length > 1 ? "cables" : "weather"; // One link of two is a hybrid network.
    return settleReading(file, signal);
  }
  // A doubt about another array than H comes only as a warning.
  const doubts = warnings.filter(({ code }) => code === "axes_ambiguous");
  if (ambiguous || (doubts.length && !wasAsked)) isAgreed = false;

  const isNews = (warning) => !SAID.includes(warning.code) && !(ambiguous && warning === doubts[0]);
  showWarnings(readingCard, isAgreed ? [] : warnings.filter(isNews));
  if (!reading && ambiguous) return ask("Say what each axis holds.", "H can be read in several ways.");
  if (!hasH && faults[0]?.field === "H" && variables.length > 1)
    return ask("Say which variable is H.", "H is the channel from the users to the RUs.");
  const reasons = [
    ambiguous && "This is one of several readings. Is it the right one?",
    !areLinksChosen && ASSUMED[links.value],
  ];
  const words = reading?.words ?? "Not read yet.";
  if (isAgreed) say(words);
  else ask(words, reasons.filter(Boolean).join(" "));
  if (faults.length) throw new Problem("", faults);
  showProblem(readingCard, "");
  if (isAgreed && !confirmation.hidden) {
    // The keyboard's focus would be lost with the controls that are folded away.
    if (readingCard.contains(document.activeElement)) find("#allocation").focus();
    confirmation.hidden = true;
    readingCard.open = false;
  }
  return isAgreed;
}

/** @param {string} problem What could be put beside no field. */
export function showRefusal(problem) {
  if (readingForm.hidden) say("Not read.");
  isAgreed &&= confirmation.hidden;
  showProblem(readingCard, problem);
  readingCard.open = true;
}

function ask(words, doubt = "") {
  isAgreed = confirmation.hidden = false;
  say(words, doubt);
  showProblem(readingCard, "");
  readingCard.open = true;
  if (!wasAsked) readingCard.scrollIntoView({ block: "nearest" });
  wasAsked = true;
  return false;
}

function say(words, doubt = "") {
  for (const place of ["#file-reading", "#file-verdict"]) setText(find(place), words);
  setText(find("#file-doubt"), doubt);
}
