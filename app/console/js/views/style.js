// The look that all charts share. It matches the library's own pictures.

import { schemeName } from "../format.js";

// Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
export const BLUE = "#0072b2";
export const ORANGE = "#e69f00";
export const GREY = "#5a6675";
export const PALE = "#dfe4ea";
const GREEN = "#009e73";
const PURPLE = "#cc79a7";
const RU_COLOURS = [GREEN, PURPLE, "#56b4e9", "#d55e00", "#7a68b8", "#b5a800", "#8c5e3c", GREY];
const SCHEME_COLOURS = { avq: ORANGE, rvq: BLUE, wz: GREEN, dsc: PURPLE };

const { defaults } = Chart;
defaults.font.family = getComputedStyle(document.body).fontFamily;
defaults.color = GREY;
defaults.borderColor = "#edf0f3";
defaults.locale = "en";
defaults.maintainAspectRatio = false;
defaults.animation = false;
defaults.datasets.bar.maxBarThickness = 56;
defaults.plugins.legend.position = "bottom";
Object.assign(defaults.plugins.legend.labels, { boxWidth: 12, boxHeight: 12 });

/**
 * @param {number} ru
 * @returns {string}
 */
export function ruColour(ru) {
  return RU_COLOURS[ru % RU_COLOURS.length];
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
    backgroundColor: isLinear ? "#fff" : colour,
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
export const CATEGORIES = { grid: { display: false }, ticks: { maxRotation: 0 } };

/**
 * @param {number} count
 * @returns {object} Chart.js plugins, with only the first `count` datasets in the legend.
 */
export function legendOfFirst(count) {
  return { legend: { labels: { filter: ({ datasetIndex }) => datasetIndex < count } } };
}
