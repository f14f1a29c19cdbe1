// A job of the list, shown in place of the answers to the controls.

import { address } from "./address.js";
import { Problem } from "./api.js";
import { find } from "./dom.js";
import { saveJson } from "./download.js";
import { placeFaults } from "./faults.js";
import { followJob, spare } from "./job.js";
import { Latest } from "./latest.js";
import { Panel } from "./panel.js";
import { dropAnswers, showResult } from "./solving.js";
import { showStudyResult } from "./studying.js";

const card = find("#opened");
const panel = new Panel(card);
const reads = new Latest(0);
let shown = null;

find("#save-job").addEventListener("click", () => saveJson(`job-${shown.id}`, shown));

/** @returns {string | null} The id of the open job. */
export function openedJob() {
  return card.hidden ? null : card.dataset.id;
}

/** @param {string} id As from a URL, so it may be anything. */
export function openJob(id) {
  spare(id);
  dropAnswers();
  if (id !== new URLSearchParams(location.search).get("job")) history.pushState(null, "", address(id));
  card.dataset.id = id;
  document.body.dataset.opened = "job";
  card.hidden = false;
  card.focus();
  find("h2", card).textContent = `Job ${id}`;
  panel.failed("");
  panel.working("Reading…");
  reads.run(async (signal) => {
    try {
      const job = await followJob(id, signal, (pending) => {
        name(pending);
        panel.progress(pending);
      });
      name((shown = job));
      show(job);
    } catch (error) {
      if (signal.aborted) return;
      if (!(error instanceof Problem)) throw error;
      panel.failed("Not read.", placeFaults(error, []));
    }
  });
}

export function closeJob() {
  if (card.hidden) return;
  reads.stop();
  dropAnswers();
  card.hidden = true;
  delete document.body.dataset.opened;
}

function name({ id, kind, label }) {
  find("h2", card).textContent = `Job ${label ? `“${label}”` : id}: ${kind}`;
}

function show({ id, kind, status, result, error, ended_at }) {
  const ending = `${status}, ${new Date(ended_at).toLocaleString()}`;
  if (!result) return panel.failed(ending, error?.message);
  panel.done(ending, []);
  document.body.dataset.opened = kind === "allocate" ? "allocation" : "study";
  if (kind === "allocate") showResult({ id, result });
  else showStudyResult(kind, result);
}
