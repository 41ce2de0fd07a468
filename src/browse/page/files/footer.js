// The bar below the files: what is listed, what is selected, and the button that extracts it.

/** @import { Item } from "../types.js" */

import { fill, h } from "../dom.js";
import { formatCount, formatSize } from "../format.js";
import { icon } from "../icons.js";
import { messageOf } from "../states.js";

export class Footer {
  /** The screen says here what it lists. */
  summary = h("div", { class: "row muted footer-summary", role: "status" });
  #problem = h("p", { class: "notice notice-failed footer-notice", role: "alert", hidden: true });
  #selected = h("p", { class: "footer-selected", role: "status" });
  #wholeLabel;
  #clear;
  #extract;

  /**
   * @param {string} wholeLabel the button's words while nothing is selected
   * @param {{onClear: () => void, onExtract: () => void}} listeners
   */
  constructor(wholeLabel, { onClear, onExtract }) {
    this.#wholeLabel = wholeLabel;
    this.#clear = h("button", { class: "button quiet", onclick: onClear }, "Clear");
    this.#extract = h("button", { class: "button", onclick: onExtract });
    this.element = h(
      "footer",
      { class: "toolbar footer" },
      this.summary,
      this.#problem,
      h("span", { class: "spacer" }),
      this.#selected,
      this.#clear,
      this.#extract,
    );
  }

  /**
   * @param {Item[]} selected
   * @param {{hasRows: boolean}} list
   */
  update(selected, { hasRows }) {
    const any = selected.length > 0;
    const size = selected.reduce((sum, item) => sum + (item.size ?? 0), 0);
    const count = h("strong", {}, `${formatCount(selected.length)} selected`);
    fill(this.#selected, any && count, size > 0 && ` · ${formatSize(size)}`);
    fill(this.#extract, icon("download"), any ? "Extract selection…" : this.#wholeLabel);
    this.#extract.classList.toggle("primary", any);
    this.#extract.disabled = !hasRows;
    this.#clear.hidden = !any;
    this.#problem.hidden = true;
  }

  /**
   * Shown until the list or the selection changes.
   * @param {unknown} error
   */
  showError(error) {
    this.#problem.textContent = messageOf(error);
    this.#problem.hidden = false;
  }
}
