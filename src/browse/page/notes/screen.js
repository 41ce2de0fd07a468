// The patch notes: `#/notes?q=WORDS&ship=ID&verdict=buff&all=true`.

/** @import { Context, Route, Screen } from "../types.js" */
/** @import { Notes } from "./types.js" */

import { ApiError, getJson, isAborted, urlOf } from "../api.js";
import { commandLine, segmented, toggle } from "../controls.js";
import { fill, h } from "../dom.js";
import { downloadLink } from "../download.js";
import { formatCount } from "../format.js";
import { icon } from "../icons.js";
import { go, linkTo, setTitle } from "../router.js";
import { empty, failed, loading } from "../states.js";
import { drawNotes } from "./article.js";
import { copyMarkdownButton } from "./copy-button.js";

/** @typedef {{q: string, ship: string, verdict: string, all: boolean}} View */

const VERDICTS = [
  { value: "", label: "Any" },
  { value: "buff", label: "Buffs" },
  { value: "nerf", label: "Nerfs" },
];

/** So that Back from a ship or a file returns to the line that led there. */
let lastRead = { link: "", scrollTop: 0 };

/**
 * @param {HTMLElement} container
 * @param {Context} context
 * @returns {Screen}
 */
export function mount(container, { source }) {
  setTitle("Patch notes");
  if (source.old) {
    return new NotesScreen(container);
  }
  const option = h("code", {}, "--changed-since OLD");
  fill(container, empty("There is nothing to compare with", "Start depack browse with ", option));
  return { update() {}, destroy() {} };
}

class NotesScreen {
  #toolbar = h("div", { class: "toolbar" });
  #body = h("div", { class: "notes" });
  #command = h("footer", { class: "command-bar" });
  #request = new AbortController();
  /** @type {View} */
  #view = { q: "", ship: "", verdict: "", all: false };
  /** @type {Notes | null} */
  #notes = null;
  /** @type {boolean | null} */
  #askedForAll = null;
  #download = downloadLink({ class: "button" }, "Markdown");
  #exports = h(
    "div",
    { class: "row" },
    copyMarkdownButton(() => this.#download.href),
    this.#download,
  );
  #ship = h("button", {
    class: "button notes-only-ship",
    type: "button",
    title: "Show all ships",
    hidden: true,
    onclick: () => this.#showAllShips(),
  });

  /** @param {HTMLElement} container */
  constructor(container) {
    fill(container, this.#toolbar, this.#body, this.#command);
  }

  /** @param {Route} route */
  update({ query }) {
    const view = {
      q: query.get("q") ?? "",
      ship: query.get("ship") ?? "",
      verdict: query.get("verdict") ?? "",
      all: query.has("all"),
    };
    // What the controls chose they show already, and drawing them again would take their focus.
    const isFromOutside = linkOf(view) !== linkOf(this.#view) || this.#askedForAll === null;
    this.#view = view;
    if (isFromOutside) {
      this.#drawToolbar();
    }
    this.#download.href = urlOf("notes", view);
    this.#load();
  }

  destroy() {
    this.#request.abort();
  }

  /** @param {Partial<View>} change */
  #choose(change) {
    this.#view = { ...this.#view, ...change };
    go(linkOf(this.#view), { replace: true });
  }

  #showAllShips() {
    this.#choose({ ship: "" });
    // The button is about to go, and would take the keyboard's place with it.
    this.#toolbar.querySelector("input")?.focus();
  }

  #listEverything() {
    this.#choose({ all: true });
    this.#drawToolbar();
    this.#toolbar.querySelector("input")?.focus();
  }

  #drawToolbar() {
    const { q, verdict, all } = this.#view;
    const label = "Filter the notes";
    const field = h("input", {
      class: "field notes-filter",
      type: "search",
      value: q,
      placeholder: label,
      "aria-label": label,
      oninput: () => this.#choose({ q: field.value }),
    });
    fill(
      this.#toolbar,
      field,
      segmented("Verdict", VERDICTS, verdict, (chosen) => this.#choose({ verdict: chosen })),
      this.#ship,
      h("span", { class: "spacer" }),
      toggle("List everything", all, (checked) => this.#choose({ all: checked })),
      this.#exports,
    );
  }

  /** Fetches the notes. The server applies the filter, so that names match as in the commands. */
  async #load() {
    this.#request.abort();
    this.#request = new AbortController();
    // When only the filter changes, the old lines stay until the new ones arrive.
    if (!this.#notes || this.#view.all !== this.#askedForAll) {
      this.#notes = null;
      this.#exports.classList.add("unavailable");
      fill(this.#command);
      fill(this.#body, loading("Comparing the two builds…"));
    }
    this.#askedForAll = this.#view.all;
    try {
      this.#notes = await getJson("api/notes", this.#view, this.#request.signal);
    } catch (error) {
      if (isAborted(error)) {
        return;
      }
      this.#notes = null;
      fill(this.#body, this.#whyNoNotes(error));
    }
    this.#draw();
  }

  #draw() {
    if (!this.#notes) {
      return;
    }
    this.#exports.classList.remove("unavailable");
    const { ship } = this.#view;
    this.#ship.hidden = !ship;
    const name = h("span", { class: "truncate" }, `Only ${this.#notes.shipName ?? ship}`);
    fill(this.#ship, name, icon("close"));
    fill(this.#command, this.#notes.command && commandLine(this.#notes.command));
    const notices = [
      ...this.#notes.failures.map((text) => h("p", { class: "notice notice-failed" }, text)),
      ...this.#notes.warnings.map((text) => h("p", { class: "notice" }, text)),
    ];
    if (this.#notes.sections.length === 0) {
      fill(this.#body, h("div", { class: "pane" }, notices, this.#emptyMessage()));
      return;
    }

    const { article, contents } = drawNotes(this.#notes);
    article.prepend(...notices);
    if (this.#notes.matchesInAll) {
      article.prepend(h("p", { class: "notice" }, this.#offerEverything(this.#notes.matchesInAll)));
    }
    const link = linkOf(this.#view);
    const reading = h("div", { class: "scroll notes-reading", tabindex: 0 }, article);
    reading.addEventListener("scroll", () => {
      lastRead = { link, scrollTop: reading.scrollTop };
      contents.follow(reading);
    });
    fill(this.#body, contents.element, reading);
    if (lastRead.link === link) {
      reading.scrollTop = lastRead.scrollTop;
    }
    contents.follow(reading);
  }

  /** @param {unknown} error */
  #whyNoNotes(error) {
    if (error instanceof ApiError && error.status === 404) {
      return empty("There are no patch notes", error.message, h("br"), error.hint);
    }
    return failed(error, () => this.#load());
  }

  #emptyMessage() {
    if (!this.#view.q.trim() && !this.#view.ship && !this.#view.verdict) {
      return empty("Nothing changed");
    }
    const count = this.#notes?.matchesInAll;
    if (!count) {
      return empty("No change matches");
    }
    return empty("No change matches in the short notes", ...this.#offerEverything(count));
  }

  /** @param {number} count */
  #offerEverything(count) {
    const onclick = () => this.#listEverything();
    return [
      `${formatCount(count, "line matches", "lines match")} in the full notes. `,
      h("button", { class: "button", type: "button", onclick }, "List everything"),
    ];
  }
}

/** @param {View} view */
function linkOf(view) {
  return linkTo("notes", "", view);
}
