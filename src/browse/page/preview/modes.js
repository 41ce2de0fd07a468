// Which ways there are to look at a file, and which view draws each.

/** @import { FileInfo, Draw, ViewSlot, View } from "./types.js" */

import { urlOf } from "../api.js";
import { fill, h } from "../dom.js";
import { formatSize } from "../format.js";
import { empty } from "../states.js";
import { showModel } from "../viewer/viewer.js";
import { showEntries } from "./entries.js";
import { isPrototype } from "./facts.js";
import { showHex } from "./hex.js";
import { showPictures } from "./picture.js";
import { fileQuery, present, sideCaption, fallbackNotice } from "./common.js";
import { showBank, showSound } from "./sound.js";
import { showDiff, showText } from "./text.js";

/** @type {Partial<Record<View, string>>} */
const LABELS = { text: "Text", hex: "Hex", params: "Entries", translations: "Entries" };

/**
 * @typedef {object} Mode
 * @property {string} label
 * @property {FileInfo} file the side whose facts and downloads go with it
 * @property {Draw} draw
 * @property {boolean} [showsLine] whether it goes to the line that a search found
 */

/**
 * @param {FileInfo} file
 * @param {FileInfo | null} old
 * @param {number | undefined} line
 * @returns {Mode[]}
 */
export function modesOf(file, old, line) {
  if (file.packedSize === null) {
    return [{ label: "Preview", file, draw: showMissing }];
  }

  /** @type {Mode} */
  const own = {
    label: old ? "New" : (LABELS[file.view] ?? "Preview"),
    file,
    draw: (place) => showOne(place, file, line),
    showsLine: file.view === "text",
  };
  /** @type {Mode[]} */
  const modes = [];
  if (old) {
    modes.push({ label: "Changes", file, draw: (place) => showChanges(place, old, file) });
    modes.push({ label: "Old", file: old, draw: (place) => showOne(place, old) });
  }
  modes.push(own);
  if (isPrototype(file) || isSvg(file)) {
    modes.push({ label: "Text", file, draw: (at) => showText(at, file, line), showsLine: true });
  }
  if (file.view !== "hex" && file.size !== 0) {
    modes.push({ label: "Hex", file, draw: (place) => showHex(place, file) });
  }
  return modes;
}

/**
 * @param {Mode[]} modes
 * @param {number | undefined} line
 */
export function firstMode(modes, line) {
  return modes.find((mode) => line !== undefined && mode.showsLine) ?? modes[0];
}

/** @param {FileInfo} file */
function isSvg(file) {
  return file.view === "picture" && /\.svg$/i.test(file.item.path);
}

/** @param {ViewSlot} place */
async function showMissing({ body }) {
  const why = "The old side lists it, but does not hold its content.";
  fill(body, empty("This file was removed", why));
}

/**
 * @param {ViewSlot} place
 * @param {FileInfo} file
 * @param {number} [line]
 */
async function showOne(place, file, line) {
  if (file.size === 0) {
    return fill(place.body, empty("This file is empty"));
  }
  switch (file.view) {
    case "texture":
    case "picture":
      return showPictures(place, [file]);
    case "text":
      return showText(place, file, line);
    case "sound":
      return showSound(place, file);
    case "bank":
      return showBank(place, file);
    case "model":
      return showModel(place.body, urlOf("model", fileQuery(file)), { signal: place.signal });
    case "params":
    case "translations":
      return showEntries(place, file, { onlyChanged: false });
    case "hex":
      return showHex(place, file);
  }
}

/**
 * @param {ViewSlot} place
 * @param {FileInfo} old
 * @param {FileInfo} file
 */
function showChanges(place, old, file) {
  const both = [old, file];
  if (both.every(({ view }) => view === "texture" || view === "picture")) {
    return showPictures(place, both);
  }
  if (both.every((side) => side.view === "text" || isPrototype(side))) {
    return showDiff(place, file);
  }
  if (both.every(({ view }) => view === "params" || view === "translations")) {
    return showEntries(place, file, { onlyChanged: true });
  }
  return showBoth(place, both);
}

/**
 * Two views that know nothing of each other. Rows of text need the width, so they are stacked.
 * @param {ViewSlot} place
 * @param {FileInfo[]} files
 */
async function showBoth({ body, signal }, files) {
  const halves = files.map((file) => {
    const half = { body: h("div", { class: "pane" }), tools: h("div", { class: "row" }), signal };
    const size = h("span", { class: "muted spacer" }, formatSize(file.size));
    const problem = file.side === "old" && fallbackNotice(file);
    present(half, (place) => showOne(place, file));
    return h("div", { class: "pane" }, sideCaption(file, size, half.tools), problem, half.body);
  });
  const areModels = files.every(({ view }) => view === "model");
  fill(body, h("div", { class: areModels ? "halves" : "halves stacked" }, halves));
}
