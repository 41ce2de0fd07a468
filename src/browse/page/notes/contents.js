// The table of contents of the notes, which marks the part that is being read.

import { h } from "../dom.js";
import { formatCount } from "../format.js";

/** A part is being read once its heading is this near the top. */
const READING_LINE_PX = 32;

export class Contents {
  element = h("nav", { class: "notes-contents", "aria-label": "Contents" });
  /** @type {{button: HTMLElement, part: HTMLElement}[]} */
  #entries = [];

  /**
   * Adds a button and not a link, since the address after "#" belongs to the router.
   * @param {"major" | "minor"} rank
   * @param {string} title
   * @param {number} count of its lines
   * @param {HTMLElement} part it starts with its heading
   */
  add(rank, title, count, part) {
    const jump = () => {
      part.scrollIntoView();
      /** @type {HTMLElement} */ (part.firstElementChild).focus({ preventScroll: true });
    };
    const button = h(
      "button",
      { class: `notes-entry ${rank}`, type: "button", onclick: jump },
      h("span", {}, title),
      h("span", { class: "muted" }, formatCount(count)),
    );
    this.#entries.push({ button, part });
    this.element.append(button);
  }

  /** @param {HTMLElement} reading what scrolls the notes */
  follow(reading) {
    const line = reading.getBoundingClientRect().top + READING_LINE_PX;
    const begun = this.#entries.filter(({ part }) => part.getBoundingClientRect().top <= line);
    const current = begun.at(-1) ?? this.#entries[0];
    for (const entry of this.#entries) {
      entry.button.ariaCurrent = entry === current ? "true" : null;
    }
  }
}
