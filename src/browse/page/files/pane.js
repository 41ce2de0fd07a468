// The place of the preview: beside the list, or in a narrow window instead of it.

/** @import { Source } from "../types.js" */

import { fill, h } from "../dom.js";
import { icon } from "../icons.js";
import { showPreview } from "../preview/preview.js";
import { prefer, preferences } from "./preferences.js";

// The same width as in files.css.
export const NARROW = matchMedia("(width < 900px)");

const MIN_PERCENT = 25;
const MAX_PERCENT = 70;
const STEP_PERCENT = 3;

export class PreviewPane {
  element = h("section", { class: "pane preview-pane", "aria-label": "Preview", tabindex: -1 });
  /** @type {{key: string, line: number | undefined} | null} */
  shown = null;
  #life = new AbortController();
  #source;

  /** @param {Source} source */
  constructor(source) {
    this.#source = source;
    fill(this.element, placeholder());
  }

  /**
   * @param {string} key
   * @param {number | undefined} line
   */
  open(key, line) {
    if (this.shown?.key === key && this.shown.line === line) {
      return;
    }
    this.#life.abort();
    this.#life = new AbortController();
    this.shown = { key, line };
    // A container of its own, so that a preview that finishes late draws into a detached element.
    const container = h("div", { class: "pane" });
    fill(this.element, container);
    showPreview(container, key, { source: this.#source, signal: this.#life.signal, line });
  }

  close() {
    this.#life.abort();
    this.shown = null;
    fill(this.element, placeholder());
  }
}

function placeholder() {
  /** @type {(key: string, action: string) => HTMLElement} */
  const hint = (key, action) => h("span", {}, h("kbd", {}, key), " ", action);
  return h(
    "div",
    { class: "state placeholder" },
    icon("picture"),
    h("p", { class: "state-title" }, "Choose a file to see it here"),
    h("p", { class: "hints" }, hint("/", "search"), hint("Ctrl+G", "grid"), hint("?", "all keys")),
  );
}

/**
 * The line between the list and the preview, which can be dragged or moved with the arrow keys.
 * @param {HTMLElement} list
 */
export function splitter(list) {
  const handle = h("div", {
    class: "splitter",
    role: "separator",
    tabindex: 0,
    "aria-label": "Width of the list",
    "aria-orientation": "vertical",
    "aria-valuemin": MIN_PERCENT,
    "aria-valuemax": MAX_PERCENT,
  });

  /** @param {number} percent */
  function resize(percent) {
    const listPercent = Math.max(MIN_PERCENT, Math.min(percent, MAX_PERCENT));
    prefer({ listPercent });
    list.style.setProperty("--list-width", `${listPercent}%`);
    handle.ariaValueNow = listPercent.toFixed(0);
  }

  handle.addEventListener("pointerdown", (event) => {
    event.preventDefault();
    handle.setPointerCapture(event.pointerId);
  });
  handle.addEventListener("pointermove", (event) => {
    if (handle.hasPointerCapture(event.pointerId)) {
      resize((100 * event.clientX) / innerWidth);
    }
  });
  handle.addEventListener("keydown", (event) => {
    if (event.key === "ArrowLeft") {
      resize(preferences.listPercent - STEP_PERCENT);
    } else if (event.key === "ArrowRight") {
      resize(preferences.listPercent + STEP_PERCENT);
    }
  });
  resize(preferences.listPercent);
  return handle;
}
