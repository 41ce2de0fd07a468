// The dialog before an extraction: what it takes, where it goes, and the equal command line.

/** @import { Item, Source } from "../types.js" */
/** @import { ContentsQuery } from "./grep.js" */

import { postJson } from "../api.js";
import { commandLine, toggle } from "../controls.js";
import { openDialog } from "../dialog.js";
import { fill, h } from "../dom.js";
import { formatCount, formatSize } from "../format.js";
import { messageOf } from "../states.js";
import { prefer, preferences } from "./preferences.js";
import { startJob } from "./progress.js";

const CONVERT_LABEL = "Convert to PNG, Ogg, WAV, glTF and JSON";
const MAX_NAMED_ITEMS = 3;

/**
 * The files to take: listed paths, or all results of a search of names or of contents. A search is
 * sent as its query, so it includes the results that the page has not fetched.
 * @typedef {{paths: string[]} | {names: string} | {contents: ContentsQuery}} Files
 */

/** @typedef {Files & {label: string}} Target */

/**
 * @typedef {object} Plan
 * @property {number} files
 * @property {number | null} size
 * @property {string | null} command
 * @property {string | null} problem why there is no command
 * @property {{searched: number, total: number}} [searching] how far a search of contents is
 */

/**
 * @param {Source} source
 * @param {Target} target
 * @param {boolean} changed whether to take only what was added or modified
 */
export function offerExtraction({ output }, target, changed) {
  new ExtractDialog(output, target, changed).open();
}

/**
 * @param {Item[]} items the selected files and folders
 * @returns {Target}
 */
export function selectionTarget(items) {
  const first = items.slice(0, MAX_NAMED_ITEMS);
  const named = first.map((item) => (item.folder ? `${item.label}/` : item.label));
  const others = items.length - named.length;
  const label = named.join(", ") + (others > 0 ? ` and ${formatCount(others)} more` : "");
  return { label, paths: items.map((item) => item.path) };
}

class ExtractDialog {
  #amount = h("dd", {}, "Counting…");
  #command = h("div", { class: "extract-command" });
  #problem = h("p", { class: "notice notice-failed", role: "alert", hidden: true });
  #cancel = h("button", { class: "button", onclick: () => this.#dialog?.close() }, "Cancel");
  /** @type {HTMLDialogElement | null} */
  #dialog = null;
  #counting = new AbortController();
  /** Resolves when the files have been counted, or that has failed or was given up. */
  #counted = Promise.resolve();
  #isStarting = false;
  #output;
  #label;
  #files;
  #changed;
  #actions;

  /**
   * @param {string | null} output
   * @param {Target} target
   * @param {boolean} changed
   */
  constructor(output, { label, ...files }, changed) {
    this.#output = output;
    this.#label = label;
    this.#files = files;
    this.#changed = changed;
    this.#actions = [this.#action("Download ZIP", "api/zip")];
    if (output !== null) {
      this.#actions.push(this.#action("Extract", "api/extract"));
    }
  }

  open() {
    const primary = this.#actions[this.#actions.length - 1];
    primary.classList.add("primary");
    const facts = [h("dt", {}, "Files"), h("dd", {}, this.#label)];
    facts.push(h("dt", {}, "Total"), this.#amount);
    if (this.#output !== null) {
      facts.push(h("dt", {}, "Into"), h("dd", {}, this.#output));
    }
    const conversion = toggle(CONVERT_LABEL, preferences.convert, (convert) => {
      prefer({ convert });
      this.#counted = this.#count();
    });

    this.#dialog = openDialog(
      "Extract",
      h("dl", { class: "facts" }, facts),
      conversion,
      this.#command,
      this.#problem,
      h("div", { class: "row actions" }, this.#cancel, ...this.#actions),
    );
    this.#dialog.addEventListener("close", () => this.#counting.abort());
    primary.focus();
    this.#counted = this.#count();
  }

  get #job() {
    return { ...this.#files, changed: this.#changed, convert: preferences.convert };
  }

  /**
   * Makes a button that starts the job. It stays enabled meanwhile, so that it keeps the focus.
   * @param {string} label
   * @param {string} route
   */
  #action(label, route) {
    const button = h("button", { class: "button" }, label);
    button.addEventListener("click", async () => {
      if (this.#isStarting) {
        return;
      }
      this.#isStarting = true;
      fill(button, "Starting…");
      await this.#start(route).catch((error) => this.#showError(error));
      fill(button, label);
      this.#isStarting = false;
    });
    return button;
  }

  /** @param {string} route */
  async #start(route) {
    // A change of the conversion starts a new count while this waits.
    let awaited;
    while (awaited !== this.#counted) {
      awaited = this.#counted;
      await awaited;
    }
    if (this.#dialog?.open) {
      await startJob(route, this.#job);
      this.#dialog.close();
    }
  }

  /** Asks what the job would take. Each request takes a search of contents one step further. */
  async #count() {
    this.#counting.abort();
    this.#counting = new AbortController();
    const { signal } = this.#counting;
    try {
      /** @type {Plan} */
      let plan;
      do {
        plan = await postJson("api/command", this.#job, signal);
        this.#showPlan(plan);
      } while (plan.searching);
    } catch (error) {
      if (!signal.aborted) {
        fill(this.#amount, "Unknown");
        fill(this.#command);
        this.#showError(error);
      }
    }
  }

  /** @param {Plan} plan */
  #showPlan({ files, size, command, problem, searching }) {
    const count = formatCount(files, this.#changed ? "changed file" : "file");
    this.#problem.hidden = true;
    if (searching) {
      const done = `${formatCount(searching.searched)} of ${formatCount(searching.total)}`;
      fill(this.#amount, `${count} so far · ${done} searched…`);
      return;
    }

    fill(this.#amount, [count, formatSize(size)].filter(Boolean).join(" · "));
    const heading = h("p", { class: "muted" }, "The same from a terminal");
    fill(this.#command, heading, command ? commandLine(command) : problem);
    if (files === 0) {
      this.#cancel.focus();
    }
    for (const button of this.#actions) {
      button.disabled = files === 0;
    }
  }

  /** @param {unknown} error */
  #showError(error) {
    this.#problem.textContent = messageOf(error);
    this.#problem.hidden = false;
  }
}
