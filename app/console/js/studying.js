// Runs the open study for the request that was last solved.

import { Problem } from "./api.js";
import { element, find } from "./dom.js";
import { schemeName } from "./format.js";
import { runJob } from "./job.js";
import { Latest, pause } from "./latest.js";
import { Panel } from "./panel.js";
import { availability } from "./site.js";
import { alphaCurve } from "./views/alpha-curve.js";
import { comparison } from "./views/comparison.js";
import { Figure } from "./views/figure.js";
import { rateRegion } from "./views/rate-region.js";

/**
 * @typedef {object} Choices
 * @property {string[]} schemes
 * @property {number} users How many there are.
 * @property {number[]} pair The users on the two axes of the rate region.
 *
 * @typedef {object} Study
 * @property {string[]} controls The ids of the options that apply to it.
 * @property {() => void} [open] Called when its tab is on show.
 * @property {(choices: Choices) => object} [fields] Its own part of the request.
 * @property {(request: object) => Promise<object>} [body] In place of `fields`: the whole request.
 * @property {(result: any, choices: Choices) => import("./views/figure.js").Drawing} draw
 */

/** A study is dozens of solves, so it waits until the controls have come to rest. */
const SETTLE_MS = 300;
const STUDIES = { "alpha-curve": alphaCurve, "rate-region": rateRegion, compare: comparison, availability };
const SCHEMES = ["avq", "rvq", "wz", "dsc"].flatMap((name) => [`${name}-mmse`, `${name}-sic`]);

const panel = new Panel(find("#study"));
const figure = new Figure(find("#study-figure"));
const runs = new Latest(0);
const kind = find("#study-kind").elements.kind;
const options = find("#study-options");
const { across, up } = options.elements;
const chips = SCHEMES.map((value) => element("input", { type: "checkbox", value }));

/** @type {Record<string, any> | null} */
let solved = null;

export function watchStudies() {
  find("#overlays").append(...chips.map((chip) => element("label", {}, chip, schemeName(chip.value))));
  for (const form of [find("#study-kind"), options]) {
    form.addEventListener("change", ({ target }) => {
      if (across.value === up.value) {
        const other = target === across ? up : across;
        other.selectedIndex = (other.selectedIndex + 1) % other.length;
      }
      showOptions();
      if (solved) run(solved);
    });
  }
  showOptions();
}

/** The controls have changed: cancel the study, which could keep a worker from the new allocation. */
export function holdStudy() {
  solved = null;
  runs.stop();
  panel.working("Waiting for the allocation…");
}

export function skipStudy() {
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
  if (across.length !== result.rates_bps.length) {
    for (const select of [across, up]) {
      select.replaceChildren(...result.rates_bps.map((_, user) => new Option(`User ${user}`, user)));
    }
    up.selectedIndex = 1;
  }
  run((solved = request));
}

function showOptions() {
  STUDIES[kind.value].open?.();
  for (const group of options.children) group.hidden = !STUDIES[kind.value].controls.includes(group.id);
}

function run({ warm_start, include, ...request }) {
  const name = kind.value;
  const choices = {
    schemes: chips.filter((chip) => chip.checked).map((chip) => chip.value),
    users: across.length,
    pair: [across.selectedIndex, up.selectedIndex],
  };
  panel.working("Solving…");
  runs.run(async (signal) => {
    await pause(SETTLE_MS);
    if (signal.aborted) return;
    try {
      const body = (await STUDIES[name].body?.(request)) ?? { ...request, ...STUDIES[name].fields(choices) };
      signal.throwIfAborted();
      const result = await runJob(`studies/${name}`, body, signal, (job) => panel.progress(job));
      signal.throwIfAborted();
      const drawing = STUDIES[name].draw(result, choices);
      figure.show(drawing);
      find("#site-outcome").hidden = name !== "availability";
      panel.done("", [...result.warnings, ...(drawing.warnings ?? [])]);
    } catch (error) {
      if (signal.aborted) return;
      panel.failed("Not solved.", error.message);
      if (!(error instanceof Problem)) throw error;
    }
  });
}
