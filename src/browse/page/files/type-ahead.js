// Finds the row whose name is being typed, as Windows Explorer does.

/** @import { Items } from "../paged-list.js" */
/** @import { Row } from "./cells.js" */

// After a pause this long, a character begins a new name.
const PAUSE_MS = 1000;
// The header's shortcuts. No name on Windows has them.
const RESERVED = ["/", "?"];

/**
 * @typedef {object} NameQuery
 * @property {string} prefix what the name begins with, in any case
 * @property {number} from the row to start at; after the last row, the search goes on at the first
 */

/** @typedef {(query: NameQuery) => Promise<number | null>} NameFinder gives the index of a row */

/** The characters that were typed since the last pause. */
export class TypedName {
  #characters = /** @type {string[]} */ ([]);
  #lastTime = 0;

  /**
   * Whether a key adds to a name that has been begun.
   * @param {KeyboardEvent} event
   */
  isContinuedBy(event) {
    const isBegun = this.#characters.length > 0 && event.timeStamp - this.#lastTime < PAUSE_MS;
    return isBegun && isCharacter(event);
  }

  /**
   * Whether a key begins or continues a name. A space cannot begin one, because it selects.
   * @param {KeyboardEvent} event
   */
  accepts(event) {
    return this.isContinuedBy(event) || (isCharacter(event) && event.key !== " ");
  }

  /**
   * Adds a key that `accepts` allows, and returns what to look for. One character, typed once or
   * repeatedly, steps through the names that begin with it.
   * @param {KeyboardEvent} event
   * @returns {{prefix: string, skipsCursor: boolean}}
   */
  add(event) {
    if (!this.isContinuedBy(event)) {
      this.clear();
    }
    const character = event.key.toLowerCase();
    this.#characters.push(character);
    this.#lastTime = event.timeStamp;
    const isRepeated = this.#characters.every((other) => other === character);
    return { prefix: isRepeated ? character : this.#characters.join(""), skipsCursor: isRepeated };
  }

  clear() {
    this.#characters = [];
  }
}

/**
 * Looks through the rows that have been fetched, and asks depack only if it meets one that has not.
 * @param {Items<Row>} rows
 * @param {NameQuery} query
 * @param {NameFinder} [findOnServer]
 */
export async function findName(rows, query, findOnServer) {
  for (let step = 0; step < rows.total; step += 1) {
    const index = (query.from + step) % rows.total;
    const row = rows.peek(index);
    if (!row) {
      return findOnServer?.({ ...query, from: index }) ?? null;
    }
    if (!row.line && row.item.name.toLowerCase().startsWith(query.prefix)) {
      return index;
    }
  }
  return null;
}

/** @param {KeyboardEvent} event */
function isCharacter(event) {
  // AltGr, which types letters such as "ł", may also count as Ctrl and Alt.
  const hasModifier = event.ctrlKey || event.altKey || event.metaKey;
  const isShortcut = hasModifier && !event.getModifierState("AltGraph");
  return [...event.key].length === 1 && !isShortcut && !RESERVED.includes(event.key);
}
