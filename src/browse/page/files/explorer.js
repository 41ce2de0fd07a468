// What a folder and a search have in common: files on the left, a preview on the right, the keys.

/** @import { Items } from "../paged-list.js" */
/** @import { Source } from "../types.js" */
/** @import { Row } from "./cells.js" */
/** @import { Target } from "./extract.js" */
/** @import { NameFinder } from "./type-ahead.js" */

import { isAborted } from "../api.js";
import { segmented, toggle } from "../controls.js";
import { fill, h, isKeyHandled } from "../dom.js";
import { icon } from "../icons.js";
import { PagedList } from "../paged-list.js";
import { go, linkTo } from "../router.js";
import { failed, loading } from "../states.js";
import { offerExtraction, selectionTarget } from "./extract.js";
import { Footer } from "./footer.js";
import { controlLetter } from "./keys.js";
import { ListMemory } from "./list-memory.js";
import { Listbox } from "./listbox.js";
import { NARROW, PreviewPane, splitter } from "./pane.js";
import { prefer, preferences } from "./preferences.js";

// While an arrow key is held, the preview waits.
const PREVIEW_DELAY_MS = 80;

/** @type {{value: "list" | "grid", label: string, icon: "list" | "grid"}[]} */
const VIEWS = [
  { value: "list", label: "List", icon: "list" },
  { value: "grid", label: "Grid", icon: "grid" },
];

/**
 * @typedef {object} Host The screen that fills an explorer.
 * @property {(row: Row | null) => string} link its address with this file in the preview, or none
 * @property {() => unknown} subject what it lists, as a JSON value: a folder or a search
 * @property {() => void} reload lists again, since a preference has changed
 * @property {() => void} goUp
 * @property {string} wholeLabel names what is extracted when nothing is selected
 * @property {() => Target} wholeTarget
 */

export class Explorer {
  toolbar = h("div", { class: "toolbar explorer-toolbar" });
  viewSwitch = h("div", { class: "row view-switch" });
  #cover = h("div", { class: "cover" });
  #listing = new AbortController();
  #isLoading = false;
  #followTimer = 0;
  /** @type {ListMemory | null} That of the rows that are shown. */
  #memory = null;
  #life = new AbortController();
  #container;
  #source;
  #host;
  #pane;

