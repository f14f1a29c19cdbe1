// Keeps live controls from flooding the service, and keeps their answers in order.

/**
 * Runs one task at a time. A new task tells the running one to stop, and replaces any that still waits.
 * Since two never overlap, an older answer cannot land after a newer one.
 */
export class Latest {
  /** @type {((signal: AbortSignal) => Promise<void>) | null} */
  #waiting = null;
  /** @type {AbortController | null} */
  #running = null;
  #restMs;

  /** @param {number} restMs The least time from the start of one task to the start of the next. */
  constructor(restMs) {
    this.#restMs = restMs;
  }

  /** @param {(signal: AbortSignal) => Promise<void>} task Its signal aborts once it is superseded. */
  run(task) {
    this.stop();
    this.#waiting = task;
    if (!this.#running) this.#drain();
  }

  stop() {
    this.#waiting = null;
    this.#running?.abort();
  }

  async #drain() {
    while (this.#waiting) {
      const task = this.#waiting;
      this.#waiting = null;
      this.#running = new AbortController();
      await Promise.all([task(this.#running.signal).catch(reportError), pause(this.#restMs)]);
    }
    this.#running = null;
  }
}

/**
 * @param {number} ms
 * @returns {Promise<void>}
 */
export function pause(ms) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
