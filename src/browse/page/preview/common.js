// Helpers that all previews share: the query for a file, and the loading and error states.

/** @import { Child } from "../dom.js" */
/** @import { Item } from "../types.js" */
/** @import { FileInfo, Draw, ViewSlot } from "./types.js" */

import { fill, h } from "../dom.js";
import { failed, loading } from "../states.js";

/**
 * The part of a query that names the file.
 * @param {FileInfo} file
 */
export function fileQuery(file) {
  return { path: file.item.path, side: file.side };
}

/**
 * Shows that `draw` is at work, and offers to run it again if it fails.
 * @param {ViewSlot} place
 * @param {Draw} draw
 */
export async function present(place, draw) {
  fill(place.tools);
  fill(place.body, loading());
  try {
    await draw(place);
  } catch (error) {
    if (!place.signal.aborted) {
      fill(place.tools);
      fill(place.body, failed(error, () => present(place, draw)));
    }
  }
}

/** Jobs of which only the latest is wanted. */
export class LatestJob {
  #life = new AbortController();

  /** @param {AbortSignal} signal ends whichever job is running */
  constructor(signal) {
    signal.addEventListener("abort", () => this.#life.abort());
  }

  /** Ends the running job, and gives the signal of the next. */
  next() {
    this.#life.abort();
    this.#life = new AbortController();
    return this.#life.signal;
  }
}

/**
 * A strip across the preview.
 * @param {...Child} message
 */
export function remark(...message) {
  return h("p", { class: "notice preview-remark", role: "status" }, message);
}

/**
 * Says what keeps a file from the view of its kind, if anything does.
 * @param {FileInfo} file
 */
export function fallbackNotice({ item, problem, packedSize, view }) {
  // A file without content has the cause in place of its view.
  if (problem === null || packedSize === null || view === "unreadable") {
    return null;
  }
  return remark(h("strong", {}, "No full preview:"), " ", withoutPath(problem, item));
}

/**
 * Removes the path from an error's message, for a place that shows the file's name already.
 * @param {string} message
 * @param {Item} item
 */
export function withoutPath(message, item) {
  const prefix = `${item.label}: `;
  return message.startsWith(prefix) ? message.slice(prefix.length) : message;
}

/**
 * Names one half of a comparison.
 * @param {FileInfo} file
 * @param {...Child} facts
 */
export function sideCaption(file, ...facts) {
  const badge =
    file.side === "old"
      ? h("span", { class: "badge badge-removed" }, "Old")
      : h("span", { class: "badge badge-added" }, "New");
  return h("div", { class: "row side-caption" }, badge, facts);
}
