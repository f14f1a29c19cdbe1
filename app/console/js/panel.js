// The state of a card whose content comes from a job: working, done or failed.

import { element, find, setText } from "./dom.js";

/** An answer outlasts a change of the controls by this much, which spares quick solves a flicker. */
const GRACE_MS = 400;

export class Panel {
  #card;
  #timer = 0;

  /** @param {HTMLElement} card It holds a `.status`, a `.problem`, `.warnings` and an `.outcome`. */
  constructor(card) {
    this.#card = card;
  }

  /** @param {string} status */
  working(status) {
    this.#card.ariaBusy = "true";
    setText(find(".status", this.#card), status);
    this.#timer ||= setTimeout(() => this.clear(), GRACE_MS);
  }

  /** Takes the last answer off the page. Its room stays, so that the page does not jump. */
  clear() {
    if (this.#card.dataset.answer === "shown") this.#setAnswer("awaited");
    showProblem(this.#card, "");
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
    showWarnings(this.#card, warnings);
    this.#settle(status, "", "shown");
  }

  /**
   * @param {string} status
   * @param {string} [problem]
   */
  failed(status, problem = "") {
    this.#settle(status, problem, "none");
  }

  #settle(status, problem, answer) {
    clearTimeout(this.#timer);
    this.#timer = 0;
    this.#card.ariaBusy = "false";
    this.#setAnswer(answer);
    setText(find(".status", this.#card), status);
    showProblem(this.#card, problem);
  }

  #setAnswer(answer) {
    this.#card.dataset.answer = answer;
    for (const actions of this.#card.querySelectorAll(".needs-answer")) actions.disabled = answer !== "shown";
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

/**
 * @param {HTMLElement} card
 * @param {{message: string}[]} warnings
 */
export function showWarnings(card, warnings) {
  const messages = [...new Set(warnings.map(({ message }) => message))];
  find(".warnings", card).replaceChildren(...messages.map((message) => element("li", {}, message)));
}
