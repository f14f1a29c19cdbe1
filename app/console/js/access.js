// The API key. It is kept for this tab only.

import { setApiKey } from "./api.js";
import { find } from "./dom.js";
import { storage } from "./storage.js";

const STORED_AS = "fronthaul-api-key";

/** @param {() => void} onChange */
export function watchApiKey(onChange) {
  const input = find("#access input");
  input.value = storage("sessionStorage")?.getItem(STORED_AS) ?? "";
  setApiKey(input.value);
  input.addEventListener("change", () => {
    const key = input.value.trim();
    storage("sessionStorage")?.setItem(STORED_AS, key);
    setApiKey(key);
    onChange();
  });
}
