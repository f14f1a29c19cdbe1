// Sends a file to a route that reads it.

import { Problem, call } from "../api.js";

/**
 * @param {string} path
 * @returns {(file: Blob, options: object, key?: object) => Promise<any>} It sends the file again only if that or
 *   `key` has changed. The key is the part of the options that the reply depends on.
 */
export function sender(path) {
  let last = { file: null, key: "", reply: null };
  return async (file, options, key = options) => {
    if (file === last.file && JSON.stringify(key) === last.key) return last.reply;
    await checkReadable(file);
    const body = new FormData();
    body.set("options", JSON.stringify(options));
    body.set("file", file);
    last = { file, key: JSON.stringify(key), reply: await call("POST", path, { body }) };
    return last.reply;
  };
}

/** fetch() would report a file that changed on disk as a lost connection. */
async function checkReadable(file) {
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    throw new Problem("This is a folder, or a file that has changed since it was chosen. Choose the file again.");
  }
}
