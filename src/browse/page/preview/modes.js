// Which ways there are to look at a file, and which view draws each.

/** @import { FileInfo, Draw, Start, ViewSlot, View } from "./types.js" */

import { urlOf } from "../api.js";
import { fill, h } from "../dom.js";
import { formatSize } from "../format.js";
import { empty, failed } from "../states.js";
import { showModel } from "../viewer/viewer.js";
import { showEntries } from "./entries.js";
import { isPrototype } from "./facts.js";
import { showHex } from "./hex.js";
import { isInEntries } from "./hit.js";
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
 * @property {boolean} [showsHit] whether it goes to the hit of a search
 */

/**
 * @param {FileInfo} file
 * @param {FileInfo | null} old
 * @param {Start} start
 * @returns {Mode[]}
 */
export function modesOf(file, old, start) {
  if (file.packedSize === null) {
    return [{ label: "Preview", file, draw: showMissing }];
  }

  const { hit } = start;
  /** @type {Mode[]} */
  const modes = [];
  if (old) {
    // Only the new side was searched.
    const plain = { ...start, hit: null };
    modes.push({ label: "Changes", file, draw: (place) => showChanges(place, old, file, plain) });
    modes.push({ label: "Old", file: old, draw: (place) => showOne(place, old, plain) });
  }
  modes.push({
    label: old ? "New" : (LABELS[file.view] ?? "Preview"),
    file,
    draw: (place) => showOne(place, file, start),
    showsHit: ["text", "hex"].includes(file.view) || (hit !== null && isInEntries(file, hit)),
  });
  if (isPrototype(file) || isSvg(file)) {
    // A search gives no line in a binary file.
    const showsHit = hit?.line !== undefined;
    modes.push({ label: "Text", file, draw: (place) => showText(place, file, hit), showsHit });
  }
  if (file.view !== "hex" && file.view !== "unreadable" && file.size !== 0) {
    modes.push({ label: "Hex", file, draw: (place) => showHex(place, file, hit), showsHit: true });
  }
  return modes;
}

/**
 * Returns the mode that was left, or else the first that shows the hit, or else the first.
 * @param {Mode[]} modes
 * @param {Start} start
 */
export function firstMode(modes, { hit, state }) {
  const left = modes.find((mode) => mode.label === state.get("tab"));
  return left ?? modes.find((mode) => hit && mode.showsHit) ?? modes[0];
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
 * @param {Start} start
 */
async function showOne(place, file, start) {
  if (file.view === "unreadable") {
    return fill(place.body, failed(file.problem));
  }
  if (file.size === 0) {
    return fill(place.body, empty("This file is empty"));
  }
  switch (file.view) {
    case "texture":
    case "picture":
      return showPictures(place, [file]);
    case "text":
      return showText(place, file, start.hit);
    case "sound":
      return showSound(place, file);
    case "bank":
      return showBank(place, file, start.state);
    case "model":
      return showModel(place.body, urlOf("model", fileQuery(file)), { signal: place.signal });
    case "params":
    case "translations":
      return showEntries(place, file, { ...start, onlyChanged: false });
    case "hex":
      return showHex(place, file, start.hit);
  }
}

/**
 * @param {ViewSlot} place
 * @param {FileInfo} old
 * @param {FileInfo} file
 * @param {Start} start
 */
function showChanges(place, old, file, start) {
  const both = [old, file];
  if (both.every(({ view }) => view === "texture" || view === "picture")) {
    return showPictures(place, both);
  }
  if (both.every((side) => side.view === "text" || isPrototype(side))) {
    return showDiff(place, file);
  }
  if (both.every(({ view }) => view === "params" || view === "translations")) {
    return showEntries(place, file, { ...start, onlyChanged: true });
  }
  return showBoth(place, both, start);
}

/**
 * Two views that know nothing of each other. Rows of text need the width, so they are stacked.
 * @param {ViewSlot} place
 * @param {FileInfo[]} files
 * @param {Start} start
 */
async function showBoth({ body, signal }, files, start) {
  const halves = files.map((file) => {
    const half = { body: h("div", { class: "pane" }), tools: h("div", { class: "row" }), signal };
    const size = h("span", { class: "muted spacer" }, formatSize(file.size));
    const problem = file.side === "old" && fallbackNotice(file);
    present(half, (place) => showOne(place, file, start));
    return h("div", { class: "pane" }, sideCaption(file, size, half.tools), problem, half.body);
  });
  const areModels = files.every(({ view }) => view === "model");
  fill(body, h("div", { class: areModels ? "halves" : "halves stacked" }, halves));
}
