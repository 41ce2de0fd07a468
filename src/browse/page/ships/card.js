// A ship's card: the rows that `depack ships NAME` prints, grouped under their headings.

/** @import { Card, CardRow, Figure, Stat } from "./types.js" */

import { h } from "../dom.js";

const NUMBER = new Intl.NumberFormat("en-US", { maximumFractionDigits: 4 });

/** @param {CardRow[]} rows */
export function drawCard(rows) {
  /** @type {Map<string, CardRow[]>} */
  const byHeading = new Map();
  for (const row of rows) {
    const group = byHeading.get(row.heading) ?? [];
    group.push(row);
    byHeading.set(row.heading, group);
  }
  const sections = [...byHeading].map(([heading, group]) => drawSection(heading, group));
  return h("div", { class: "ship-card" }, sections);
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
 * @param {string} heading
 * @param {CardRow[]} rows
 */
function drawSection(heading, rows) {
  return h("section", { "aria-label": heading }, h("h3", {}, heading), rows.map(drawRow));
}

/** @param {CardRow} row */
function drawRow({ title, stats }) {
  return h(
    "div",
    { class: "ship-card-row" },
    title === "" ? null : h("h4", {}, title),
    h("div", { class: "ship-card-stats" }, stats.map(drawStat)),
  );
}

/** @param {Stat} stat */
function drawStat({ label, value, unit }) {
  const suffix = /^[a-z]/i.test(unit) ? ` ${unit}` : unit;
  const shown = value === null ? "unlimited" : figure(value, suffix);
  return h("p", {}, h("span", {}, label), " ", h("b", {}, shown));
}

/**
 * @param {Figure} value
 * @param {string} [unit]
 */
function figure(value, unit = "") {
  return value === null ? "" : `${NUMBER.format(value)}${unit}`;
}
