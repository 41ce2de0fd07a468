// The files that a ship uses, as `depack ls --ship` lists them.

/** @import { Item, Source } from "../types.js" */
/** @import { Choice, ShipFiles } from "./types.js" */

import { getJson, isAborted } from "../api.js";
import { changeBadge } from "../controls.js";
import { fill, h } from "../dom.js";
import { offerExtraction } from "../files/extract.js";
import { formatCount, formatSize } from "../format.js";
import { icon } from "../icons.js";
import { linkTo } from "../router.js";
import { failed, loading } from "../states.js";
import { drawGaps } from "./gaps.js";

/**
 * Fills `container`, until `signal` aborts. A failure is shown in place.
 * @param {HTMLElement} container
 * @param {{source: Source, name: string, choice: Choice, signal: AbortSignal}} options
 */
export async function showFiles(container, options) {
  const { source, name, choice, signal } = options;
  fill(container, loading("Finding the ship's files…"));
  try {
    /** @type {ShipFiles} */
    const found = await getJson("api/ship-files", { id: choice.id, skin: choice.skin }, signal);
    const list = h("ul", { class: "ship-files", "aria-label": "Files" }, found.files.map(drawFile));
    const gaps = h("div", { class: "ship-lacks" }, drawGaps(found));
    fill(container, drawSummary(source, name, found.files), gaps, list);
  } catch (error) {
    if (!isAborted(error)) {
      fill(container, failed(error, () => showFiles(container, options)));
    }
  }
}

/**
 * @param {Source} source
 * @param {string} shipName
 * @param {Item[]} files
 */
function drawSummary(source, shipName, files) {
  const target = { label: `The files of ${shipName}`, paths: files.map((file) => file.path) };
  const extract = () => offerExtraction(source, target, false);
  const count = `${formatCount(files.length, "file")}, for all hulls and modules`;
  return h(
    "div",
    { class: "row" },
    h("p", { class: "spacer muted" }, count),
    h("button", { class: "button", type: "button", onclick: extract }, "Extract files…"),
  );
}

/** @param {Item} file */
function drawFile({ path, label, kind, size, change }) {
  const link = h("a", { href: linkTo("files", path) }, label);
  const amount = h("span", { class: "muted" }, formatSize(size));
  return h("li", {}, icon(kind), link, changeBadge(change), amount);
}
