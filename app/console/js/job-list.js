// The caller's jobs, kept up to date while the page is visible.

import { call } from "./api.js";
import { element, find, setText } from "./dom.js";
import { duration } from "./format.js";
import { isPending } from "./job.js";
import { Latest } from "./latest.js";
import { showProblem } from "./panel.js";

const PAGE_SIZE = 8;
const REFRESH_MS = 1000;

const card = find("#jobs");
const list = find("#job-list");
const [filter, newer, older] = ["#job-status", "#newer-jobs", "#older-jobs"].map((id) => find(id));
const reads = new Latest(0);
/** The cursor of each page from the newest to the one on show. */
let cursors = [""];
let nextCursor = null;
let timer;

/** @param {(id: string) => void} onOpen */
export function watchJobs(onOpen) {
  list.addEventListener("click", (event) => {
    const link = event.target.closest("a");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return; // Those ask for another tab.
    event.preventDefault();
    onOpen(link.closest("li").dataset.id);
  });
  filter.addEventListener("change", showNewestJobs);
  newer.addEventListener("click", () => turnTo(cursors.slice(0, Math.max(1, cursors.length - 1))));
  older.addEventListener("click", () => nextCursor && turnTo([...cursors, nextCursor]));
  document.addEventListener("visibilitychange", refresh);
  refresh();
}

export function showNewestJobs() {
  turnTo([""]);
}

function turnTo(pages) {
  cursors = pages;
  nextCursor = null;
  refresh();
}

function refresh() {
  clearTimeout(timer);
  if (document.hidden) return;
  const query = new URLSearchParams({ limit: `${PAGE_SIZE}`, status: filter.value, cursor: cursors.at(-1) });
  reads.run(async (signal) => {
    try {
      show(await call("GET", `jobs?${query}`, { signal }));
    } catch (error) {
      if (signal.aborted) return;
      const needsKey = error.status === 401;
      if (needsKey) show({ jobs: [], next_cursor: null });
      showProblem(card, error.message);
      if (needsKey) return; // Asking again is of no use until the key changes.
    }
    timer = setTimeout(refresh, REFRESH_MS);
  });
}

/** Rows are updated in place, so that a Cancel button keeps the keyboard's focus. */
function show({ jobs, next_cursor }) {
  const ids = new Set(jobs.map((job) => job.id));
  for (const row of [...list.children]) if (!ids.has(row.dataset.id)) row.remove();
  jobs.forEach((job, place) => {
    if (list.children[place]?.dataset.id !== job.id) list.insertBefore(newRow(job), list.children[place] ?? null);
    update(list.children[place], job);
  });
  nextCursor = next_cursor;
  newer.disabled = cursors.length === 1;
  older.disabled = !nextCursor;
  find("#no-jobs").hidden = jobs.length > 0;
  showProblem(card, "");
}

function newRow({ id, kind, label, created_at }) {
  const name = `${kind} job ${label ?? id}`;
  const cancel = element("button", { type: "button", "aria-label": `Cancel ${name}` }, "Cancel");
  cancel.addEventListener("click", async () => {
    list.focus({ preventScroll: true });
    await call("DELETE", `jobs/${id}`).then(refresh, (error) => showProblem(card, error.message));
  });
  return element(
    "li",
    { "data-id": id, title: id },
    element("time", { datetime: created_at }, new Date(created_at).toLocaleTimeString()),
    element("a", { class: "kind", href: `?job=${id}`, "aria-label": `Open ${name}` }, kind),
    element("span", { class: "label" }, label ?? ""),
    element("span", { class: "state" }),
    element("span", { class: "detail" }, element("progress", { "aria-label": name }), element("span")),
    cancel,
  );
}

function update(row, job) {
  row.dataset.status = job.status;
  setText(find(".state", row), job.status);
  setText(find(".detail span", row), detail(job));
  find("button", row).hidden = !isPending(job);
  find("progress", row).hidden = job.status !== "running";
  if (job.progress) find("progress", row).value = job.progress.fraction;
}

function detail({ error, progress, started_at, ended_at }) {
  if (error) return error.message;
  if (started_at && ended_at) return duration((Date.parse(ended_at) - Date.parse(started_at)) / 1000);
  return progress?.message ?? "";
}
