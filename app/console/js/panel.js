// The state of a card whose content comes from a job: working, done or failed.

import { element, find, setText } from "./dom.js";

export class Panel {
  #card;

  /** @param {HTMLElement} card It holds a `.status`, a `.problem`, `.warnings` and an `.outcome`. */
  constructor(card) {
    this.#card = card;
  }

  /** @param {string} status */
  working(status) {
    this.#card.ariaBusy = "true";
    setText(find(".status", this.#card), status);
  }

  /** @param {{status: string, progress: {fraction: number} | null}} job */
  progress({ status, progress }) {
    const done = progress ? ` ${Math.round(100 * progress.fraction)}%` : "";
    this.working(status === "queued" ? "Waiting for a worker…" : `Solving…${done}`);
  }

  /**
   * @param {string} status
   * @param {{message: string}[]} warnings
   */
  done(status, warnings) {
    find(".warnings", this.#card).replaceChildren(...warnings.map(({ message }) => element("li", {}, message)));
    this.#settle(status, "", false);
  }

  /**
   * The last answer stays, faded.
   * @param {string} status
   * @param {string} [problem]
   */
  failed(status, problem = "") {
    this.#settle(status, problem, true);
  }

  #settle(status, problem, outdated) {
    this.#card.ariaBusy = "false";
    this.#card.classList.toggle("outdated", outdated);
    setText(find(".status", this.#card), status);
    showProblem(this.#card, problem);
  }
}

/**
 * @param {HTMLElement} card
 * @param {string} text Empty to hide the card's problem.
 */
export function showProblem(card, text) {
  const banner = find(".problem", card);
  banner.hidden = !text;
  setText(banner, text);
}
