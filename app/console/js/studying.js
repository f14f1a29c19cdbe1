// Runs the open study for the request that was last solved.

import { writeAddress } from "./address.js";
import { Problem } from "./api.js";
import { element, find } from "./dom.js";
import { clearFaults, placeFaults } from "./faults.js";
import { schemeName } from "./format.js";
import { runJob } from "./job.js";
import { Latest, pause } from "./latest.js";
import { Panel } from "./panel.js";
import { availability } from "./site.js";
import { alphaCurve } from "./views/alpha-curve.js";
import { batch } from "./views/batch.js";
import { comparison } from "./views/comparison.js";
import { Figure } from "./views/figure.js";
import { hasRf } from "./views/links.js";
import { usersOf } from "./views/numbers.js";
import { rateRegion } from "./views/rate-region.js";
import { sweep } from "./views/sweep.js";

/**
 * @typedef {object} Choices
 * @property {string[]} schemes
 * @property {number} users How many there are.
 * @property {number[]} pair The users on the two axes of the rate region.
 *
 * @typedef {object} Study
 * @property {string[]} controls The ids of the options that apply to it.
 * @property {number} [solves] About how many allocations like the one on show it takes for each scheme.
 *   Without it the study's time cannot be foretold, and it always waits to be asked for.
 * @property {() => void} [open] Called when its tab is on show.
 * @property {(choices: Choices) => object} [fields] Its own part of the request.
 * @property {(request: object) => Promise<object>} [body] In place of `fields`: the whole request.
 * @property {(result: any, choices?: Choices) => import("./views/figure.js").Drawing} draw
 *   A job of the list comes without choices.
 */

/** A study is dozens of solves, so it waits until the controls have come to rest. */
const SETTLE_MS = 300;
/** A study that is likely to take longer waits until it is asked for. */
const MOST_UNASKED_S = 3;
const STUDIES = { "alpha-curve": alphaCurve, "rate-region": rateRegion, compare: comparison, availability };
/** The page starts no jobs of these kinds, but it shows those of the list. */
const DRAWN_ONLY = { sweep, batch };
const SCHEMES = ["avq", "rvq", "wz", "dsc"].flatMap((name) => [`${name}-mmse`, `${name}-sic`]);

const panel = new Panel(find("#study"));
const figure = new Figure(find("#study-figure"));
const runs = new Latest(0);
const kind = find("#study-kind").elements.study;
const options = find("#study-options");
const { across, up } = options.elements;
const chips = SCHEMES.map((value) => element("input", { type: "checkbox", name: "schemes", value }));
find("#overlays").append(...chips.map((chip) => element("label", {}, chip, schemeName(chip.value))));

/** The lists of users are filled only once there is an allocation. */
const linkedPair = new URLSearchParams(location.search);

/** @type {Record<string, any> | null} */
let solved = null;

export function watchStudies() {
  for (const form of [find("#study-kind"), options]) {
    form.addEventListener("change", ({ target }) => {
      if (across.value === up.value) {
        const other = target === across ? up : across;
        other.selectedIndex = (other.selectedIndex + 1) % other.length;
      }
      showOptions();
      writeAddress();
      runAsked();
    });
  }
  find("#run-study").addEventListener("click", runAsked);
  showOptions();
}

function runAsked() {
  panel.clear();
  if (solved) run(solved);
}

/** The controls have changed: cancel the study, which could keep a worker from the new allocation. */
export function holdStudy() {
  solved = null;
  runs.stop();
  panel.working("Waiting for the allocation…");
  panel.clear();
}

export function skipStudy() {
  solved = null;
  runs.stop();
  panel.failed("Needs an allocation.");
}

/**
 * @param {Record<string, any>} request A body of `POST /allocate`.
 * @param {any} result Its result.
 */
export function startStudy(request, result) {
  for (const chip of chips) {
    // The allocation's own scheme is always drawn.
    const isOwn = chip.value === `${result.quantization}-${result.detection}`;
    chip.checked = isOwn || (chip.checked && !chip.disabled);
    chip.disabled = isOwn;
  }
  const names = usersOf(result).map((number) => `User ${number}`);
  if (`${[...across.options].map(({ text }) => text)}` !== `${names}`) {
    for (const [place, select] of [across, up].entries()) {
      const linked = Number(linkedPair.get(select.name) ?? place);
      const user = linked in result.rates_bps ? linked : place;
      select.replaceChildren(...names.map((name, n) => new Option(name, n, n === place)));
      select.selectedIndex = user;
    }
    writeAddress();
  }
  solved = request;
  if (!hasRf(result) && find("#study-kind .of-hybrid :checked")) {
    kind.value = "compare";
    showOptions();
  }
  const schemes = chips.filter((chip) => chip.checked).length;
  const { solves = Infinity } = STUDIES[kind.value];
  if (result.solver.time_s * solves * schemes <= MOST_UNASKED_S) run(solved);
  else panel.failed("It waits for “Run”.");
}

/**
 * @param {string} name The kind of job.
 * @param {any} result
 * @param {Choices} [choices]
 */
export function showStudyResult(name, result, choices) {
  const study = STUDIES[name] ?? DRAWN_ONLY[name];
  if (!study) return panel.failed("This kind of job has no picture. Save it as JSON.");
  find("#site-outcome").hidden = name !== "availability";
  const drawing = study.draw(result, choices);
  panel.done("", [...(result.warnings ?? []), ...(drawing.warnings ?? [])]);
  figure.show({ name, ...drawing });
}

function showOptions() {
  STUDIES[kind.value].open?.();
  for (const group of options.children) group.hidden = !STUDIES[kind.value].controls.includes(group.id);
}

function run({ warm_start, include, omit, ...request }) {
  const name = kind.value;
  const choices = {
    schemes: chips.filter((chip) => chip.checked).map((chip) => chip.value),
    users: across.length,
    pair: [across.selectedIndex, up.selectedIndex],
  };
  panel.working("Solving…");
  clearFaults(options);
  runs.run(async (signal) => {
    await pause(SETTLE_MS);
    if (signal.aborted) return;
    try {
      const body = (await STUDIES[name].body?.(request)) ?? { ...request, ...STUDIES[name].fields(choices) };
      signal.throwIfAborted();
      const { result } = await runJob(`studies/${name}`, body, signal, (job) => panel.progress(job));
      signal.throwIfAborted();
      showStudyResult(name, result, choices);
    } catch (error) {
      if (signal.aborted) return;
      const isExpected = error instanceof Problem;
      panel.failed("Not solved.", isExpected ? placeFaults(error, [find("#site > .fields")]) : error.message);
      if (!isExpected) throw error;
    }
  });
}
