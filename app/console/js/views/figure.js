// A picture, with its numbers in a table for screen readers, and both to download.

import { element, find } from "../dom.js";
import { save } from "../download.js";
import { saveTable, showTable } from "./columns.js";

/**
 * @typedef {object} Drawing
 * @property {{type: string, data: object, options: object}} [chart] For Chart.js.
 * @property {(width: number) => SVGElement} [diagram] In place of `chart`.
 * @property {import("./columns.js").Column[]} columns
 * @property {any[][]} rows
 * @property {string} [caption] Default: the one in the page.
 * @property {(Node | string)[]} [note] Beside the caption.
 * @property {number} [height] In pixels. Default: the style sheet's.
 * @property {string} [name] Of its files. Default: the figure's id.
 * @property {{message: string}[]} [warnings]
 */

export class Figure {
  #figure;
  #title = element("strong");
  #note = element("span", { class: "hint" });
  #canvas = element("canvas", { role: "img" });
  #plot = element("div", { class: "plot" });
  #table = element("table");
  #chart = null;
  /** @type {Drawing | null} */
  #drawing = null;

  /** @param {HTMLElement} figure */
  constructor(figure) {
    this.#figure = figure;
    const caption = find("figcaption", figure);
    this.#title.append(...caption.childNodes);
    caption.append(this.#title, " ", this.#note);
    const saves = element(
      "div",
      { class: "saves" },
      button("CSV", () => saveTable(this.#drawing.name, this.#drawing)),
      button("Picture", () => this.#savePicture()),
    );
    const scroller = element("div", { class: "scroller", tabindex: 0 }, this.#table);
    figure.append(this.#plot, saves, element("details", {}, element("summary", {}, "Table"), scroller));
    new ResizeObserver(() => this.#drawDiagram()).observe(this.#plot);
  }

  /** @param {Drawing | null} drawing Null if the answer has nothing for this figure. */
  show(drawing) {
    this.#figure.hidden = !drawing;
    this.#drawing = drawing && { name: this.#figure.id, ...drawing };
    if (!drawing) return;
    const { chart, note = [], height, caption = this.#title.textContent } = drawing;
    this.#title.textContent = caption;
    this.#note.replaceChildren(...note);
    this.#plot.style.height = height ? `${height}px` : "";
    this.#canvas.ariaLabel = `${caption}. The numbers are in the table that follows.`;
    showTable(this.#table, drawing);
    if (chart) this.#drawChart(chart);
    else this.#drawDiagram();
  }

  #drawChart(chart) {
    if (this.#chart?.config.type === chart.type) {
      Object.assign(this.#chart, { data: chart.data, options: chart.options });
      this.#chart.update();
    } else {
      this.#chart?.destroy();
      this.#plot.replaceChildren(this.#canvas);
      this.#chart = new Chart(this.#canvas, chart);
    }
  }

  #drawDiagram() {
    if (!this.#drawing?.diagram || !this.#plot.clientWidth) return;
    this.#plot.replaceChildren(this.#drawing.diagram(this.#plot.clientWidth));
    Object.assign(this.#plot.firstChild, { role: "img", ariaLabel: this.#canvas.ariaLabel });
  }

  /** On the card's colour, since the text may be too light for white. */
  #savePicture() {
    const { name, diagram } = this.#drawing;
    const { color, backgroundColor, fontFamily } = getComputedStyle(this.#figure.closest(".card"));
    if (diagram) {
      const svg = diagram(this.#plot.clientWidth);
      Object.assign(svg.style, { color, backgroundColor, fontFamily });
      return save(`${name}.svg`, new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" }));
    }
    const { width, height } = this.#canvas;
    const copy = element("canvas", { width, height });
    const pen = Object.assign(copy.getContext("2d"), { fillStyle: backgroundColor });
    pen.fillRect(0, 0, width, height);
    pen.drawImage(this.#canvas, 0, 0);
    copy.toBlob((blob) => save(`${name}.png`, blob));
  }
}

function button(text, act) {
  const node = element("button", { type: "button", title: `Save as ${text === "CSV" ? text : "a picture"}` }, text);
  node.addEventListener("click", act);
  return node;
}
