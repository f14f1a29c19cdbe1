// Each user's rate, floor and power.

import { MEGA, fixed } from "../format.js";
import { column, decimalColumn, rateColumn } from "./columns.js";
import { usersOf } from "./numbers.js";
import { CATEGORIES, GREEN, PURPLE, RED, axis, heightFor, ink } from "./style.js";

/** Beside the picture of the bits, the chart grows with it, up to that of so many RUs. */
const MOST_ROWS_MATCHED = 16;

const dbm = (watts) => 10 * Math.log10(watts) + 30;
const POWER = column("Power, dBm", "power_w", (watts) => (watts ? fixed(dbm(watts), 1) : "off"));
const differ = (values) => values.some((value) => Math.abs(value - values[0]) > 1e-3 * values[0]);

/** @returns {import("./figure.js").Drawing} */
export function userRates(result) {
  const { rates_bps, min_rates_bps: floors, user_power_w: powers, decoding_order, r_bps } = result;
  const users = usersOf(result);
  const colours = rates_bps.map((rate, user) => (floors && rate < floors[user] ? RED : GREEN));
  const datasets = [{ label: "Rate", data: rates_bps.map((rate) => rate / MEGA), backgroundColor: colours, order: 1 }];
  if (floors) {
    // Half a bar's width, so that each floor is a line across its bar.
    const reach = ({ chart }) => Math.min(32, (0.44 * (chart.chartArea?.width ?? 0)) / floors.length);
    const mark = { pointStyle: "line", pointRadius: reach, pointHoverRadius: reach, borderColor: ink, borderWidth: 2 };
    datasets.push({
      type: "line",
      label: "Floor",
      data: floors.map((floor) => floor / MEGA || null),
      showLine: false,
      ...mark,
    });
  }
  const notes = [
    floors && `A line marks each floor${colours.includes(RED) ? "; red is below it" : ""}.`,
    powers && !differ(powers) && `All send at ${POWER.show(powers[0])} dBm.`,
  ];
  return {
    chart: perUser(users, datasets, "Mbit/s"),
    height: heightFor(powers && differ(powers) ? 1 : Math.min(r_bps.length, MOST_ROWS_MATCHED)),
    note: [notes.filter(Boolean).join(" ")],
    columns: [
      column("User", "user"),
      rateColumn("Rate", "rate"),
      rateColumn("Floor", "min_rate"),
      POWER,
      column("Decoding turn", "decoding_turn"),
    ],
    rows: rates_bps.map((rate, user) => [users[user], rate, floors?.[user], powers?.[user], decoding_order?.indexOf(user)]),
  };
}

/** @returns {import("./figure.js").Drawing | null} Null if the note at the rates has said it all. */
export function userPowers(result) {
  const [powers, users] = [result.user_power_w, usersOf(result)];
  if (!powers || !differ(powers)) return null;
  return {
    chart: perUser(users, [{ label: "mW", data: powers.map((watts) => 1000 * watts), backgroundColor: PURPLE }], "mW"),
    columns: [column("User", "user"), decimalColumn("Power, mW", "power_mw", 2), POWER],
    rows: powers.map((watts, user) => [users[user], 1000 * watts, watts]),
  };
}

function perUser(users, datasets, unit) {
  const options = {
    scales: { x: axis("User", CATEGORIES), y: axis(unit) },
    layout: { autoPadding: false },
    interaction: { mode: "index", intersect: false },
    plugins: { legend: { display: false }, tooltip: { callbacks: { title: ([{ label }]) => `User ${label}` } } },
  };
  return { type: "bar", data: { labels: users.map(String), datasets }, options };
}
