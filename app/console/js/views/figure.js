// A chart, with its numbers in a table for screen readers and for copying.

import { element, find } from "../dom.js";

/**
 * @typedef {object} Drawing
 * @property {{type: string, data: object, options: object}} chart For Chart.js.
 * @property {string[]} columns
 * @property {string[][]} rows
 * @property {string} [caption] Default: the one in the page.
 * @property {{message: string}[]} [warnings]
 */

export class Figure {
  #caption;
  #canvas = element("canvas", { role: "img" });
  #table = element("table");
  #details;
  #chart = null;

  /** @param {HTMLElement} figure */
  constructor(figure) {
    this.#caption = find("figcaption", figure);
    const scroller = element("div", { class: "scroller" }, this.#table);
    this.#details = element("details", { hidden: "" }, element("summary", {}, "Table"), scroller);
    figure.append(element("div", { class: "plot" }, this.#canvas), this.#details);
  }

  /** @param {Drawing} drawing */
  show({ chart, columns, rows, caption = this.#caption.textContent }) {
    this.#caption.textContent = caption;
    this.#canvas.ariaLabel = `${caption}. The numbers are in the table that follows.`;
    if (this.#chart?.config.type === chart.type) {
      Object.assign(this.#chart, { data: chart.data, options: chart.options });
      this.#chart.update();
    } else {
      this.#chart?.destroy();
      this.#chart = new Chart(this.#canvas, chart);
    }
    const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
    const body = element("tbody", {}, ...rows.map((cells) => row("td", cells)));
    this.#table.replaceChildren(element("thead", {}, row("th", columns)), body);
    this.#details.hidden = false;
  }
}
