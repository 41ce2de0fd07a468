// Turns what is typed into the search screen's address. One search is one step in the history.

/** @import { Item, Route } from "../types.js" */

import { getJson } from "../api.js";
import { h } from "../dom.js";
import { folderOf } from "../files/path-keys.js";
import { icon } from "../icons.js";
import { currentRoute, go, linkTo } from "../router.js";

const NAMES_DEBOUNCE_MS = 100;
const CONTENTS_DEBOUNCE_MS = 400;

export class SearchBox {
  #input = h("input", {
    class: "field",
    type: "search",
    placeholder: "Search, or paste a path",
    "aria-label": "Search files",
    autocomplete: "off",
    spellcheck: "false",
  });
  element = h("search", { class: "search-box" }, icon("search"), this.#input, h("kbd", {}, "/"));
  /** Where emptying the box returns to. */
  #origin = linkTo("files");
  /** Aborts when anything newer happens: a key, or a step elsewhere. */
  #pending = new AbortController();

  constructor() {
    this.#input.addEventListener("input", (event) => this.#onInput(event));
    this.#input.addEventListener("keydown", (event) => this.#onKey(event));
  }

  focus() {
    this.#input.focus();
    this.#input.select();
  }

  /** @param {Route} route */
  update(route) {
    this.#pending.abort();
    const isSearch = route.screen === "search";
    const text = isSearch ? (route.query.get("q") ?? "") : "";
    if (this.#input.value !== text) {
      this.#input.value = text;
    }
    if (!isSearch) {
      this.#origin = location.hash || linkTo("files");
    }
  }

  #restart() {
    this.#pending.abort();
    this.#pending = new AbortController();
    return this.#pending.signal;
  }

  /** @param {Event} event */
  #onInput(event) {
    if (event instanceof InputEvent && event.inputType.startsWith("insertFrom")) {
      this.#openPathOr(() => this.#search());
      return;
    }
    const signal = this.#restart();
    const pause = isSearchingContents() ? CONTENTS_DEBOUNCE_MS : NAMES_DEBOUNCE_MS;
    const timer = setTimeout(() => this.#search(), pause);
    signal.addEventListener("abort", () => clearTimeout(timer));
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    if (event.isComposing) {
      return;
    }
    if (event.key === "Enter") {
      this.#openPathOr(() => this.#searchAndLeave());
    } else if (event.key === "ArrowDown") {
      // The key goes on to the list, which puts its cursor on the first result.
      this.#searchAndLeave();
      return;
    } else if (event.key === "Escape") {
      this.#input.value = "";
      this.#input.blur();
      this.#restart();
      go(this.#origin, { replace: true });
    } else {
      return;
    }
    event.preventDefault();
  }

  /** @param {() => void} otherwise what to do if the text is not the path of anything */
  async #openPathOr(otherwise) {
    const signal = this.#restart();
    const item = isSearchingContents() ? null : await itemAt(this.#input.value, signal);
    if (signal.aborted) {
      return;
    }
    if (!item) {
      otherwise();
      return;
    }
    this.#input.value = "";
    this.#input.blur();
    go(linkTo("files", item.path), { replace: currentRoute().screen === "search" });
  }

  #searchAndLeave() {
    this.#search();
    const results = document.querySelector("main [role=listbox]");
    if (results instanceof HTMLElement) {
      results.focus();
    }
  }

  #search() {
    this.#restart();
    const route = currentRoute();
    const q = this.#input.value;
    if (route.screen === "search") {
      const stays = q !== "" || isSearchingContents();
      const link = linkTo("search", "", { ...Object.fromEntries(route.query), q });
      go(stays ? link : this.#origin, { replace: true });
    } else if (q.trim() !== "") {
      const from = route.screen === "files" && folderOf(route.path);
      go(linkTo("search", "", { q, from }));
    }
  }
}

function isSearchingContents() {
  const route = currentRoute();
  return route.screen === "search" && route.query.get("in") === "contents";
}

/**
 * @param {string} text
 * @param {AbortSignal} signal
 * @returns {Promise<Item | null>}
 */
async function itemAt(text, signal) {
  // A bare word is a search, even if a folder at the top has that name.
  if (!/[\\/.]/.test(text)) {
    return null;
  }
  // The search screen asks again, and shows the failure.
  const answer = await getJson("api/search", { q: text, limit: 1 }, signal).catch(() => null);
  return answer?.exact ?? null;
}
