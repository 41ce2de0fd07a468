/** @import { Items } from "../paged-list.js" */
/** @import { Item } from "../types.js" */
/** @import { Row } from "./cells.js" */

import { formatCount } from "../format.js";

// Every selected row is fetched, and its path is sent back to depack in one request.
const MAX_SELECTED = 20_000;

/**
 * The items of the rows from `first` to `last`, each once, fetching those not yet seen.
 * @param {Items<Row>} rows
 * @param {number} first
 * @param {number} last
 */
async function itemsBetween(rows, first, last) {
  if (last - first >= MAX_SELECTED) {
    const most = formatCount(MAX_SELECTED);
    const advice = "To take them all, clear the selection and press the Extract button.";
    throw new Error(`At most ${most} rows can be selected at once. ${advice}`);
  }
  /** @type {Map<string, Item>} */
  const items = new Map();
  for (let index = first; index <= last; index += 1) {
    const { item } = await rows.get(index);
    items.set(item.path, item);
  }
  return items;
}

/** The items that are ticked, by key. */
export class Selection {
  /** @type {Map<string, Item>} */
  items = new Map();
  /** What was selected before the range, which stays when the range shrinks. */
  #kept = this.items;
  /** @type {number | null} */
  #anchor = null;
  /** Counts changes, so that a range whose rows come late does not undo a newer one. */
  #version = 0;

  /** @param {Map<string, Item>} items */
  replace(items) {
    this.items = items;
    this.endRange();
  }

  /** @param {Item} item */
  toggle(item) {
    if (!this.items.delete(item.path)) {
      this.items.set(item.path, item);
    }
    this.endRange();
  }

  endRange() {
    this.#kept = this.items;
    this.#anchor = null;
    this.#version += 1;
  }

  /**
   * Moves the end of the range to `to`. If there is no range, it begins at `from`.
   * @param {Items<Row>} rows
   * @param {number} from
   * @param {number} to
   */
  async extend(rows, from, to) {
    this.#anchor ??= from;
    this.#version += 1;
    const version = this.#version;
    const range = await itemsBetween(rows, Math.min(this.#anchor, to), Math.max(this.#anchor, to));
    if (version === this.#version) {
      this.items = new Map([...this.#kept, ...range]);
    }
  }
}
