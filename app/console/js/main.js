// Connects the controls, and shows what the page's URL asks for.

import { watchApiKey } from "./access.js";
import { readAddress } from "./address.js";
import { find } from "./dom.js";
import { watchReading } from "./file/reading.js";
import { showNewestJobs, watchJobs } from "./job-list.js";
import { closeJob, openJob, openedJob } from "./opened-job.js";
import { showPreset } from "./scenario.js";
import { chooseCell, showSettings } from "./settings.js";
import { dropAnswers, solve } from "./solving.js";
import { acceptDrops } from "./source.js";
import { watchStudies } from "./studying.js";
import { watchTheme } from "./theme.js";
import { repaintCharts } from "./views/style.js";
import { watchWeather } from "./weather.js";

function followControls() {
  closeJob();
  solve();
}

/** @param {string | null} job */
function show(job) {
  if (job) openJob(job);
  else followControls();
}

// On a phone the controls follow the result, and should fit on one screen.
if (matchMedia("(width < 860px)").matches) {
  for (const card of document.querySelectorAll("#settings .foldable")) card.removeAttribute("open");
}

const linkedJob = readAddress();
showPreset();
showSettings();

// Enter in a field has already fired its change event.
addEventListener("submit", (event) => event.target.method === "dialog" || event.preventDefault());
addEventListener("popstate", () => {
  const job = new URLSearchParams(location.search).get("job");
  if (job !== openedJob()) show(job);
});
find("#inputs").addEventListener("change", ({ target }) => {
  if (target.name === "source" || target.type === "file") dropAnswers();
  if (!target.closest("#weather")) followControls();
});
find("#solve").addEventListener("click", followControls);
find("#close-job").addEventListener("click", () => {
  followControls();
  find("#allocation").focus();
});
find("#to-plan button").addEventListener("click", () => {
  chooseCell();
  followControls();
});
// A fragment in the URL would count as a step of the history.
for (const link of document.querySelectorAll(".jump")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    find(link.hash).focus({ preventScroll: true });
    find(link.hash).scrollIntoView();
  });
}
watchTheme(repaintCharts);
watchWeather(followControls);
watchReading(followControls);
watchApiKey(() => {
  show(openedJob());
  showNewestJobs();
});
acceptDrops();
watchStudies();
watchJobs(openJob);
show(linkedJob);
