// A codec's plan as the table that RUs are configured from. It has the rows of the library's own.

import { find } from "../dom.js";
import { column, rateColumn, saveTable, showTable } from "./columns.js";

const COLUMNS = [
  column("RU", "ru"),
  column("First subband", "first_subband"),
  column("Last subband", "last_subband"),
  column("Stream", "stream"),
  column("Width, bits", "width"),
  column("Bytes per resource block", "bytes_per_block"),
  rateColumn("Load", "rate"),
];

const section = find("#plan");
let shown = null;
find("button", section).addEventListener("click", () => saveTable("plan", shown));

/** 24 mantissas, and a byte for their exponent. */
const blockBytes = (width) => width && 3 * width + 1;

/** @param {any} result */
export function showPlan({ quantizers, subbands, r_bps }) {
  section.hidden = !quantizers?.widths;
  if (section.hidden) return;
  const band = subbands ? quantizers.widths : [quantizers.widths];
  shown = {
    columns: COLUMNS,
    rows: r_bps.flatMap((load, ru) =>
      rowsOf(
        ru,
        band.map((subband) => subband[ru]),
        load,
      ),
    ),
  };
  showTable(find("table", section), shown);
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
