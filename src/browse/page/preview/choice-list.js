// A list of any length with one current row, moved by mouse or keyboard.

/** @import { Child } from "../dom.js" */
/** @import { Items } from "../paged-list.js" */

import { isAborted } from "../api.js";
import { h } from "../dom.js";
import { VirtualList } from "../virtual-list.js";

let choosersMade = 0;

/**
 * @template T
 * @typedef {object} Options
 * @property {string} label
 * @property {number} rowHeight in pixels
 * @property {AbortSignal} signal
 * @property {(item: T) => Child[]} draw
 * @property {(item: T, index: number) => void} onMove
 * @property {(item: T) => void} [onOpen] after a click, Enter or Space
 * @property {(error: unknown) => void} onError
 */

/** @template T */
export class ChoiceList {
  #id = `chooser-${(choosersMade += 1)}`;
  #current = -1;
  /** @type {Items<T> | null} */
  #items = null;
  /** @type {VirtualList<T>} */
  #list;
  #options;

  /** @param {Options<T>} options */
  constructor(options) {
    const { label, rowHeight, signal, onError } = options;
    this.#options = options;
    this.#list = new VirtualList({ rowHeight, onError, draw: this.#drawRow.bind(this) });
    this.element = this.#list.element;
    Object.assign(this.element, { role: "listbox", ariaLabel: label, tabIndex: 0 });
    this.element.classList.add("choice-list");
    this.element.addEventListener("keydown", (event) => this.onKey(event));
    signal.addEventListener("abort", () => this.#list.destroy());
  }

  /**
   * @param {Items<T>} items
   * @param {number} [current] the index of the row to start at
   */
  show(items, current = 0) {
    this.#items = items;
    this.#current = -1;
    this.#list.show(items);
    this.#moveTo(current);
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) {
      return;
    }
    const target = this.#targetOf(event.key);
    if (target !== undefined) {
      event.preventDefault();
      this.#moveTo(target);
    } else if (event.key === "Enter" || event.key === " ") {
      event.preventDefault();
      this.#open(this.#current);
    }
  }

  /** @param {string} key */
  #targetOf(key) {
    /** @type {Record<string, number | undefined>} */
    const targets = {
      ArrowUp: this.#current - 1,
      ArrowDown: this.#current + 1,
      PageUp: this.#current - this.#list.rowsInView,
      PageDown: this.#current + this.#list.rowsInView,
      Home: 0,
      End: Infinity,
    };
    return targets[key];
  }

  /** @param {number} index */
  async #open(index) {
    await this.#moveTo(index);
    const item = this.#items?.peek(index);
    if (item !== undefined && index === this.#current) {
      this.#options.onOpen?.(item);
    }
  }

  /** @param {number} wanted */
  async #moveTo(wanted) {
    const items = this.#items;
    const index = Math.min(Math.max(wanted, 0), (items?.total ?? 0) - 1);
    if (!items || index === this.#current) {
      return;
    }
    this.#current = index;
    this.element.setAttribute("aria-activedescendant", `${this.#id}-${index}`);
    this.#list.reveal(index);
    this.#list.forEachCell((row, other) => (row.ariaSelected = String(other === index)));
    try {
      const item = await items.get(index);
      if (items === this.#items && index === this.#current) {
        this.#options.onMove(item, index);
      }
    } catch (error) {
      if (!isAborted(error)) {
        this.#options.onError(error);
      }
    }
  }

  /**
   * @param {T} item
   * @param {number} index
   */
  #drawRow(item, index) {
    const properties = {
      id: `${this.#id}-${index}`,
      role: "option",
      "aria-selected": index === this.#current,
      "aria-posinset": index + 1,
      "aria-setsize": this.#items?.total,
      onclick: () => this.#open(index),
    };
    return h("div", properties, this.#options.draw(item));
  }
}
