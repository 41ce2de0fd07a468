// What a list keeps while the user is elsewhere: its selection, and its place.
//
// The place belongs to a step of the history. The selection belongs to the folder or the search,
// because "Up one folder" returns to it by a new step.

/** @import { Item } from "../types.js" */
/** @import { Listbox, Place } from "./listbox.js" */

import { currentGeneration } from "../api.js";
import { recall, remember } from "../history-state.js";
import { preferences } from "./preferences.js";

const SELECTIONS_KEPT = 20;

/** @type {Map<string, Map<string, Item>>} By subject, with the one used longest ago first. */
const selections = new Map();

/** The memory of one listing, from the moment that its rows are shown. */
export class ListMemory {
  /** @type {Place | null} The place to return to, until enough rows have arrived. */
  #wanted;
  /** Names the rows and their order, without which a row's index means nothing. */
  #order;
  #listbox;

  /**
   * @param {string} subject what is listed; equal for the same rows in any order
   * @param {Listbox} listbox
   */
  constructor(subject, listbox) {
    this.subject = subject;
    this.#listbox = listbox;
    this.#order = JSON.stringify([subject, preferences.sort, currentGeneration()]);
    const kept = recall("list");
    this.#wanted = kept?.order === this.#order ? kept.place : null;
  }

  /** @returns {Map<string, Item>} */
  get selection() {
    return selections.get(this.subject) ?? new Map();
  }

  keepSelection() {
    const { items } = this.#listbox.selection;
    selections.delete(this.subject);
    if (items.size > 0) {
      selections.set(this.subject, items);
    }
    if (selections.size > SELECTIONS_KEPT) {
      const [oldest] = selections.keys();
      selections.delete(oldest);
    }
  }

  /** Returns to the remembered place once that is possible, and after that remembers each one. */
  syncPlace() {
    const current = this.#listbox.place;
    if (current === null) {
      return;
    }
    const wanted = this.#wanted;
    const hasUserMoved = current.cursor >= 0 || current.first > 0;
    if (!wanted || hasUserMoved) {
      this.#wanted = null;
      remember("list", { order: this.#order, place: current });
    } else if (this.#listbox.rows.total >= Math.max(wanted.end, wanted.cursor + 1)) {
      this.#wanted = null;
      this.#listbox.returnTo(wanted);
    }
  }
}
