// A codec's plan as the table that RUs are configured from, and as the files that they are loaded with.

import { Problem, download } from "../api.js";
import { find } from "../dom.js";
import { save } from "../download.js";
import { showProblem } from "../panel.js";
import { column, rateColumn, saveTable, shareColumn, showTable } from "./columns.js";
import { loads } from "./links.js";
import { rusOf } from "./numbers.js";

/** Those of the library's own rows. */
const COLUMNS = [
  column("RU", "ru"),
  column("First subband", "first_subband"),
  column("Last subband", "last_subband"),
  column("Stream", "stream"),
  column("Width, bits", "width"),
  column("Bytes per resource block", "bytes_per_block"),
  rateColumn("Load", "rate"),
];
const WHOLE_COLUMNS = [
  column("RU", "ru"),
  column("Streams", "streams"),
  column("Width, bits", "width"),
  rateColumn("Load", "rate"),
  shareColumn("Of its link", "share"),
];

const section = find("#plan");
const captured = find("#captured-ru");
let shown = { job: "", streams: null };

find("#save-plan").addEventListener("click", () => saveTable("plan", shown.streams));
for (const button of section.querySelectorAll("[data-beams]")) {
  const format = button.dataset.beams;
  button.addEventListener("click", () => saveFile(`beams.${format}`, `beams?format=${format}`));
}
find("#save-capture").addEventListener("click", () =>
  saveFile(`ru${captured.value}.pcap`, `pcap?ru=${captured.value}`),
);

/** 24 mantissas, and a byte for their exponent. */
const blockBytes = (width) => width && 3 * width + 1;

/**
 * @param {any} result
 * @param {string} job The id under which the service holds it.
 */
export function showPlan(result, job) {
  const { quantizers, subbands, carrier, r_bps } = result;
  section.hidden = !quantizers?.widths;
  find("#to-plan").hidden = Boolean(carrier && !section.hidden);
  if (section.hidden) return;
  const band = subbands ? quantizers.widths : [quantizers.widths];
  const rus = rusOf(result);
  const rows = r_bps.flatMap((load, ru) =>
    rowsOf(
      rus[ru],
      band.map((subband) => subband[ru]),
      load,
    ),
  );
  shown = { job, streams: { columns: COLUMNS, rows } };
  section.dataset.streams = carrier ? "whole" : "by-subband";
  showTable(find("table", section), carrier ? byRu(result, band[0]) : shown.streams);
  offerCaptures(carrier ? [...rus.entries()].filter(([ru]) => r_bps[ru] > 0) : []);
  showProblem(section, "");
}

/** On a carrier an RU has one width, and each of its streams spans the band. */
function byRu(result, widths) {
  const rows = loads(result).map(({ name, total, offered }, ru) => {
    const sent = widths[ru].filter(Boolean);
    return [name, sent.length, sent[0], total, offered ? total / offered : null];
  });
  return { columns: WHOLE_COLUMNS, rows };
}

/** One row for each stream that is sent, over each run of subbands in which the RU keeps its widths. */
function rowsOf(ru, widths, load) {
  const total = widths.flat().reduce((sum, width) => sum + blockBytes(width), 0);
  const firsts = [...widths.keys()].filter((subband) => `${widths[subband]}` !== `${widths[subband - 1]}`);
  return firsts.flatMap((first, run) => {
    const count = (firsts[run + 1] ?? widths.length) - first;
    const row = (width, stream) => [
      ru,
      first,
      first + count - 1,
      stream,
      width,
      blockBytes(width),
      (load * blockBytes(width) * count) / total,
    ];
    return widths[first].flatMap((width, stream) => (width ? [row(width, stream)] : []));
  });
}

function offerCaptures(senders) {
  const before = captured.value;
  const option = ([, number]) => new Option(`RU ${number}`, number, false, `${number}` === before);
  captured.replaceChildren(...senders.map(option));
  find("#capture").hidden = !senders.length;
}

async function saveFile(name, route) {
  try {
    save(name, await download(`jobs/${shown.job}/${route}`));
    showProblem(section, "");
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    showProblem(section, error.status === 404 ? "The service no longer holds this plan. Solve again." : error.message);
  }
}
