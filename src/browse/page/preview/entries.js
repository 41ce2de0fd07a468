// Game data or translations: a list of entries with a filter, beside the current entry.

/** @import { Change } from "../types.js" */
/** @import { FileInfo, Start, ViewSlot } from "./types.js" */

import { getJson } from "../api.js";
import { changeBadge } from "../controls.js";
import { fill, h } from "../dom.js";
import { formatCount } from "../format.js";
import { PAGE_SIZE, PagedList } from "../paged-list.js";
import { empty, failed } from "../states.js";
import { ChoiceList } from "./choice-list.js";
import { showEntry } from "./entry.js";
import { isInEntries } from "./hit.js";
import { LatestJob, fileQuery, present, remark } from "./common.js";

const ROW_HEIGHT = 44;
const DEBOUNCE_MS = 120;

/** @typedef {{name: string, detail: string, change: Change | null}} Row */

/**
 * @typedef {object} Page
 * @property {number} total
 * @property {number} hiddenUnchanged how many more match, but have not changed
 * @property {Row[]} entries
 * @property {string | null} problem
 */

/** @typedef {Start & {onlyChanged: boolean}} Options */

/**
 * @param {ViewSlot} place
 * @param {FileInfo} file
 * @param {Options} options
 */
export function showEntries(place, file, options) {
  return new Entries(place, file, options).start();
}

class Entries {
  #filter = h("input", {
    class: "field entries-filter",
    type: "search",
    placeholder: "Filter entries",
    "aria-label": "Filter entries",
    spellcheck: "false",
  });
  #count = h("span", { class: "muted entries-count", role: "status" });
  #entry = h("div", { class: "pane entry" });
  #typingTimer = 0;
  /** @type {ChoiceList<Row>} */
  #chooser;
  #listings;
  #readings;
  #place;
  #file;
  #onlyChanged;
  #state;
  #stateName;
  /** Whether the user has asked for the unchanged entries that the filter matches. */
  #showsUnchanged = false;

  /**
   * @param {ViewSlot} place
   * @param {FileInfo} file
   * @param {Options} options
   */
  constructor(place, file, { onlyChanged, hit, state }) {
    const { signal } = place;
    this.#place = place;
    this.#file = file;
    this.#onlyChanged = onlyChanged;
    this.#state = state;
    this.#stateName = `${file.side} ${onlyChanged ? "changed entries" : "entries"}`;
    this.#filter.value = hit && isInEntries(file, hit) ? hit.q : "";
    this.#listings = new LatestJob(signal);
    this.#readings = new LatestJob(signal);
    this.#chooser = new ChoiceList({
      label: "Entries",
      rowHeight: ROW_HEIGHT,
      signal,
      draw: drawRow,
      onMove: (row, index) => this.#read(row, index),
      onError: (error) => this.#fail(error),
    });

    this.#filter.addEventListener("input", () => {
      this.#showsUnchanged = false;
      clearTimeout(this.#typingTimer);
      this.#typingTimer = setTimeout(() => this.#listAgain(), DEBOUNCE_MS);
    });
    this.#filter.addEventListener("keydown", (event) => {
      if (event.key === "ArrowDown" || event.key === "ArrowUp") {
        this.#chooser.onKey(event);
      }
    });
    signal.addEventListener("abort", () => clearTimeout(this.#typingTimer));
  }

  async start() {
    const kept = this.#state.get(this.#stateName);
    this.#filter.value = kept?.filter ?? this.#filter.value;
    this.#showsUnchanged = kept?.showsUnchanged ?? false;
    await this.#list(this.#listings.next(), kept?.index);
    fill(this.#place.tools, this.#count, this.#filter);
  }

  async #listAgain() {
    const signal = this.#listings.next();
    try {
      await this.#list(signal);
    } catch (error) {
      if (!signal.aborted) {
        this.#fail(error);
      }
    }
  }

  /** @param {unknown} error */
  #fail(error) {
    fill(this.#place.body, failed(error, () => this.#listAgain()));
  }

  /**
   * @param {AbortSignal} signal
   * @param {number} [index] of the entry to start at
   */
  async #list(signal, index = 0) {
    const q = this.#filter.value.trim();
    const changed = this.#onlyChanged && !this.#showsUnchanged;
    const query = { ...fileQuery(this.#file), q, changed };
    /** @type {(offset: number, limit: number) => Promise<Page>} */
    const fetchPage = (offset, limit) =>
      getJson("api/entries", { ...query, offset, limit }, signal);

    this.#saveState(index);
    const first = await fetchPage(0, PAGE_SIZE);
    const { total, entries, problem } = first;
    const adjective = changed ? "changed " : "";
    fill(this.#count, formatCount(total, `${adjective}entry`, `${adjective}entries`));
    const hidden = q !== "" && first.hiddenUnchanged > 0 && this.#offerUnchanged(first);
    if (total === 0) {
      const message = hidden && !problem && empty("No changed entry matches", ...hidden);
      fill(this.#place.body, message || this.#emptyMessage(q, problem));
      return;
    }

    const columns = { class: `entries entries-${this.#file.view}` };
    const both = h("div", columns, this.#chooser.element, this.#entry);
    fill(this.#place.body, problem && remark(problem), hidden && remark(...hidden), both);
    /** @type {(offset: number, limit: number) => Promise<Row[]>} */
    const fetchRows = async (offset, limit) => (await fetchPage(offset, limit)).entries;
    this.#chooser.show(new PagedList(total, fetchRows, entries), index);
  }

  /**
   * Returns a sentence about the matches that are hidden, and a button that shows them.
   * @param {Page} page
   */
  #offerUnchanged({ hiddenUnchanged }) {
    const onclick = () => {
      this.#showsUnchanged = true;
      this.#filter.focus();
      this.#listAgain();
    };
    const hidden = formatCount(hiddenUnchanged, "unchanged entry is", "unchanged entries are");
    return [`${hidden} hidden. `, h("button", { class: "button", onclick }, "Show unchanged")];
  }

  /**
   * @param {string} words
   * @param {string | null} problem
   */
  #emptyMessage(words, problem) {
    if (problem && this.#onlyChanged) {
      return failed(problem);
    }
    const isTexts = this.#file.view === "translations";
    if (words) {
      const where = isTexts ? "key or text" : "name or type";
      return empty("No entry matches", `None has all the words of “${words}” in its ${where}.`);
    }
    if (this.#onlyChanged) {
      const how = isTexts ? "its header or in how it is stored" : "how it is stored";
      return empty("No entry has changed", `The file differs only in ${how}.`);
    }
    return empty("This file has no entries");
  }

  /** @param {number} index of the current entry */
  #saveState(index) {
    const state = { filter: this.#filter.value, showsUnchanged: this.#showsUnchanged, index };
    this.#state.set(this.#stateName, state);
  }

  /**
   * @param {Row} row
   * @param {number} index
   */
  #read(row, index) {
    this.#saveState(index);
    const place = { body: this.#entry, tools: h("div"), signal: this.#readings.next() };
    present(place, () => showEntry(place, this.#file, row));
  }
}

/** @param {Row} row */
function drawRow({ name, detail, change }) {
  const title = h("span", { class: "truncate", title: name }, name || "(no name)");
  const text = h("span", { class: "truncate muted spacer" }, detail);
  const below = h("span", { class: "row entry-detail" }, text, changeBadge(change));
  return [h("span", { class: "entry-lines" }, title, below)];
}
