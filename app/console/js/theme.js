// Light or dark: as the system says, unless the user has chosen.

import { find } from "./dom.js";
import { storage } from "./storage.js";

const STORED_AS = "fronthaul-theme";
const choice = find("#theme");

/** @param {() => void} onChange For what is drawn, and so cannot follow the style sheet. */
export function watchTheme(onChange) {
  const apply = () => {
    document.documentElement.dataset.theme = choice.value;
    onChange();
  };
  choice.value = storage("localStorage")?.getItem(STORED_AS) ?? "system";
  choice.addEventListener("change", () => {
    storage("localStorage")?.setItem(STORED_AS, choice.value);
    apply();
  });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", apply);
  apply();
}
