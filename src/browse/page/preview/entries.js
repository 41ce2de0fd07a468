// Game data or translations: a list of entries with a filter, beside the current entry.

/** @import { Change } from "../types.js" */
/** @import { FileInfo, ViewSlot } from "./types.js" */

import { getJson } from "../api.js";
import { changeBadge } from "../controls.js";
import { fill, h } from "../dom.js";
import { formatCount } from "../format.js";
import { PAGE_SIZE, PagedList } from "../paged-list.js";
import { empty, failed } from "../states.js";
import { ChoiceList } from "./choice-list.js";
import { showEntry } from "./entry.js";
import { LatestJob, fileQuery, present, remark } from "./common.js";

const ROW_HEIGHT = 44;
const DEBOUNCE_MS = 120;

/** @typedef {{name: string, detail: string, change: Change | null}} Row */
/** @typedef {{total: number, entries: Row[], problem: string | null}} Page */

/**
 * @param {ViewSlot} place
 * @param {FileInfo} file
 * @param {{onlyChanged: boolean}} options
 */
export function showEntries(place, file, { onlyChanged }) {
  return new Entries(place, file, onlyChanged).start();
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

  /**
   * @param {ViewSlot} place
   * @param {FileInfo} file
   * @param {boolean} onlyChanged
   */
  constructor(place, file, onlyChanged) {
    const { signal } = place;
    this.#place = place;
    this.#file = file;
    this.#onlyChanged = onlyChanged;
    this.#listings = new LatestJob(signal);
    this.#readings = new LatestJob(signal);
    this.#chooser = new ChoiceList({
      label: "Entries",
      rowHeight: ROW_HEIGHT,
      signal,
      draw: drawRow,
      onMove: (row) => this.#read(row),
      onError: (error) => this.#fail(error),
    });

    this.#filter.addEventListener("input", () => {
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
    await this.#list(this.#listings.next());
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

  /** @param {AbortSignal} signal */
  async #list(signal) {
    const q = this.#filter.value.trim();
    const query = { ...fileQuery(this.#file), q, changed: this.#onlyChanged };
    /** @type {(offset: number, limit: number) => Promise<Page>} */
    const fetchPage = (offset, limit) =>
      getJson("api/entries", { ...query, offset, limit }, signal);

    const { total, entries, problem } = await fetchPage(0, PAGE_SIZE);
    const adjective = this.#onlyChanged ? "changed " : "";
    fill(this.#count, formatCount(total, `${adjective}entry`, `${adjective}entries`));
    if (total === 0) {
      fill(this.#place.body, this.#emptyMessage(q, problem));
      return;
    }

    const columns = { class: `entries entries-${this.#file.view}` };
    const both = h("div", columns, this.#chooser.element, this.#entry);
    fill(this.#place.body, problem && remark(problem), both);
    /** @type {(offset: number, limit: number) => Promise<Row[]>} */
    const fetchRows = async (offset, limit) => (await fetchPage(offset, limit)).entries;
    this.#chooser.show(new PagedList(total, fetchRows, entries));
  }

  /**
   * @param {string} words
   * @param {string | null} problem
   */
  #emptyMessage(words, problem) {
    if (problem && this.#onlyChanged) {
      return failed(problem);
    }
    if (words) {
      return empty("No entry matches", `None has all the words of “${words}”.`);
    }
    if (this.#onlyChanged) {
      return empty("No entry has changed", "The file differs only in how it is stored.");
    }
    return empty("This file has no entries");
  }

  /** @param {Row} row */
  #read(row) {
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
