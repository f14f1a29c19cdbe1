// What the browser keeps for the page. Where it blocks site data, a value lasts until the page is reloaded.

/**
 * @param {"sessionStorage" | "localStorage"} kind
 * @returns {Storage | null}
 */
export function storage(kind) {
  try {
    return window[kind];
  } catch {
    return null;
  }
}
