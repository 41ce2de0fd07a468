// The list or grid of files: its cursor and its selection, by mouse and by keyboard.

/** @import { Items } from "../paged-list.js" */
/** @import { Source } from "../types.js" */
/** @import { Layout } from "../virtual-list.js" */
/** @import { Row } from "./cells.js" */

import { PagedList } from "../paged-list.js";
import { VirtualList } from "../virtual-list.js";
import { drawRow, drawTile } from "./cells.js";
import { Selection } from "./selection.js";

const SIZES = { list: { rowHeight: 28 }, grid: { rowHeight: 178, columnWidth: 136 } };
const NO_ROW = -1;

/**
 * @typedef {object} Listeners
 * @property {(row: Row) => void} onOpen a click, or Enter
 * @property {(row: Row) => void} onMove a key has moved the cursor
 * @property {() => void} onSelect the selection has changed
 * @property {(error: unknown) => void} onError
 */

export class Listbox {
  selection = new Selection();
  /** @type {Items<Row>} */
  rows = PagedList.of([]);
  #cursor = NO_ROW;
  /** @type {"list" | "grid"} */
  #view = "list";
  #list;
  #source;
  #listeners;

  /**
   * @param {Source} source
   * @param {Listeners} listeners
   */
  constructor(source, listeners) {
    this.#source = source;
    this.#listeners = listeners;
    this.#list = new VirtualList(this.#layout());
    this.element = this.#list.element;
    this.element.classList.add("listbox");
    this.element.role = "listbox";
    this.element.ariaLabel = "Files";
    this.element.ariaMultiSelectable = "true";
    this.element.tabIndex = 0;
  }

  /** @param {Items<Row>} rows */
  show(rows) {
    this.rows = rows;
    this.#cursor = NO_ROW;
    this.#list.show(rows);
    this.clearSelection();
  }

  /** Draws rows that were added at the end. */
  refresh() {
    this.#list.refresh();
  }

  destroy() {
    this.#list.destroy();
  }

  /** @param {"list" | "grid"} view */
  setView(view) {
    if (view !== this.#view) {
      this.#view = view;
      this.#list.setLayout(this.#layout());
      this.revealCursor();
    }
  }

  get cursorRow() {
    return this.rows.peek(this.#cursor);
  }

  /** @param {number} index */
  placeCursor(index) {
    this.#cursor = index;
    this.revealCursor();
    this.#paint();
  }

  /**
   * Puts the cursor on a wanted row, and says whether one was among those fetched.
   * @param {(row: Row | undefined) => boolean} isWanted
   */
  seek(isWanted) {
    if (isWanted(this.cursorRow)) {
      return true;
    }
    for (let index = 0; index < this.rows.total; index += 1) {
      if (isWanted(this.rows.peek(index))) {
        this.placeCursor(index);
        return true;
      }
    }
    return false;
  }

  revealCursor() {
    if (this.#cursor !== NO_ROW) {
      this.#list.reveal(this.#cursor, "center");
    }
  }

  clearSelection() {
    this.selection.clear();
    this.#paintSelection();
  }

  /**
   * @param {KeyboardEvent} event
   * @returns {"used" | "ignored"}
   */
  onKey(event) {
    if (this.rows.total === 0) {
      return "ignored";
    }
    const target = this.#targetOf(event.key);
    const row = this.cursorRow;
    if (target !== null) {
      this.#move(Math.max(0, Math.min(target, this.rows.total - 1)), event.shiftKey);
    } else if (event.key === "Enter") {
      this.#open(Math.max(this.#cursor, 0));
    } else if (event.key === " " && row) {
      this.selection.toggle(row.item);
      this.#paintSelection();
    } else if (event.key.toLowerCase() === "a" && (event.ctrlKey || event.metaKey)) {
      this.selection.endRange();
      this.#selectRange(0, this.rows.total - 1);
    } else {
      return "ignored";
    }
    return "used";
  }

  /** @param {string} key */
  #targetOf(key) {
    const { columns, rowsInView } = this.#list;
    const steps = new Map([
      ["ArrowUp", -columns],
      ["ArrowDown", columns],
      ["PageUp", -columns * rowsInView],
      ["PageDown", columns * rowsInView],
      ["Home", -Infinity],
      ["End", Infinity],
    ]);
    if (this.#view === "grid") {
      steps.set("ArrowLeft", -1).set("ArrowRight", 1);
    }
    const step = steps.get(key);
    if (step === undefined) {
      return null;
    }
    return this.#cursor === NO_ROW && key.startsWith("Arrow") ? 0 : this.#cursor + step;
  }

