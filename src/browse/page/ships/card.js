// A ship's figures as tables: what `depack ships NAME` prints.

/** @import { Consumable, Figure, Hull, Mounts, Card, Shell, Torpedo } from "./types.js" */

import { h } from "../dom.js";

const NUMBER = new Intl.NumberFormat("en-US", { maximumFractionDigits: 3 });

/**
 * Each column's title, with what gives its cell.
 * @template Row
 * @typedef {Record<string, (row: Row) => string>} Columns
 */

/** @type {Columns<Hull>} */
const HULLS = {
  "Hit points": (hull) => figure(hull.hp),
  Speed: (hull) => figure(hull.speed, " kn"),
  Detection: (hull) => figure(hull.detection, " km"),
};

/** @type {Columns<Mounts>} */
const MOUNTS = {
  Count: ({ count, barrels }) => (barrels === null ? figure(count) : ""),
  Layout: ({ count, barrels }) => (barrels === null ? "" : `${count} × ${barrels}`),
  Calibre: (mounts) => figure(mounts.caliber, " mm"),
  Reload: (mounts) => figure(mounts.reload, " s"),
};

/** @type {Columns<Shell>} */
const SHELLS = {
  Damage: (shell) => figure(shell.damage),
  "Fire chance": (shell) => figure(shell.fire_chance, "%"),
  Velocity: (shell) => figure(shell.velocity, " m/s"),
};

/** @type {Columns<Torpedo>} */
const TORPEDOES = {
  Damage: (torpedo) => figure(torpedo.damage),
  Range: (torpedo) => figure(torpedo.range, " km"),
  Speed: (torpedo) => figure(torpedo.speed, " kn"),
  Detection: (torpedo) => figure(torpedo.detection, " km"),
};

/** @type {Columns<Consumable>} */
const CONSUMABLES = {
  Slot: (consumable) => figure(consumable.slot),
  // One whose figures are missing altogether is not known to be unlimited.
  Charges: ({ charges, reload }) => (charges === null && reload !== null ? "∞" : figure(charges)),
  Lasts: (consumable) => figure(consumable.duration, " s"),
  Reload: (consumable) => figure(consumable.reload, " s"),
};

/** @param {Card} sheet */
export function drawCard(sheet) {
  const guns = sheet.guns.map(({ range, mounts, shells }, index) => {
    const title = numbered("Main battery", index, sheet.guns.length);
    const reach = range === null ? "" : `Range ${figure(range, " km")}`;
    return section(title, [table("Mount", MOUNTS, mounts), table("Shell", SHELLS, shells)], reach);
  });
  const tubes = sheet.torpedoes.map(({ mounts, torpedoes }, index) => {
    const title = numbered("Torpedoes", index, sheet.torpedoes.length);
    return section(title, [table("Mount", MOUNTS, mounts), table("Torpedo", TORPEDOES, torpedoes)]);
  });
  return h(
    "div",
    { class: "ship-card" },
    section("Hulls", [table("Hull", HULLS, sheet.hulls)]),
    guns,
    tubes,
    section("Consumables", [table("Consumable", CONSUMABLES, sheet.consumables)]),
  );
}

/**
 * The figures by which ships are compared, with the top upgrades. One alone is no summary.
 * @param {Card} sheet
 */
export function drawKeyFigures(sheet) {
  const figures = {
    "Hit points": figure(sheet.hp_top),
    Speed: figure(sheet.speed, " kn"),
    Detection: figure(sheet.detection, " km"),
    Reload: figure(sheet.reload, " s"),
    Range: figure(sheet.range, " km"),
  };
  const known = Object.entries(figures).filter(([, value]) => value !== "");
  if (known.length < 2) {
    return null;
  }
  const pairs = known.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value)));
  return h("dl", { class: "ship-figures", title: "With the top upgrades" }, pairs);
}

/**
 * @param {string} title
 * @param {number} index
 * @param {number} choices how many such armaments a player chooses from
 */
function numbered(title, index, choices) {
  return choices > 1 ? `${title}, choice ${index + 1} of ${choices}` : title;
}

/**
 * @param {string} title
 * @param {(HTMLElement | null)[]} tables
 * @param {string} [remark]
 */
function section(title, tables, remark = "") {
  if (!tables.some(Boolean)) {
    return null;
  }
  const head = h("div", { class: "ship-card-head" }, h("h3", {}, title), h("p", {}, remark));
  return h("section", { "aria-label": title }, head, tables);
}

/**
 * Leaves out a column in which no row has anything.
 * @template {{name: string}} Row
 * @param {string} subject
 * @param {Columns<Row>} columns
 * @param {Row[]} rows
 */
function table(subject, columns, rows) {
  if (rows.length === 0) {
    return null;
  }
  const filled = Object.entries(columns).filter(([, cell]) => rows.some(cell));
  const titles = filled.map(([title]) => h("th", { class: "number" }, title));
  const body = rows.map((row) => {
    const cells = filled.map(([, cell]) => h("td", { class: "number" }, cell(row) || "–"));
    return h("tr", {}, h("td", {}, row.name), cells);
  });
  const head = h("thead", {}, h("tr", {}, h("th", {}, subject), titles));
  return h("table", { class: "table" }, head, h("tbody", {}, body));
}

/**
 * @param {Figure} value
 * @param {string} [unit]
 */
function figure(value, unit = "") {
  return value === null ? "" : `${NUMBER.format(value)}${unit}`;
}
