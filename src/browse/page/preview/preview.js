// One file: its name and downloads, the ways to look at it, and its facts.

/** @import { Source } from "../types.js" */
/** @import { Mode } from "./modes.js" */
/** @import { FileInfo, Start, ViewSlot } from "./types.js" */

import { ApiError, getJson } from "../api.js";
import { segmented } from "../controls.js";
import { fill, h } from "../dom.js";
import { factsOf, headingOf } from "./facts.js";
import { currentHit } from "./hit.js";
import { firstMode, modesOf } from "./modes.js";
import { ViewState } from "./view-state.js";
import { LatestJob, present, remark, fallbackNotice } from "./common.js";

/** @typedef {{source: Source, signal: AbortSignal, line?: number}} Options */

/**
 * Fills `container`, until `signal` aborts. It never rejects: a failure is shown in place.
 * @param {HTMLElement} container
 * @param {string} key
 * @param {Options} options
 */
export function showPreview(container, key, options) {
  const place = { body: container, tools: h("div"), signal: options.signal };
  const hit = currentHit(options.line);
  const state = new ViewState(JSON.stringify([key, hit]), options.signal);
  return present(place, () => describe(place, key, options.source, { hit, state }));
}

/**
 * @param {ViewSlot} place
 * @param {string} key
 * @param {Source} source
 * @param {Start} start
 */
async function describe({ body, signal }, key, source, start) {
  /** @type {FileInfo} */
  const file = await getJson("api/file", { path: key }, signal);
  const isModified = file.item.change === "modified";
  const old = isModified && source.old?.hasContent ? await describeOld(key, signal) : null;

  const frame = new Frame(modesOf(file, old, start), start, signal);
  const lacksOld = isModified && old === null;
  const why = "The old side does not hold this file's content, so only the new one is shown.";
  fill(body, frame.heading, lacksOld && remark(why), frame.parts);
}

/**
 * Null for a file that a snapshot lists and does not hold.
 * @param {string} key
 * @param {AbortSignal} signal
 * @returns {Promise<FileInfo | null>}
 */
async function describeOld(key, signal) {
  try {
    return await getJson("api/file", { path: key, side: "old" }, signal);
  } catch (error) {
    if (error instanceof ApiError && error.status === 404) {
      return null;
    }
    throw error;
  }
}

class Frame {
  heading = h("header", { class: "preview-heading" });
  #tools = h("div", { class: "preview-tools-slot" });
  #content = h("div", { class: "pane preview-content" });
  #facts = h("footer", { class: "preview-facts" });
  #views;

  /**
   * @param {Mode[]} modes
   * @param {Start} start
   * @param {AbortSignal} signal
   */
  constructor(modes, start, signal) {
    const first = firstMode(modes, start);
    this.#views = new LatestJob(signal);
    const choices = modes.map(({ label }, index) => ({ value: String(index), label }));
    const chosen = String(modes.indexOf(first));
    const tabs = segmented("Show", choices, chosen, (index) => {
      const mode = modes[Number(index)];
      start.state.set("tab", mode.label);
      this.#show(mode);
    });
    const bar = h("div", { class: "toolbar preview-bar" }, tabs, this.#tools);
    const { packedSize, size, view } = first.file;
    bar.hidden = modes.length === 1 && (packedSize === null || size === 0 || view === "unreadable");
    this.parts = [bar, this.#content, this.#facts];
    this.#show(first);
  }

  /** @param {Mode} mode */
  #show({ file, draw }) {
    const body = h("div", { class: "pane" });
    const tools = h("div", { class: "row preview-tools" });
    fill(this.heading, headingOf(file));
    fill(this.#tools, tools);
    fill(this.#content, fallbackNotice(file), body);
    fill(this.#facts, factsOf(file));
    present({ body, tools, signal: this.#views.next() }, draw);
  }
}
