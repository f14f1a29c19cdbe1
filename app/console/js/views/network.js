// The network from left to right: users, RUs, and each RU's two links to the CU, as wide as their load.

import { shape } from "../dom.js";
import { counted, mbps } from "../format.js";
import { column, rateColumn } from "./columns.js";
import { hasRf, loads } from "./links.js";
import { BLUE, GREEN, GREY, ORANGE, PALE, heightFor } from "./style.js";

const TOP = 28;
const BOTTOM = 26;
const RU_WIDTH = 124;
const CU_WIDTH = 34;
/** More would only blur the lines between users and RUs. */
const MOST_USERS_DRAWN = 16;
const LINKS = [
  { key: "fso", name: "FSO", colour: BLUE },
  { key: "rf", name: "RF", colour: ORANGE },
];

/** @returns {import("./figure.js").Drawing | null} Null for cables, whose loads say it all. */
export function network(result) {
  if (!hasRf(result)) return null;
  const links = loads(result);
  const height = heightFor(links.length);
  return {
    diagram: (width) => diagram(links, result.rates_bps.length, width, height),
    height,
    note: ["A link is as wide as its load."],
    columns: [column("RU", "ru"), rateColumn("Load", "load"), rateColumn("FSO", "fso"), rateColumn("RF", "rf")],
    rows: links.map(({ name, total, fso, rf }) => [name, total, fso, rf]),
  };
}

function diagram(links, users, width, height) {
  const room = height - TOP - BOTTOM;
  const spread = (index, count) => TOP + (room * (index + 0.5)) / count;
  const row = room / links.length;
  const box = Math.min(row - 3, 40);
  const [userX, ruX, cuX] = [8, Math.round(0.2 * width), width - CU_WIDTH];
  const drawn = Math.min(users, MOST_USERS_DRAWN);
  const userYs = Array.from({ length: drawn }, (_, user) => spread(user, drawn));
  const ruYs = links.map((_, ru) => spread(ru, links.length));

  const rays = userYs.flatMap((from) => ruYs.map((to) => `M${userX} ${from}L${ruX} ${to}`));
  const scale = Math.min(box, (0.6 * room) / links.length + 4) / Math.max(1, ...links.map(({ total }) => total));
  const arriving = scale * links.reduce((sum, { total }) => sum + total, 0);
  const middle = TOP + room / 2;
  const cuHeight = Math.max(40, arriving + 8);
  return shape(
    "svg",
    { width, height, "font-size": 12, fill: "currentColor" },
    text(0, 12, counted(users, "user"), { "font-weight": 600 }),
    text(Math.max(ruX, 70), 12, "Radio units", { "font-weight": 600 }),
    text(width, 12, "Central unit", { "font-weight": 600, "text-anchor": "end" }),
    shape("path", {
      d: rays.join(""),
      stroke: GREEN,
      "stroke-opacity": 0.35,
      "stroke-width": Math.min(1, 8 / Math.sqrt(rays.length)),
    }),
    ...userYs.map((cy) => shape("circle", { cx: userX, cy, r: Math.min(6, (0.4 * room) / drawn), fill: GREEN })),
    ...ribbons(links, scale, { x: ruX + RU_WIDTH, ys: ruYs }, { x: cuX, y: middle - arriving / 2 }),
    ...links.flatMap(({ name, total }, ru) => [
      shape("rect", { x: ruX, y: ruYs[ru] - box / 2, width: RU_WIDTH, height: box, rx: 4, fill: PALE }),
      text(ruX + 7, ruYs[ru], `RU ${name}`),
      text(ruX + RU_WIDTH - 7, ruYs[ru], mbps(total), { "text-anchor": "end", "font-weight": 600 }),
    ]),
    shape("rect", { x: cuX, y: middle - cuHeight / 2, width: CU_WIDTH, height: cuHeight, rx: 4, fill: PALE }),
    text(cuX + CU_WIDTH / 2, middle, "CU", { "text-anchor": "middle" }),
    text(ruX + RU_WIDTH - 7, height - 12, "Mbit/s", { "text-anchor": "end", fill: GREY }),
    ...LINKS.flatMap(({ name, colour }, index) => [
      shape("rect", { x: width - 92 + 54 * index, y: height - 18, width: 12, height: 12, fill: colour }),
      text(width - 76 + 54 * index, height - 12, name),
    ]),
  );
}

/** They leave each RU side by side, and arrive at the CU in one stack. */
function ribbons(links, scale, from, to) {
  const bend = (from.x + to.x) / 2;
  let end = to.y;
  return links.flatMap((link, ru) => {
    let start = from.ys[ru] - (scale * link.total) / 2;
    return LINKS.map(({ key, name, colour }) => {
      const width = scale * link[key];
      const upper = `M${from.x} ${start}C${bend} ${start} ${bend} ${end} ${to.x} ${end}`;
      [start, end] = [start + width, end + width];
      const d = `${upper}V${end}C${bend} ${end} ${bend} ${start} ${from.x} ${start}Z`;
      const title = shape(
        "title",
        {},
        `RU ${link.name}, ${name}: ${mbps(link[key])} of ${mbps(link[`${key}Offered`])} Mbit/s`,
      );
      return shape("path", { d, fill: colour, "fill-opacity": 0.9, class: "link" }, title);
    });
  });
}

function text(x, y, words, attributes = {}) {
  return shape("text", { x, y, "dominant-baseline": "central", ...attributes }, words);
}
