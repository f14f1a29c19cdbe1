// The columns of a table. People see rounded figures; its CSV file holds the exact ones, in the API's units.

import { fillTable } from "../dom.js";
import { saveCsv } from "../download.js";
import { counted, fixed, mbps, percent } from "../format.js";

/**
 * @typedef {{title: string, key: string, show: (value: any) => string}} Column
 * @typedef {{columns: Column[], rows: any[][]}} Table
 */

const MOST_ROWS_SHOWN = 500;

/** @returns {Column} */
export const column = (title, key, show = String) => ({ title, key, show });
export const rateColumn = (title, key) => column(`${title}, Mbit/s`, `${key}_bps`, mbps);
export const shareColumn = (title, key) => column(title, key, percent);
export const decimalColumn = (title, key, decimals) => column(title, key, (value) => fixed(value, decimals));

/**
 * @param {HTMLTableElement} node
 * @param {Table} table
 */
export function showTable(node, { columns, rows }) {
  const cells = (row) => row.map((value, index) => (value == null ? "" : columns[index].show(value)));
  fillTable(
    node,
    columns.map(({ title }) => title),
    rows.slice(0, MOST_ROWS_SHOWN).map(cells),
  );
  const more = rows.length - MOST_ROWS_SHOWN;
  if (more > 0) node.createCaption().append(`The CSV file has ${counted(more, "more row")}.`);
}

/**
 * @param {string} name
 * @param {Table} table
 */
export function saveTable(name, { columns, rows }) {
  saveCsv(name, [columns.map(({ key }) => key), ...rows]);
}
