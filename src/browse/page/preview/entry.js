// One entry of game data or of translations, and the values in it that a patch changed.

/** @import { Row } from "./entries.js" */
/** @import { FileInfo, ViewSlot } from "./types.js" */

import { getJson } from "../api.js";
import { copyButton } from "../controls.js";
import { fill, h } from "../dom.js";
import { formatCount } from "../format.js";
import { drawLines, linesOf, splitLines } from "./lines.js";
import { remark } from "./common.js";

const MAX_CHANGES = 1000;
/** `FIELD: OLD -> NEW`. The values are JSON, so an arrow within quotes is part of one. */
const CHANGE = /^([^:]*): ((?:"(?:[^"\\]|\\.)*"|[^"])*?) -> (.*)$/s;

/**
 * @param {ViewSlot} place
 * @param {FileInfo} file
 * @param {Row} row
 */
export async function showEntry({ body, signal }, file, { name, change }) {
  const side = change === "removed" ? "old" : file.side;
  const query = { path: file.item.path, side, name };
  /** @type {{json: string, truncated: boolean, diff: string | null}} */
  const { json, truncated, diff } = await getJson("api/entry", query, signal);

  const isText = file.view === "translations" && !truncated;
  /** @type {string[]} */
  const forms = isText ? [JSON.parse(json)].flat() : [];
  const content = isText ? forms.join("\n") : json;
  const { lines, isCut } = linesOf(json);
  const title = h("h3", { class: "truncate spacer", title: name }, name);
  fill(
    body,
    h("div", { class: "row entry-title" }, title, copyButton("Copy entry", content)),
    (truncated || isCut) && remark("Only the start is shown. The JSON download has all of it."),
    diff && drawChanges(name, splitLines(diff)),
    isText ? drawTranslation(forms) : drawLines("Entry", lines),
  );
}

/**
 * The forms of a plural are numbered from 0, as in a `.po` file and in the list of changes.
 * @param {string[]} forms
 */
function drawTranslation(forms) {
  const region = { role: "region", "aria-label": "Entry", tabindex: 0 };
  const items = forms.map((form) => h("li", {}, form));
  const list = h("ol", { start: 0, "aria-label": "Plural forms" }, items);
  return h("div", { class: "scroll entry-prose", ...region }, forms.length > 1 ? list : forms);
}

/**
 * @param {string} name
 * @param {string[]} changes
 */
function drawChanges(name, changes) {
  const items = changes.slice(0, MAX_CHANGES).map((change) => drawChange(name, change));
  const rest = changes.length - items.length;
  const more = rest > 0 && h("li", { class: "muted" }, `and ${formatCount(rest)} more`);
  const list = { class: "entry-changes mono", "aria-label": "Changed values", tabindex: 0 };
  return h("ul", list, items, more);
}

/**
 * @param {string} name
 * @param {string} change
 */
function drawChange(name, change) {
  const withoutName = change.startsWith(name) ? change.slice(name.length) : change;
  const parts = CHANGE.exec(withoutName.replace(/^\./, ""));
  if (!parts) {
    return h("li", {}, change);
  }
  const [, field, old, value] = parts;
  const values = h("span", {}, h("del", {}, old), " → ", h("ins", {}, value));
  return h("li", {}, field && h("span", { class: "entry-field" }, field), values);
}
