// A scrolling list or grid that draws only the cells in view, however many there are.

/** @import { Items } from "./paged-list.js" */

import { isAborted } from "./api.js";
import { h } from "./dom.js";

// Browsers cut off taller elements. Past this, a pixel of scrolling moves more than a pixel.
const MAX_HEIGHT = 8_000_000;
const OVERSCAN_ROWS = 2;

/**
 * @template T
 * @typedef {object} Layout
 * @property {number} rowHeight in pixels
 * @property {number} [columnWidth] a cell's least width, which makes it a grid
 * @property {(item: T, index: number, signal: AbortSignal) => HTMLElement} draw `signal` aborts
 *   when the cell leaves the view
 * @property {(error: unknown) => void} onError a page could not be fetched
 */

/** @typedef {{element: HTMLElement, life: AbortController | null}} Cell a blank has no life */

/**
 * Give `element` a role, a label and a height, put it in the page, and call `show`.
 * @template T
 */
export class VirtualList {
  #canvas = h("div", { class: "virtual-canvas", role: "presentation" });
  element = h("div", { class: "virtual" }, this.#canvas);
  columns = 1;
  /** @type {Map<number, Cell>} */
  #cells = new Map();
  /** @type {Items<T> | null} */
  #items = null;
  #fetching = false;
  #resizes = new ResizeObserver(() => this.refresh());
  #layout;

  /** @param {Layout<T>} layout */
  constructor(layout) {
    this.#layout = layout;
    this.element.addEventListener("scroll", () => this.#draw(), { passive: true });
    this.#resizes.observe(this.element);
  }

  /**
   * Shows other items, from the top.
   * @param {Items<T>} items
   */
  show(items) {
    this.#items = items;
    this.element.scrollTop = 0;
    this.redraw();
  }

  /** @param {Layout<T>} layout */
  setLayout(layout) {
    this.#layout = layout;
    this.element.scrollTop = 0;
    this.redraw();
  }

  /** Draws every cell in view afresh. */
  redraw() {
    this.#dropCellsOutside(0, 0);
    this.refresh();
  }

  destroy() {
    this.#resizes.disconnect();
    this.#items = null;
    this.#dropCellsOutside(0, 0);
  }

  /** How many rows fit in the view. */
  get rowsInView() {
    return Math.max(1, Math.floor(this.element.clientHeight / this.#layout.rowHeight));
  }

  /** The indexes of the cells in view: the first, and the one after the last. */
  get rangeInView() {
    const first = Math.round(this.#offset() / this.#layout.rowHeight) * this.columns;
    const end = Math.min(first + (this.rowsInView + 1) * this.columns, this.#items?.total ?? 0);
    return { first, end };
  }

  /** @param {number} index the cell to put at the top of the view */
  scrollTo(index) {
    this.refresh();
    const top = Math.floor(index / this.columns) * this.#layout.rowHeight;
    this.element.scrollTop = top / this.#scale();
    this.#draw();
  }

  /**
   * Scrolls to a cell unless it is in view: as little as possible, or to the middle.
   * @param {number} index
   * @param {"nearest" | "center"} [where]
   */
  reveal(index, where = "nearest") {
    this.refresh();
    const top = Math.floor(index / this.columns) * this.#layout.rowHeight;
    const room = this.element.clientHeight - this.#layout.rowHeight;
    const offset = this.#offset();
    if (top >= offset && top <= offset + room) {
      return;
    }
    const nearest = top < offset ? top : top - room;
    this.element.scrollTop = (where === "center" ? top - room / 2 : nearest) / this.#scale();
    this.#draw();
  }

  /** @param {(element: HTMLElement, index: number) => void} visit called for each drawn cell */
  forEachCell(visit) {
    for (const [index, cell] of this.#cells) {
      if (cell.life) {
        visit(cell.element, index);
      }
    }
  }

  #fullHeight() {
    return Math.ceil((this.#items?.total ?? 0) / this.columns) * this.#layout.rowHeight;
  }

  #scale() {
    const view = this.element.clientHeight;
    return Math.max(1, (this.#fullHeight() - view) / (MAX_HEIGHT - view));
  }

  /** How far down the whole list the view begins. */
  #offset() {
    return this.element.scrollTop * this.#scale();
  }

  /** Catches up with a new size of the view, or with items added at the end. */
  refresh() {
    const { rowHeight, columnWidth = Infinity } = this.#layout;
    if (this.element.clientWidth === 0) {
      return;
    }
    const columns = Math.max(1, Math.floor(this.#canvas.clientWidth / columnWidth));
    const firstInView = this.rangeInView.first;
    const reflowed = columns !== this.columns;
    this.columns = columns;
    this.#canvas.style.height = `${Math.min(this.#fullHeight(), MAX_HEIGHT)}px`;
    if (reflowed) {
      this.element.scrollTop = (Math.floor(firstInView / columns) * rowHeight) / this.#scale();
    }
    this.#draw();
  }

  #draw() {
    const items = this.#items;
    if (!items) {
      return;
    }
    const { rowHeight } = this.#layout;
    const offset = this.#offset();
    const shift = this.element.scrollTop - offset;
    const firstRow = Math.max(0, Math.floor(offset / rowHeight) - OVERSCAN_ROWS);
    const endRow = Math.ceil((offset + this.element.clientHeight) / rowHeight) + OVERSCAN_ROWS;
    const first = firstRow * this.columns;
    const end = Math.min(items.total, endRow * this.columns);

    this.#dropCellsOutside(first, end);
    for (let index = first; index < end; index += 1) {
      const { style } = this.#cellAt(index, items).element;
      style.top = `${Math.floor(index / this.columns) * rowHeight + shift}px`;
      style.left = `${((index % this.columns) * 100) / this.columns}%`;
      style.width = `${100 / this.columns}%`;
      style.height = `${rowHeight}px`;
    }
  }

  /**
   * @param {number} index
   * @param {Items<T>} items
   */
  #cellAt(index, items) {
    const drawn = this.#cells.get(index);
    if (drawn?.life) {
      return drawn;
    }
    const item = items.peek(index);
    if (item === undefined) {
      this.#fetch(index, items);
      return drawn ?? this.#put(index, { element: h("div", { class: "blank" }), life: null });
    }
    drawn?.element.remove();
    const life = new AbortController();
    return this.#put(index, { element: this.#layout.draw(item, index, life.signal), life });
  }

  /**
   * Keeps the document in the list's order, which Tab and screen readers follow.
   * @param {number} index
   * @param {Cell} cell
   */
  #put(index, cell) {
    const previous = this.#cells.get(index - 1);
    if (previous) {
      previous.element.after(cell.element);
    } else {
      this.#canvas.prepend(cell.element);
    }
    this.#cells.set(index, cell);
    return cell;
  }

  /**
   * One page at a time, so dragging the scroll bar does not queue every page that it passes.
   * @param {number} index
   * @param {Items<T>} items
   */
  async #fetch(index, items) {
    if (this.#fetching) {
      return;
    }
    this.#fetching = true;
    try {
      await items.get(index);
    } catch (error) {
      if (items === this.#items) {
        this.#report(error);
        return;
      }
    } finally {
      this.#fetching = false;
    }
    this.#draw();
  }

  /** @param {unknown} error */
  #report(error) {
    if (!isAborted(error)) {
      this.#layout.onError(error);
    }
  }

  /**
   * @param {number} first
   * @param {number} end
   */
  #dropCellsOutside(first, end) {
    for (const [index, cell] of this.#cells) {
      if (index < first || index >= end) {
        cell.life?.abort();
        cell.element.remove();
        this.#cells.delete(index);
      }
    }
  }
}
