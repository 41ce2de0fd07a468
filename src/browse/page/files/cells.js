// What one file, folder or matching line looks like, as a row and as a tile.

/** @import { Item, Source } from "../types.js" */

import { urlOf } from "../api.js";
import { changeBadge } from "../controls.js";
import { fill, h } from "../dom.js";
import { formatCount, formatSize } from "../format.js";
import { icon } from "../icons.js";
import { showThumbnailProblem } from "../preview/thumbnail.js";
import { parentOf } from "./path-keys.js";

// A tile that is scrolled past within this time requests no thumbnail.
const THUMBNAIL_DELAY_MS = 60;
const MIN_THUMBNAIL_PIXELS = 48;
const CHARS_BEFORE_MATCH = 24;

/**
 * @typedef {object} Row
 * @property {Item} item
 * @property {boolean} [showsFolder] for a result, which may lie anywhere
 * @property {string} [note] shown in place of the size
 * @property {{number: number, text: string}} [line] makes this a matching line of the item
 * @property {RegExp | null} [highlight] what to mark in the name or the line
 */

/** @param {Row} row */
export function drawRow(row) {
  const { item, line } = row;
  if (line) {
    const excerpt = fromNearMatch(line.text, row.highlight);
    return h(
      "div",
      { class: "file-row line-row", "aria-label": `Line ${line.number}: ${line.text}` },
      h("span", { class: "line-number mono muted" }, line.number),
      h("code", { class: "truncate" }, marked(excerpt, row.highlight)),
    );
  }
  return h(
    "div",
    { class: "file-row", ...described(row) },
    tick(),
    icon(item.kind),
    h("span", { class: "file-name truncate" }, marked(item.name, row.highlight)),
    h("span", { class: "file-folder truncate muted" }, row.showsFolder && folderLabel(row)),
    changeMark(item),
    item.folder && h("span", { class: "file-count muted" }, formatCount(item.files, "file")),
    h("span", { class: "file-size muted" }, row.note ?? formatSize(item.size)),
  );
}

/**
 * @param {Row} row
 * @param {Source} source
 * @param {AbortSignal} signal
 */
export function drawTile(row, source, signal) {
  const { item } = row;
  const face = h("div", { class: "tile-face" }, icon(item.kind));
  if (hasThumbnail(item, source)) {
    const timer = setTimeout(() => loadThumbnail(face, item, signal), THUMBNAIL_DELAY_MS);
    signal.addEventListener("abort", () => clearTimeout(timer));
  }
  return h(
    "div",
    { class: "tile", ...described(row) },
    face,
    h("div", { class: "tile-marks" }, tick(), changeMark(item)),
    h("span", { class: "file-name" }, wrappingName(row)),
    h("span", { class: "tile-size truncate muted" }, measure(item)),
  );
}

/**
 * "12 files · 1.5 MiB" for a folder, and the size for a file.
 * @param {Item} item
 */
export function measure(item) {
  const parts = [item.folder && formatCount(item.files, "file"), formatSize(item.size)];
  return parts.filter(Boolean).join(" · ");
}

/** @param {Row} row */
function described({ item, showsFolder }) {
  return {
    title: item.label,
    "aria-label": showsFolder ? item.label : item.name,
    "aria-description": [item.kind, measure(item), item.change].filter(Boolean).join(", "),
    "data-change": item.change,
  };
}

/**
 * Its cell runs from the right, so that a long path loses its start. `bdi` keeps the text's order.
 * @param {Row} row
 */
function folderLabel({ item, highlight }) {
  return h("bdi", { dir: "ltr" }, marked(parentOf(item.label).slice(0, -1), highlight));
}

/**
 * A name that needs two lines breaks before its extension, not within it.
 * @param {Row} row
 */
function wrappingName({ item, highlight }) {
  const parts = item.name.split(/(?=\.[^.]*$)/);
  return parts.flatMap((part) => [...marked(part, highlight), h("wbr")]);
}

/** For the mouse. The row itself tells a screen reader whether it is selected. */
function tick() {
  return h("span", { class: "tick" }, icon("check"));
}

/** @param {Item} item */
function changeMark(item) {
  if (item.change === null && item.changes > 0) {
    return h("span", { class: "badge badge-modified" }, `${formatCount(item.changes)} changed`);
  }
  return changeBadge(item.change);
}

/**
 * @param {string} text
 * @param {RegExp | null} [highlight] has one group, so every second piece of the split is a match
 */
function marked(text, highlight) {
  const pieces = highlight ? text.split(highlight) : [text];
  return pieces.map((piece, index) => (index % 2 === 1 ? h("mark", {}, piece) : piece));
}

/**
 * Drops the start of a long line, which would push the match out of a narrow list.
 * @param {string} text
 * @param {RegExp | null} [highlight]
 */
function fromNearMatch(text, highlight) {
  const start = highlight ? text.search(highlight) : 0;
  const before = [...text.slice(0, Math.max(start, 0))];
  if (before.length <= CHARS_BEFORE_MATCH) {
    return text;
  }
  return `…${before.slice(-CHARS_BEFORE_MATCH).join("")}${text.slice(start)}`;
}

/**
 * A `highlight` that marks each of these texts, taken literally.
 * @param {string[]} texts
 * @param {{matchCase: boolean}} options
 */
export function highlightOf(texts, { matchCase }) {
  const escaped = texts.filter(Boolean).map((text) => text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"));
  return escaped.length > 0 ? new RegExp(`(${escaped.join("|")})`, matchCase ? "" : "i") : null;
}

/**
 * @param {Item} item
 * @param {Source} source
 */
function hasThumbnail(item, source) {
  const isReadable = item.change !== "removed" || source.old?.hasContent;
  return isReadable && (item.kind === "texture" || item.kind === "picture");
}

/**
 * @param {HTMLElement} face
 * @param {Item} item
 * @param {AbortSignal} signal
 */
function loadThumbnail(face, item, signal) {
  const side = item.change === "removed" && "old";
  const size = devicePixelRatio > 1.25 ? 256 : 128;
  const url = urlOf("thumb", { path: item.path, side, size });
  const picture = h("img", {
    class: "checkered",
    alt: "",
    draggable: "false",
    fetchpriority: "low",
    onload: () => fill(face, largeEnough(picture)),
    onerror: () => showThumbnailProblem(face, item, url, signal),
    src: url,
  });
  // Without an address, the browser drops a request that is still waiting.
  signal.addEventListener("abort", () => picture.removeAttribute("src"));
}

/**
 * Many textures are a few pixels of one colour, which would be specks.
 * @param {HTMLImageElement} picture
 */
function largeEnough(picture) {
  const longerSide = Math.max(picture.naturalWidth, picture.naturalHeight);
  if (longerSide > 0 && longerSide < MIN_THUMBNAIL_PIXELS) {
    picture.width = (picture.naturalWidth * MIN_THUMBNAIL_PIXELS) / longerSide;
    picture.classList.add("enlarged");
  }
  return picture;
}
