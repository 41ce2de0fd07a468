// The list or grid of files: its cursor and its selection, by mouse and by keyboard.

/** @import { Items } from "../paged-list.js" */
/** @import { Item, Source } from "../types.js" */
/** @import { Layout } from "../virtual-list.js" */
/** @import { Row } from "./cells.js" */
/** @import { NameFinder } from "./type-ahead.js" */

import { PagedList } from "../paged-list.js";
import { VirtualList } from "../virtual-list.js";
import { drawRow, drawTile } from "./cells.js";
import { controlLetter } from "./keys.js";
import { Selection } from "./selection.js";
import { findName, TypedName } from "./type-ahead.js";

const SIZES = { list: { rowHeight: 28 }, grid: { rowHeight: 178, columnWidth: 136 } };
const NO_ROW = -1;

/**
 * @typedef {object} Listeners
 * @property {(row: Row) => void} onOpen a click, or Enter
 * @property {(row: Row) => void} onMove a key has moved the cursor
 * @property {() => void} onSelect the selection has changed
 * @property {() => void} onPlace the cursor or the view may have moved
 * @property {(error: unknown) => void} onError
 */

/**
 * The indexes of the cursor, of the first row in view, and of the row after the last in view.
 * @typedef {{cursor: number, first: number, end: number}} Place
 */

export class Listbox {
  selection = new Selection();
  /** @type {Items<Row>} */
  rows = PagedList.of([]);
  typedName = new TypedName();
  /** @type {NameFinder | undefined} */
  #findOnServer;
  /** The work of the last key. A key waits for it, because finding a name may take a request. */
  #lastKey = Promise.resolve();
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
    this.element.addEventListener("scroll", listeners.onPlace, { passive: true });
  }

  /**
   * @param {Items<Row>} rows
   * @param {Map<string, Item>} selected
   * @param {NameFinder} [findOnServer] needed unless all rows are in memory
   */
  show(rows, selected, findOnServer) {
    this.rows = rows;
    this.#findOnServer = findOnServer;
    this.#cursor = NO_ROW;
    this.selection.replace(selected);
    this.#list.show(rows);
    this.#paintSelection();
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

  /** @returns {Place | null} `null` while the list is hidden, as it is in a narrow window */
  get place() {
    const isHidden = this.element.clientWidth === 0;
    return isHidden ? null : { cursor: this.#cursor, ...this.#list.rangeInView };
  }

  /** @param {Place} place */
  returnTo({ cursor, first }) {
    this.#cursor = cursor;
    this.#list.scrollTo(first);
    this.#paint();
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
    this.selection.replace(new Map());
    this.#paintSelection();
  }

  /**
   * @param {KeyboardEvent} event
   * @returns {"used" | "ignored"}
   */
  onKey(event) {
    const { rows } = this;
    const action = rows.total > 0 ? this.#actionOf(event) : null;
    if (!action) {
      return "ignored";
    }
    const run = () => (rows === this.rows ? action() : undefined);
    this.#lastKey = this.#lastKey.then(run).catch(this.#listeners.onError);
    return "used";
  }

  /**
   * @param {KeyboardEvent} event
   * @returns {(() => void | Promise<void>) | null} a promise makes the next key wait
   */
  #actionOf(event) {
    if (this.typedName.accepts(event)) {
      const { prefix, skipsCursor } = this.typedName.add(event);
      return () => this.#jump(prefix, skipsCursor);
    }
    const action = event.altKey ? null : this.#commandOf(event);
    if (action) {
      this.typedName.clear();
    }
    return action;
  }

  /** @param {KeyboardEvent} event */
  #commandOf(event) {
    const step = this.#stepOf(event.key);
    if (step !== undefined) {
      return () => {
        const isFirstArrow = this.#cursor === NO_ROW && event.key.startsWith("Arrow");
        const target = isFirstArrow ? 0 : this.#cursor + step;
        this.#move(Math.max(0, Math.min(target, this.rows.total - 1)), event.shiftKey);
      };
    }
    if (event.key === "Enter") {
      return () => void this.#open(Math.max(this.#cursor, 0));
    }
    if (event.key === " ") {
      return () => this.#toggleAtCursor();
    }
    if (controlLetter(event) === "a") {
      return () => this.#selectAll();
    }
    return null;
  }

  #toggleAtCursor() {
    const row = this.cursorRow;
    if (row) {
      this.selection.toggle(row.item);
      this.#paintSelection();
    }
  }

  #selectAll() {
    this.selection.endRange();
    this.#selectRange(0, this.rows.total - 1);
  }

  /**
   * Moves the cursor to the next name that begins with `prefix`, if there is one.
   * @param {string} prefix
   * @param {boolean} skipsCursor
   */
  async #jump(prefix, skipsCursor) {
    const { rows } = this;
    const cursor = this.#cursor;
    const from = skipsCursor ? cursor + 1 : Math.max(cursor, 0);
    const index = await findName(rows, { prefix, from }, this.#findOnServer);
    if (index !== null && rows === this.rows && cursor === this.#cursor) {
      await this.#move(index, false);
    }
  }

  /** @param {string} key */
  #stepOf(key) {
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
    return steps.get(key);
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
    this.#listeners.onPlace();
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
