// Hands files to the user.

import { element } from "./dom.js";

/**
 * @param {string} name
 * @param {Blob} blob
 */
export function save(name, blob) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}

/**
 * @param {string} name Without `.json`.
 * @param {any} value
 */
export function saveJson(name, value) {
  save(`${name}.json`, new Blob([JSON.stringify(value)], { type: "application/json" }));
}

/**
 * Cells are numbers and the service's own words, never a user's text, so none needs quoting.
 * @param {string} name Without `.csv`.
 * @param {(string | number | null | undefined)[][]} rows The first holds the columns' names.
 */
export function saveCsv(name, rows) {
  save(
    `${name}.csv`,
    new Blob(
      rows.map((cells) => `${cells.join()}\r\n`),
      { type: "text/csv" },
    ),
  );
}
