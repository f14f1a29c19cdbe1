// The API key. It is kept for this tab only.

import { setApiKey } from "./api.js";
import { find } from "./dom.js";

const STORED_AS = "fronthaul-api-key";

/** @param {() => void} onChange */
export function watchApiKey(onChange) {
  const input = find("#access input");
  input.value = storage()?.getItem(STORED_AS) ?? "";
  setApiKey(input.value);
  input.addEventListener("change", () => {
    const key = input.value.trim();
    storage()?.setItem(STORED_AS, key);
    setApiKey(key);
    onChange();
  });
}

/** Null where the browser blocks site data. The key then lasts until the page is reloaded. */
function storage() {
  try {
    return sessionStorage;
  } catch {
    return null;
  }
}