  /**
   * @param {number} index
   * @param {boolean} selecting
   */
  async #move(index, selecting) {
    const { rows } = this;
    if (selecting) {
      this.#selectRange(Math.max(this.#cursor, 0), index);
    } else {
      this.selection.endRange();
    }
    this.#cursor = index;
    this.#list.reveal(index);
    this.#paint();
    const row = await rows.get(index).catch(this.#listeners.onError);
    if (row && rows === this.rows && index === this.#cursor) {
      this.#listeners.onMove(row);
    }
  }

  /** @param {number} index */
  async #open(index) {
    const { rows } = this;
    this.selection.endRange();
    this.placeCursor(index);
    const row = await rows.get(index).catch(this.#listeners.onError);
    if (row && rows === this.rows && index === this.#cursor) {
      this.#listeners.onOpen(row);
    }
  }

  /**
   * @param {MouseEvent} event
   * @param {Row} row
   * @param {number} index
   */
  #click(event, row, index) {
    const isOnTick = event.target instanceof Element && event.target.closest(".tick") !== null;
    if (event.shiftKey) {
      this.#selectRange(this.#cursor === NO_ROW ? index : this.#cursor, index);
      this.#cursor = index;
    } else if (isOnTick || event.ctrlKey || event.metaKey) {
      this.selection.toggle(row.item);
      this.#cursor = index;
      this.#paintSelection();
    } else if (event.detail <= 1) {
      // The second half of a double click would hit whatever the first half brought here.
      this.#cursor = index;
      this.#list.reveal(index);
      this.#open(index);
    }
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  async #selectRange(from, to) {
    try {
      await this.selection.extend(this.rows, from, to);
      this.#paintSelection();
    } catch (error) {
      this.#listeners.onError(error);
    }
  }

  /** @returns {Layout<Row>} */
  #layout() {
    return {
      ...SIZES[this.#view],
      draw: (row, index, signal) => this.#draw(row, index, signal),
      onError: this.#listeners.onError,
    };
  }

  /**
   * @param {Row} row
   * @param {number} index
   * @param {AbortSignal} signal
   */
  #draw(row, index, signal) {
    const cell = this.#view === "grid" ? drawTile(row, this.#source, signal) : drawRow(row);
    cell.id = `file-${index}`;
    cell.role = "option";
    cell.ariaPosInSet = String(index + 1);
    cell.ariaSetSize = String(this.rows.total);
    cell.addEventListener("click", (event) => this.#click(event, row, index));
    this.#paintCell(cell, index);
    return cell;
  }

  #paintSelection() {
    this.element.classList.toggle("selecting", this.selection.items.size > 0);
    this.#paint();
    this.#listeners.onSelect();
  }

  #paint() {
    this.element.setAttribute("aria-activedescendant", `file-${this.#cursor}`);
    this.#list.forEachCell((cell, index) => this.#paintCell(cell, index));
  }

  /**
   * @param {HTMLElement} cell
   * @param {number} index
   */
  #paintCell(cell, index) {
    const row = this.rows.peek(index);
    cell.ariaSelected = String(row !== undefined && this.selection.items.has(row.item.path));
    cell.classList.toggle("cursor", index === this.#cursor);
  }
}