  /**
   * @param {HTMLElement} container
   * @param {Source} source
   * @param {Host} host
   */
  constructor(container, source, host) {
    this.#container = container;
    this.#source = source;
    this.#host = host;
    this.#pane = new PreviewPane(source);
    this.listbox = new Listbox(source, {
      onOpen: (row) => this.#open(row),
      onMove: (row) => this.#follow(row),
      onSelect: () => this.refresh(),
      onPlace: () => this.#syncPlace(),
      onError: (error) => this.#showError(error),
    });
    this.footer = new Footer(host.wholeLabel, {
      onClear: () => this.listbox.clearSelection(),
      onExtract: () => this.#extract(),
    });

    const list = h("div", { class: "pane list-pane" }, this.listbox.element, this.#cover);
    const body = h("div", { class: "explorer" }, list, splitter(list), this.#pane.element);
    const onclick = () => this.#closePreview();
    const back = h("button", { class: "button quiet", onclick }, icon("left"), "Back to the list");
    const backBar = h("div", { class: "toolbar back-bar" }, back);
    fill(container, this.toolbar, backBar, body, this.footer.element);
    this.allowGrid(true);
    this.refresh();
    this.#listenToKeys();
  }

  destroy() {
    this.#life.abort();
    this.#memory = null;
    clearTimeout(this.#followTimer);
    this.#listing.abort();
    this.#pane.close();
    this.listbox.destroy();
  }

  get onlyChanged() {
    return this.#source.old !== null && preferences.onlyChanged;
  }

  changedSwitch() {
    /** @param {boolean} onlyChanged */
    const choose = (onlyChanged) => {
      prefer({ onlyChanged });
      this.#host.reload();
    };
    return this.#source.old && toggle("Only changed", preferences.onlyChanged, choose);
  }

  /** @param {boolean} allowed matching lines make no tiles */
  allowGrid(allowed) {
    this.listbox.setView(allowed ? preferences.view : "list");
    this.viewSwitch.hidden = !allowed;
    const choices = segmented("View", VIEWS, preferences.view, (view) => this.#setView(view));
    fill(this.viewSwitch, choices);
  }

  /**
   * Runs a job that lists files, after ending the one before it. The old rows stay until it calls
   * `show`, so a quick answer causes no flicker.
   * @param {(signal: AbortSignal) => Promise<void>} job
   */
  async load(job) {
    this.#listing.abort();
    this.#listing = new AbortController();
    const { signal } = this.#listing;
    this.listbox.typedName.clear();
    this.#setLoading(true);
    this.cover(loading());
    try {
      await job(signal);
    } catch (error) {
      if (!signal.aborted) {
        this.#showRows(PagedList.of([]), null);
        this.cover(failed(error, () => this.#host.reload()));
        fill(this.footer.summary);
      }
    }
  }

  /**
   * Shows rows, with the selection and the place that they had before.
   * @param {Items<Row>} rows
   * @param {NameFinder} [findOnServer] needed unless all rows are in memory
   */
  show(rows, findOnServer) {
    this.#showRows(rows, new ListMemory(this.#subject(), this.listbox), findOnServer);
  }

  /** @param {HTMLElement | null} state shown in place of the rows */
  cover(state) {
    fill(this.#cover, state);
  }

  /** Catches up with added rows and a changed selection. */
  refresh() {
    const { selection, rows } = this.listbox;
    this.listbox.refresh();
    this.footer.update([...selection.items.values()], { hasRows: rows.total > 0 });
    this.#memory?.keepSelection();
    this.#syncPlace();
  }

  /**
   * @param {string | null} key the file to preview
   * @param {URLSearchParams} query may name a line of it
   */
  preview(key, query) {
    clearTimeout(this.#followTimer);
    const hadFocus = this.#pane.element.contains(document.activeElement);
    this.#container.classList.toggle("previewing", key !== null);
    this.#syncPlace();
    if (key !== null) {
      this.#pane.open(key, Number(query.get("line")) || undefined);
      return;
    }
    this.#pane.close();
    if (hadFocus) {
      this.listbox.element.focus();
    }
  }

  /**
   * Puts the cursor on a file, or on one of its matching lines, if that row has been fetched.
   * @param {string} key
   * @param {number} [line]
   * @returns {boolean} whether it has
   */
  pointAt(key, line) {
    /** @param {Row | undefined} row */
    const isWanted = (row) => row?.item.path === key && row.line?.number === line;
    return !this.#isLoading && this.listbox.seek(isWanted);
  }

  /**
   * @param {Items<Row>} rows
   * @param {ListMemory | null} memory `null` after a failure, which must not erase what is kept
   * @param {NameFinder} [findOnServer]
   */
  #showRows(rows, memory, findOnServer) {
    this.#memory = memory;
    this.#setLoading(false);
    this.cover(null);
    this.listbox.show(rows, memory?.selection ?? new Map(), findOnServer);
  }

  #subject() {
    return JSON.stringify([this.#host.subject(), this.onlyChanged]);
  }

  #syncPlace() {
    // After Back, the old rows are shown until the new ones come. Their place is not this step's.
    if (this.#memory?.subject === this.#subject()) {
      this.#memory.syncPlace();
    }
  }

  /** @param {boolean} isLoading */
  #setLoading(isLoading) {
    this.#isLoading = isLoading;
    this.listbox.element.ariaBusy = String(isLoading);
  }

  /** @param {"list" | "grid"} view */
  #setView(view) {
    prefer({ view });
    this.listbox.setView(view);
  }

  /** @param {Row} row */
  #open(row) {
    clearTimeout(this.#followTimer);
    go(row.item.folder ? linkTo("files", row.item.path) : this.#host.link(row));
  }

  /** @param {Row} row */
  #follow(row) {
    clearTimeout(this.#followTimer);
    if (NARROW.matches && !this.#pane.shown) {
      return;
    }
    const link = this.#host.link(row.item.folder ? null : row);
    this.#followTimer = setTimeout(() => go(link, { replace: true }), PREVIEW_DELAY_MS);
  }

  #closePreview() {
    go(this.#host.link(null));
    this.listbox.element.focus();
  }

  #extract() {
    const { selection, rows } = this.listbox;
    if (rows.total === 0 || this.#isLoading) {
      return;
    }
    const selected = [...selection.items.values()];
    const target = selected.length > 0 ? selectionTarget(selected) : this.#host.wholeTarget();
    offerExtraction(this.#source, target, this.onlyChanged);
  }

  /** @param {unknown} error */
  #showError(error) {
    if (!isAborted(error)) {
      this.footer.showError(error);
    }
  }

  #listenToKeys() {
    const { signal } = this.#life;
    document.addEventListener("keydown", (event) => this.#onKey(event), { signal });

    // Within a name, a capital letter is no shortcut of the preview, so the list gets it first.
    /** @param {KeyboardEvent} event */
    const continueName = (event) => {
      if (this.listbox.typedName.isContinuedBy(event)) {
        this.#onKey(event);
      }
    };
    window.addEventListener("keydown", continueName, { capture: true, signal });
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    if (isKeyHandled(event)) {
      return;
    }
    const shortcut = this.#shortcut(event);
    if (shortcut) {
      event.preventDefault();
      this.listbox.typedName.clear();
      shortcut();
    } else if (isForList(event) && !this.#isLoading && this.listbox.onKey(event) === "used") {
      event.preventDefault();
      this.listbox.element.focus();
    }
  }

  /** @param {KeyboardEvent} event */
  #shortcut(event) {
    const letter = controlLetter(event);
    if (letter === "e") {
      return () => this.#extract();
    }
    if (letter === "g") {
      return () => this.#switchView();
    }
    if (event.ctrlKey || event.metaKey || event.altKey) {
      return undefined;
    }

    const hidesList = NARROW.matches && this.#pane.shown !== null;
    switch (event.key) {
      case "Backspace":
        return hidesList ? () => this.#closePreview() : this.#host.goUp;
      case "Escape":
        if (this.listbox.selection.items.size > 0 && !hidesList) {
          return () => this.listbox.clearSelection();
        }
        return () => this.#closePreview();
      default:
        return undefined;
    }
  }

  #switchView() {
    if (!this.viewSwitch.hidden) {
      prefer({ view: preferences.view === "list" ? "grid" : "list" });
      this.allowGrid(true);
    }
  }
}

/**
 * The list takes the keys that the focused control has no use for, such as arrows on a button.
 * @param {KeyboardEvent} event
 */
function isForList(event) {
  const presses = event.key === "Enter" || event.key === " ";
  const owners = presses ? "a, button, input, summary, .preview-pane" : ".preview-pane, .splitter";
  return !document.activeElement?.closest(owners);
}
