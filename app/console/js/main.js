// Connects the controls, and solves the example that the page opens with.

import { watchApiKey } from "./access.js";
import { find } from "./dom.js";
import { showNewestJobs, watchJobs } from "./job-list.js";
import { solve } from "./solving.js";
import { acceptDrops } from "./source.js";
import { watchStudies } from "./studying.js";
import { watchWeather } from "./weather.js";

// On a phone the results should come right after the weather slider.
if (matchMedia("(width < 860px)").matches) {
  for (const card of document.querySelectorAll(".foldable")) card.removeAttribute("open");
}

// Enter in a field has already fired its change event.
addEventListener("submit", (event) => event.target.method === "dialog" || event.preventDefault());
find("#inputs").addEventListener("change", ({ target }) => target.closest("#weather") || solve());
find("#solve").addEventListener("click", solve);
watchWeather(solve);
watchApiKey(() => {
  solve();
  showNewestJobs();
});
acceptDrops();
watchStudies();
watchJobs();
solve();
