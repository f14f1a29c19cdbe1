// Submits a job and follows it to its end.

import { Problem, call } from "./api.js";

/** Most solves end within this, so a moving slider shows answers and does not only cancel. */
const FIRST_WAIT_S = 0.4;
const PROGRESS_WAIT_S = 0.5;

/** @type {Set<string>} */
const followed = new Set();
addEventListener("pagehide", () => followed.forEach(abandon));

/**
 * @param {{status: string}} job
 * @returns {boolean}
 */
export function isPending(job) {
  return job.status === "queued" || job.status === "running";
}

/**
 * @param {string} path
 * @param {object} body
 * @param {AbortSignal} signal Cancels the job on the service, unless it has already ended.
 * @param {(job: any) => void} onProgress
 * @returns {Promise<any>} The job, which has succeeded.
 */
export async function runJob(path, body, signal, onProgress) {
  // Never aborted: only its reply has the id by which the job can be cancelled.
  let job = await call("POST", `${path}?wait=${FIRST_WAIT_S}`, { body });
  followed.add(job.id);
  try {
    while (isPending(job)) {
      signal.throwIfAborted();
      onProgress(job);
      job = await call("GET", `jobs/${job.id}?wait=${PROGRESS_WAIT_S}`, { signal });
    }
  } finally {
    if (isPending(job) && followed.has(job.id)) await abandon(job.id);
    followed.delete(job.id);
  }
  if (job.status === "cancelled") throw new Problem("The job was cancelled.");
  if (job.status === "failed") throw new Problem(job.error.message, job.error.errors);
  return job;
}

/** @param {string} id Of a job that is to run on, even if this page started it and no longer needs it. */
export function spare(id) {
  followed.delete(id);
}

/**
 * Waits for a job that may be anybody's to cancel, so it is left running when `signal` aborts.
 * @param {string} id
 * @param {AbortSignal} signal
 * @param {(job: any) => void} onProgress
 * @returns {Promise<any>} The job, once it has ended.
 */
export async function followJob(id, signal, onProgress) {
  if (!/^[\w-]+$/.test(id)) throw new Problem("This is not the id of a job.");
  for (;;) {
    const job = await call("GET", `jobs/${id}?wait=${PROGRESS_WAIT_S}`, { signal });
    if (!isPending(job)) return job;
    onProgress(job);
  }
}

/** Nobody waits for this job any more, so a failure to cancel it concerns nobody either. */
function abandon(id) {
  return call("DELETE", `jobs/${id}`, { keepalive: true }).catch(() => {});
}
