// What the user has chosen in one preview, such as its tab. Back brings these choices back.

import { recall, remember } from "../history-state.js";

const NAME = "preview";

export class ViewState {
  /** @type {Record<string, unknown>} */
  #values;
  #subject;
  #signal;

  /**
   * @param {string} subject what is previewed. One step of the history may show several in turn
   * @param {AbortSignal} signal aborts when the preview is left
   */
  constructor(subject, signal) {
    const kept = recall(NAME);
    this.#values = kept?.subject === subject ? kept.values : {};
    this.#subject = subject;
    this.#signal = signal;
    // A preview may stay open while the page goes on to a new step.
    window.addEventListener("hashchange", () => this.#save(), { signal });
  }

  /**
   * @param {string} name
   * @returns {any}
   */
  get(name) {
    return this.#values[name];
  }

  /**
   * @param {string} name
   * @param {unknown} value
   */
  set(name, value) {
    this.#values = { ...this.#values, [name]: value };
    this.#save();
  }

  #save() {
    if (!this.#signal.aborted) {
      remember(NAME, { subject: this.#subject, values: this.#values });
    }
  }
}
