// Calls the service that served this page.

/** @typedef {{field: string, found?: string, expected?: string, text?: string}} Fault `text` is the page's own. */

/** Why something could not be done, in words for the user. */
export class Problem extends Error {
  /**
   * @param {string} message
   * @param {Fault[]} [faults]
   * @param {number} [status] Of the HTTP reply, if there was one.
   */
  constructor(message, faults = [], status = 0) {
    super(message);
    this.faults = faults;
    this.status = status;
  }
}

let apiKey = "";

/** @param {string} key Sent with every later call. Empty for none. */
export function setApiKey(key) {
  apiKey = key;
}

/** @returns {boolean} */
export function hasApiKey() {
  return apiKey !== "";
}

/**
 * @param {string} method
 * @param {string} path Relative to the page, so that a proxy may serve both under a prefix.
 * @param {{body?: object | FormData, signal?: AbortSignal, keepalive?: boolean}} [options]
 * @returns {Promise<any>} The JSON reply. Any refusal is thrown as a `Problem`.
 */
export function call(method, path, options = {}) {
  return exchange(method, path, options, "json");
}

/**
 * @param {string} path
 * @returns {Promise<Blob>} As `call`, for a file.
 */
export function download(path) {
  return exchange("GET", path, {}, "blob");
}

async function exchange(method, path, { body, ...options }, kind) {
  // fetch() would refuse such a header with the same error as for a lost connection.
  if (/[^ -~]/.test(apiKey)) throw new Problem("An API key holds only ASCII characters.", [], 401);
  const headers = new Headers(apiKey ? { Authorization: `Bearer ${apiKey}` } : {});
  const isJson = body !== undefined && !(body instanceof FormData);
  if (isJson) headers.set("Content-Type", "application/json");

  const response = await fetch(path, { method, headers, body: isJson ? JSON.stringify(body) : body, ...options }).catch(
    () => null,
  );
  const reply = await response?.[response.ok ? kind : "json"]().catch(() => null);
  options.signal?.throwIfAborted();
  if (!response) throw new Problem("The service cannot be reached.");
  if (response.ok && reply) return reply;
  if (response.status === 401) {
    throw new Problem(apiKey ? "The service refused this key." : "This service needs an API key.", [], 401);
  }
  const detail = reply?.detail ?? `The reply, with status ${response.status}, could not be read.`;
  throw new Problem(detail, reply?.errors, response.status);
}
