// From the controls to an allocation on the page.

import { Problem } from "./api.js";
import { offerToCopy } from "./copying.js";
import { find } from "./dom.js";
import { clearFaults, placeFaults } from "./faults.js";
import { duration } from "./format.js";
import { runJob } from "./job.js";
import { Latest } from "./latest.js";
import { Panel } from "./panel.js";
import { buildRequest, settingsForm } from "./settings.js";
import { showSource } from "./source.js";
import { holdStudy, skipStudy, startStudy } from "./studying.js";
import { showAllocation } from "./views/allocation.js";

const panel = new Panel(find("#allocation"));
const solves = new Latest(120);

/** Solve for what the controls say now. It is safe to call at any rate. */
export function solve() {
  const source = showSource();
  panel.working("Solving…");
  holdStudy();
  solves.run((signal) => solveFrom(source, signal));
}

async function solveFrom(source, signal) {
  let blamed = source;
  try {
    const loaded = await source.load();
    if (!loaded) {
      if (!signal.aborted) giveUp("Choose a file.");
      return;
    }
    blamed = { forms: [settingsForm] };
    const request = buildRequest(loaded.snapshot);
    const result = await runJob("allocate", request, signal, (job) => {
      clearFaults(); // The service has accepted the key and the fields.
      panel.progress(job);
    });

    // Even if it is superseded, this answer is newer than the one on show.
    clearFaults();
    showAllocation(result);
    offerToCopy(request);
    panel.done(describeRun(result.solver), [...loaded.warnings, ...result.warnings]);
    if (signal.aborted) panel.working("Solving…");
    else startStudy(request, result);
  } catch (error) {
    if (signal.aborted) return;
    giveUp("Not solved.");
    if (!(error instanceof Problem)) throw error;
    const unplaced = placeFaults(error, blamed.forms, blamed.fallback);
    panel.failed(unplaced ? "Not solved." : "Not solved: see the marked field.", unplaced);
  }
}

function giveUp(status) {
  clearFaults();
  offerToCopy(null);
  skipStudy();
  panel.failed(status);
}

function describeRun({ status, time_s }) {
  const ending = status === "converged" ? "Converged in" : `Stopped (${status.replace("_", " ")}) after`;
  return `${ending} ${duration(time_s)}`;
}
