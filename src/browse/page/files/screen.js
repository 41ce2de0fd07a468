// The files screen: `#/files/FOLDER/`, or `#/files/FOLDER/FILE` with that file in the preview.

/** @import { Query } from "../api.js" */
/** @import { Context, Item, Route, Screen, Source } from "../types.js" */

import { getJson } from "../api.js";
import { iconButton, segmented } from "../controls.js";
import { fill, h } from "../dom.js";
import { formatCount } from "../format.js";
import { PAGE_SIZE, PagedList } from "../paged-list.js";
import { go, linkTo, setTitle } from "../router.js";
import { empty } from "../states.js";
import { breadcrumbs } from "./breadcrumbs.js";
import { measure } from "./cells.js";
import { Explorer } from "./explorer.js";
import { folderOf, labelOf, nameOf, parentOf, stepTowards } from "./path-keys.js";
import { prefer, preferences } from "./preferences.js";

/**
 * @typedef {object} FolderPage
 * @property {Item} folder
 * @property {number} total
 * @property {Item[]} items
 * @property {number | null} found the index of the row that was asked for
 * @property {boolean} provisional whether it lacks the records of assets.bin, which are being read
 */

/** @type {{value: "name" | "size", label: string}[]} */
const ORDERS = [
  { value: "name", label: "Name" },
  { value: "size", label: "Size" },
];

/**
 * @param {HTMLElement} container
 * @param {Context} context
 * @returns {Screen}
 */
export function mount(container, { source }) {
  return new FolderScreen(container, source);
}

class FolderScreen {
  /** @type {string | null} */
  #folder = null;
  /** @type {string | null} */
  #file = null;
  #crumbs = h("nav", { class: "crumbs", "aria-label": "Folders" });
  #up = iconButton("up", "Up one folder", () => this.#goUp());
  #source;
  #explorer;

  /**
   * @param {HTMLElement} container
   * @param {Source} source
   */
  constructor(container, source) {
    this.#source = source;
    this.#explorer = new Explorer(container, source, {
      link: (row) => linkTo("files", row?.item.path ?? this.#folder ?? ""),
      subject: () => this.#folder,
      reload: () => this.#list(this.#file),
      goUp: () => this.#goUp(),
      wholeLabel: "Extract folder…",
      wholeTarget: () => folderTarget(this.#folder ?? ""),
    });
    const order = segmented("Sort by", ORDERS, preferences.sort, (sort) => {
      prefer({ sort });
      this.#listAgain();
    });
    const sortLabel = h("span", { class: "muted sort-label" }, "Sort");
    const sorting = h("div", { class: "row" }, sortLabel, order);
    const { toolbar, viewSwitch } = this.#explorer;
    fill(toolbar, this.#up, this.#crumbs, this.#explorer.changedSwitch(), sorting, viewSwitch);
  }

  /** @param {Route} route */
  update(route) {
    const left = this.#folder;
    const folder = folderOf(route.path);
    this.#folder = folder;
    this.#file = route.path === folder ? null : route.path;
    this.#explorer.preview(this.#file, route.query);
    setTitle(nameOf(route.path) || this.#source.name);

    if (folder !== left) {
      this.#showPlace(folder, labelOf(folder));
      this.#list(this.#file ?? stepTowards(folder, left ?? ""));
    } else if (this.#file !== null && !this.#explorer.pointAt(this.#file)) {
      this.#list(this.#file);
    }
  }

  destroy() {
    this.#explorer.destroy();
  }

  #goUp() {
    if (this.#folder) {
      go(linkTo("files", parentOf(this.#folder)));
    }
  }

  /**
   * @param {string} folder
   * @param {string} label
   */
  #showPlace(folder, label) {
    this.#up.disabled = folder === "";
    fill(this.#crumbs, h("div", {}, breadcrumbs(folder, label)));
  }

  /** Lists the folder again, with the cursor on the same item. */
  #listAgain() {
    this.#list(this.#explorer.listbox.cursorRow?.item.path ?? this.#file);
  }

  /** @param {string | null} find the key to put the cursor on */
  #list(find) {
    const explorer = this.#explorer;
    const query = { path: this.#folder, changed: explorer.onlyChanged, sort: preferences.sort };

    explorer.load(async (signal) => {
      const firstQuery = { ...query, limit: PAGE_SIZE, find, early: true };
      /** @type {FolderPage} */
      const first = await getJson("api/folder", firstQuery, signal);
      this.#showFolder(first, query, signal);
      if (first.found !== null) {
        explorer.listbox.placeCursor(first.found);
      }
      if (first.provisional) {
        await this.#complete(query, signal);
      }
    });
  }

  /**
   * Replaces provisional rows once the records are listed. Until then the rows stay in use, so no
   * key or click is lost.
   * @param {Query} query
   * @param {AbortSignal} signal
   */
  async #complete(query, signal) {
    const explorer = this.#explorer;
    await getJson("api/records", {}, signal);
    const first = await getJson("api/folder", { ...query, limit: PAGE_SIZE }, signal);

    const cursor = explorer.listbox.cursorRow?.item.path;
    this.#showFolder(first, query, signal);
    if (cursor !== undefined && !explorer.pointAt(cursor)) {
      this.#list(cursor);
    }
  }

  /**
   * @param {FolderPage} first
   * @param {Query} query names the folder and its order, for the other pages
   * @param {AbortSignal} signal
   */
  #showFolder(first, query, signal) {
    const explorer = this.#explorer;
    /** @type {(more: Query) => Promise<FolderPage>} */
    const page = (more) => getJson("api/folder", { ...query, ...more }, signal);
    const rows = new PagedList(
      first.total,
      async (offset, limit) => rowsOf(await page({ offset, limit })),
      rowsOf(first),
    );

    explorer.show(rows, async (name) => (await page({ ...name, limit: 0 })).found);
    this.#showPlace(first.folder.path, first.folder.label);
    fill(explorer.footer.summary, h("span", { class: "truncate" }, summarize(first.folder)));
    if (first.total === 0) {
      explorer.cover(query.changed ? nothingChanged() : empty("There are no files here"));
    }
  }
}

/** @param {string} folder */
function folderTarget(folder) {
  return { label: folder ? `The folder ${labelOf(folder)}` : "All folders", paths: [folder] };
}

/** @param {FolderPage} page */
function rowsOf(page) {
  return page.items.map((item) => ({ item }));
}

/** @param {Item} folder */
function summarize(folder) {
  const changes = folder.changes > 0 ? ` · ${formatCount(folder.changes)} changed` : "";
  return measure(folder) + changes;
}

function nothingChanged() {
  return empty("Nothing has changed in this folder", "Switch off “Only changed” to see its files.");
}
