// Finds and builds elements. Strings always become text nodes, never markup.

/**
 * @param {string} selector
 * @param {ParentNode} [root]
 * @returns {any}
 */
export function find(selector, root = document) {
  return root.querySelector(selector);
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} [attributes]
 * @param {...(Node | string)} children
 * @returns {any}
 */
export function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/** As `element`, for SVG. */
export function shape(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children);
  return node;
}

/**
 * @param {HTMLTableElement} table
 * @param {string[]} titles
 * @param {(Node | string)[][]} rows
 */
export function fillTable(table, titles, rows) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const body = element("tbody", {}, ...rows.map((cells) => row("td", cells)));
  table.replaceChildren(element("thead", {}, row("th", titles)), body);
}

/**
 * Unchanged text is left alone, which keeps a selection and keeps screen readers from repeating it.
 * @param {Element} node
 * @param {string} text
 */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * @param {HTMLFieldSetElement} fieldset Its controls count only while they are on show.
 * @param {boolean} applies
 */
export function offer(fieldset, applies) {
  fieldset.hidden = fieldset.disabled = !applies;
}
