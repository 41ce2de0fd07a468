// A ship's card: the rows that `depack ships NAME` prints, grouped under their headings.

/** @import { Card, CardRow, Figure, Skin, Stat } from "./types.js" */

import { h } from "../dom.js";

const NUMBER = new Intl.NumberFormat("en-US", { maximumFractionDigits: 4 });

/**
 * @param {CardRow[]} rows
 * @param {Skin[]} skins
 */
export function drawCard(rows, skins) {
  /** @type {Map<string, CardRow[]>} */
  const byHeading = new Map();
  for (const row of rows) {
    const group = byHeading.get(row.heading) ?? [];
    group.push(row);
    byHeading.set(row.heading, group);
  }
  const sections = [...byHeading].map(([heading, group]) => drawSection(heading, group));
  return h("div", { class: "ship-card" }, sections, drawSkins(skins));
}

/**
 * The figures by which ships are compared, with the hull's top modules. One alone is no summary.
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
  return h("dl", { class: "ship-figures", title: "With the top modules that fit this hull" }, pairs);
}

/**
 * @param {string} heading
 * @param {CardRow[]} rows
 */
function drawSection(heading, rows) {
  return h("section", { "aria-label": heading }, h("h3", {}, heading), rows.map(drawRow));
}

/** @param {Skin[]} skins */
function drawSkins(skins) {
  if (skins.length === 0) {
    return null;
  }
  return h("section", { "aria-label": "Skins" }, h("h3", {}, "Skins"), skins.map(drawSkin));
}

/** @param {Skin} skin */
function drawSkin({ name, index, native }) {
  const mark = native ? h("span", {}, " (comes with the ship)") : null;
  return h("div", { class: "ship-card-row ship-skin" }, h("p", {}, name, mark), h("p", {}, index));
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
