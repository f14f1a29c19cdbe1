// From the controls, or from a job of the list, to an allocation on the page.

import { writeAddress } from "./address.js";
import { Problem } from "./api.js";
import { offerToCopy } from "./copying.js";
import { find } from "./dom.js";
import { saveJson } from "./download.js";
import { clearFaults, placeFaults } from "./faults.js";
import { duration } from "./format.js";
import { runJob } from "./job.js";
import { Latest } from "./latest.js";
import { Panel } from "./panel.js";
import { buildRequest, settingsForm, showSettings } from "./settings.js";
import { showSource } from "./source.js";
import { holdStudy, skipStudy, startStudy } from "./studying.js";
import { showAllocation } from "./views/allocation.js";

const panel = new Panel(find("#allocation"));
const solves = new Latest(120);
let shown = { request: null, result: null };
/** Counts the times that the page turned to other channels altogether, or to a job of the list. */
let subject = 0;

for (const button of document.querySelectorAll("[data-save]")) {
  button.addEventListener("click", () => saveJson(button.dataset.save, shown[button.dataset.save]));
}

/** Solve for what the controls say now. It is safe to call at any rate. */
export function solve() {
  const source = showSource();
  showSettings();
  panel.working("Solving…");
  holdStudy();
  solves.run((signal) => solveFrom(source, signal));
}

/** What is on show, or on its way, has nothing to do with what comes next. */
export function dropAnswers() {
  subject++;
  solves.stop();
  giveUp("");
}

/**
 * @param {{id: string, result: any}} job
 * @param {Record<string, any> | null} [request] The service does not give back that of a listed job.
 * @param {{message: string}[]} [warnings] Other than the result's own.
 */
export function showResult({ id, result }, request = null, warnings = []) {
  shown = { request, result };
  panel.done(describeRun(result.solver), [...warnings, ...result.warnings]);
  showAllocation(result, id);
  offerToCopy(request);
}

async function solveFrom(source, signal) {
  const about = subject;
  let isLoading = true;
  writeAddress();
  try {
    const loaded = await source.load(signal);
    if (about !== subject) return;
    if (loaded.lacks) return void (signal.aborted || giveUp(loaded.lacks));
    isLoading = false;
    const request = buildRequest(loaded.snapshot);
    const job = await runJob("allocate", request, signal, (pending) => {
      clearFaults(); // The service has accepted the key and the fields.
      panel.progress(pending);
    });
    if (about !== subject) return;

    // Even if it is superseded, this answer is newer than the one on show.
    clearFaults();
    showResult(job, request, loaded.warnings);
    if (signal.aborted) panel.working("Solving…");
    else startStudy(request, job.result);
  } catch (error) {
    if (signal.aborted) return;
    giveUp("Not solved.");
    if (!(error instanceof Problem)) throw error;
    const unplaced = placeFaults(error, isLoading ? source.forms : [settingsForm, find("#drawn-cables")]);
    if (isLoading && source.refused) return source.refused(unplaced);
    panel.failed(unplaced ? "Not solved." : "Not solved: see the marked field.", unplaced);
  }
}

function giveUp(status) {
  clearFaults();
  skipStudy();
  panel.failed(status);
}

function describeRun({ status, time_s }) {
  const ending = status === "converged" ? "Converged in" : `Stopped (${status.replace("_", " ")}) after`;
  return `${ending} ${duration(time_s)}`;
}
