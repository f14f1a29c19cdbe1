// The buttons that copy the request whose answer is on show.

import { hasApiKey } from "./api.js";
import { find } from "./dom.js";
import { pause } from "./latest.js";
import * as snippets from "./snippets.js";

const CONFIRM_MS = 1500;
const buttons = document.querySelectorAll("button[data-copy]");
let offered = null;

/** @param {Record<string, any> | null} request That of the answer on show. */
export function offerToCopy(request) {
  offered = request;
}

for (const button of buttons) {
  const caption = button.textContent;
  button.addEventListener("click", async () => {
    const url = new URL(".", location.origin + location.pathname).href.slice(0, -1);
    const text = snippets[button.dataset.copy](offered, url, hasApiKey());
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      return showForManualCopy(text);
    }
    button.style.minWidth = `${button.offsetWidth}px`;
    button.textContent = "Copied";
    await pause(CONFIRM_MS);
    button.textContent = caption;
  });
}

/** Browsers have no clipboard for a page on plain HTTP, except at localhost. */
function showForManualCopy(text) {
  const box = find("#manual-copy textarea");
  box.value = text;
  find("#manual-copy").showModal();
  box.select();
}
