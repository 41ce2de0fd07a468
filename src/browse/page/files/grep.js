// Searches contents. depack answers a part at a time, and each part's matches are shown at once.

/** @import { Item } from "../types.js" */
/** @import { Row } from "./cells.js" */
/** @import { Explorer } from "./explorer.js" */
/** @import { Search } from "./search.js" */

import { getJson } from "../api.js";
import { openDialog } from "../dialog.js";
import { fill, h } from "../dom.js";
import { formatCount } from "../format.js";
import { PagedList } from "../paged-list.js";
import { empty, loading } from "../states.js";
import { highlightOf } from "./cells.js";

// A search for "e" would otherwise fill the browser's memory with lines that nobody reads.
const ROWS_BEFORE_PAUSE = 10_000;

/**
 * @typedef {object} Match
 * @property {Item} item
 * @property {{number: number, text: string}[]} lines
 * @property {number} more how many further lines match
 * @property {boolean} binary
 */

/**
 * @typedef {object} Part
 * @property {Match[]} matches
 * @property {number | null} cursor where to go on, or null at the end
 * @property {number} searched
 * @property {number} total
 * @property {string[]} failures
 */

/** @typedef {{q: string, regex: boolean, case: boolean, path: string}} ContentsQuery */

/**
 * What depack needs to know of a search of contents.
 * @param {Search} search
 * @returns {ContentsQuery}
 */
export function contentsQuery(search) {
  const path = search.below ? search.from : "";
  return { q: search.q, regex: search.regex, case: search.case, path };
}

/**
 * @param {Explorer} explorer
 * @param {Search} search
 * @param {AbortSignal} signal
 */
export async function searchContents(explorer, search, signal) {
  const { q, regex } = search;
  const query = { ...contentsQuery(search), changed: explorer.onlyChanged };
  // The browser's regular expressions are not depack's, so only plain text is marked.
  const highlight = regex ? null : highlightOf([q.trim()], { matchCase: search.case });
  const status = new Status();
  /** @type {Row[]} */
  const rows = [];
  let pauseAt = ROWS_BEFORE_PAUSE;
  /** @type {number | null} */
  let cursor = null;

  explorer.show(PagedList.of(rows));
  explorer.cover(loading("Searching…"));
  fill(explorer.footer.summary, status.elements);
  do {
    /** @type {Part} */
    const part = await getJson("api/grep", { ...query, cursor }, signal);
    cursor = part.cursor;
    for (const match of part.matches) {
      rows.push(...rowsOf(match, highlight));
    }
    status.add(part);
    explorer.refresh();
    if (rows.length > 0) {
      explorer.cover(null);
    }
    if (cursor !== null && (status.wantsPause || rows.length >= pauseAt)) {
      explorer.cover(rows.length === 0 ? empty("No match so far") : null);
      await status.pause();
      signal.throwIfAborted();
      pauseAt = rows.length + ROWS_BEFORE_PAUSE;
    }
  } while (cursor !== null);

  if (rows.length === 0) {
    explorer.cover(empty(`No ${query.changed ? "changed file" : "file"} contains this`));
  }
}

/**
 * A row for the file, then one for each line.
 * @param {Match} match
 * @param {RegExp | null} highlight
 * @returns {Row[]}
 */
function rowsOf({ item, lines, more, binary }, highlight) {
  const shown = more > 0 ? `${lines.length} of ` : "";
  const note = binary ? "binary" : shown + formatCount(lines.length + more, "line");
  return [{ item, note, showsFolder: true }, ...lines.map((line) => ({ item, line, highlight }))];
}

/** How far the search is, with the button that pauses it. */
class Status {
  wantsPause = false;
  #files = 0;
  /** @type {string[]} */
  #failures = [];
  #resume = () => {};
  #bar = h("progress", { "aria-label": "Files searched", value: 0 });
  #text = h("span", { class: "truncate" }, "Searching…");
  #pause = h("button", { class: "button quiet", onclick: () => this.#onKey() }, "Pause");
  #failed = h("button", {
    class: "button quiet footer-problem",
    hidden: true,
    onclick: () => this.#showFailures(),
  });
  elements = [this.#bar, this.#text, this.#pause, this.#failed];

  /** @param {Part} part */
  add(part) {
    const isDone = part.cursor === null;
    this.#files += part.matches.length;
    this.#failures = this.#failures.concat(part.failures);

    const searched = isDone ? "" : `${formatCount(part.searched)} of `;
    const found = `Found in ${formatCount(this.#files, "file")}`;
    this.#text.textContent = `${found} · ${searched}${formatCount(part.total)} searched`;
    this.#bar.value = part.searched / Math.max(part.total, 1);
    this.#bar.hidden = isDone;
    this.#pause.hidden = isDone;
    this.#failed.hidden = this.#failures.length === 0;
    this.#failed.textContent = `${formatCount(this.#failures.length)} unreadable`;
  }

  /** @returns {Promise<void>} resolves when the user asks to go on */
  pause() {
    this.#setPaused(true);
    return new Promise((resolve) => {
      this.#resume = resolve;
    });
  }

  #onKey() {
    this.#setPaused(!this.wantsPause);
    this.#resume();
  }

  /** @param {boolean} paused */
  #setPaused(paused) {
    this.wantsPause = paused;
    this.#pause.textContent = paused ? "Continue" : "Pause";
  }

  #showFailures() {
    const failures = this.#failures.map((failure) => h("li", {}, failure));
    openDialog("Files that could not be searched", h("ul", { class: "problems" }, failures));
  }
}
