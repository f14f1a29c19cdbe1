// The look that all charts share. The colours suit both themes, so only that of text changes with them.

import { schemeName } from "../format.js";

// After Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
export const BLUE = "#1a85c7";
export const ORANGE = "#e69f00";
export const GREEN = "#00916a";
export const PURPLE = "#cc79a7";
export const RED = "#d55e00";
export const GREY = "#7a8696";
export const PALE = "#8893a133";
const SCHEME_COLOURS = { avq: ORANGE, rvq: BLUE, wz: GREEN, dsc: PURPLE };

const { defaults } = Chart;
let textColour = GREY;

/** @returns {string} The theme's colour for text. Chart.js asks at each update. */
export const ink = () => textColour;

export function repaintCharts() {
  textColour = getComputedStyle(document.querySelector("figure")).color;
  for (const chart of Object.values(Chart.instances)) chart.update();
}

defaults.font.family = getComputedStyle(document.body).fontFamily;
defaults.color = ink;
defaults.borderColor = "#8893a126";
defaults.locale = "en";
defaults.maintainAspectRatio = false;
defaults.animation = false;
defaults.scale.ticks.maxRotation = 0;
defaults.datasets.bar.maxBarThickness = 56;
defaults.plugins.legend.position = "bottom";
Object.assign(defaults.plugins.legend.labels, { boxWidth: 12, boxHeight: 12 });

/** Writes into each bar the first of its `captions[index].texts` that fits. */
Chart.register({
  id: "captions",
  afterDatasetDraw({ ctx, data }, { index, meta }) {
    ctx.save();
    Object.assign(ctx, { font: `12px ${defaults.font.family}`, textAlign: "center", textBaseline: "middle" });
    data.datasets[index].captions?.forEach(({ texts, onDark }, place) => {
      const { x, y, base, height } = meta.data[place];
      const text = height > 12 && x - base > 12 && texts.find((words) => ctx.measureText(words).width + 4 < x - base);
      ctx.fillStyle = onDark ? "#fff" : "#1b2430";
      if (text) ctx.fillText(text, (x + base) / 2, y + 1);
    });
    ctx.restore();
  },
});

/**
 * @param {number} rus
 * @returns {number} The height in pixels of a picture with a row for each.
 */
export function heightFor(rus) {
  return Math.max(210, 70 + 21 * rus);
}

/**
 * @param {string} scheme Such as `rvq-sic`.
 * @returns {string}
 */
export function schemeColour(scheme) {
  return SCHEME_COLOURS[scheme.split("-")[0]];
}

/**
 * A colour per quantization, and dashes for MMSE.
 * @param {string} scheme
 * @returns {object} The style of a Chart.js dataset.
 */
export function schemeLine(scheme) {
  const colour = schemeColour(scheme);
  const isLinear = scheme.endsWith("mmse");
  return {
    label: schemeName(scheme),
    borderColor: colour,
    backgroundColor: isLinear ? "transparent" : colour,
    borderDash: isLinear ? [5, 3] : [],
    borderWidth: 2,
    pointRadius: 2,
    showLine: true,
    clip: false,
  };
}

/**
 * @param {string} text
 * @param {object} [more]
 * @returns {object} A Chart.js scale that starts at 0.
 */
export function axis(text, more = {}) {
  return { beginAtZero: true, title: { display: true, text }, ...more };
}

/** For the axis along which bars stand. */
export const CATEGORIES = { grid: { display: false } };

/** For an axis of RUs, none of which may go without its name. */
export const EVERY_ROW = { grid: { display: false }, ticks: { autoSkip: false } };

/**
 * @param {number} count
 * @returns {object} Chart.js plugins, with only the first `count` datasets in the legend.
 */
export function legendOfFirst(count) {
  return { legend: { labels: { filter: ({ datasetIndex }) => datasetIndex < count } } };
}
