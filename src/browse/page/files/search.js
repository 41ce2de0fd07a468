// The search screen: `#/search?q=TEXT`, or `#/search/FILE?q=TEXT` with that file in the preview.

/** @import { Query } from "../api.js" */
/** @import { Context, Item, Route, Screen, Source } from "../types.js" */

import { getJson } from "../api.js";
import { segmented, toggle } from "../controls.js";
import { fill, h } from "../dom.js";
import { formatCount } from "../format.js";
import { icon } from "../icons.js";
import { PAGE_SIZE, PagedList } from "../paged-list.js";
import { go, linkTo, setTitle } from "../router.js";
import { empty } from "../states.js";
import { highlightOf } from "./cells.js";
import { Explorer } from "./explorer.js";
import { contentsQuery, searchContents } from "./grep.js";
import { nameOf } from "./path-keys.js";

/** @typedef {ReturnType<typeof searchIn>} Search */

/**
 * @typedef {object} SearchPage
 * @property {number} total
 * @property {Item[]} items
 * @property {Item | null} exact what the text names, as a path
 * @property {Item | null} similar if the text is a path that does not exist, a file of that name
 */

const PLACES = [
  { value: "names", label: "Names" },
  { value: "contents", label: "Contents" },
];

/**
 * @param {HTMLElement} container
 * @param {Context} context
 * @returns {Screen}
 */
export function mount(container, { source }) {
  return new SearchScreen(container, source);
}

/** @param {URLSearchParams} query */
function searchIn(query) {
  return {
    q: query.get("q") ?? "",
    in: query.get("in") === "contents" ? "contents" : null,
    regex: query.has("regex"),
    case: query.has("case"),
    /** The folder that the search began in. */
    from: query.get("from") ?? "",
    /** Whether to search contents only below that folder. */
    below: query.has("below"),
  };
}

class SearchScreen {
  /** @type {Search | null} */
  #search = null;
  #folderLink = h("a", { class: "button quiet" }, icon("folder"), "Show in folder");
  #explorer;

  /**
   * @param {HTMLElement} container
   * @param {Source} source
   */
  constructor(container, source) {
    this.#explorer = new Explorer(container, source, {
      link: (row) => linkTo("search", row?.item.path, { ...this.#search, line: row?.line?.number }),
      subject: () => this.#search,
      reload: () => this.#run(),
      goUp: () => go(linkTo("files", this.#search?.from)),
      wholeLabel: "Extract results…",
      wholeTarget: () => resultsTarget(this.#search ?? searchIn(new URLSearchParams())),
    });
  }

  /** @param {Route} route */
  update(route) {
    const search = searchIn(route.query);
    const isNew = JSON.stringify(search) !== JSON.stringify(this.#search);
    const line = Number(route.query.get("line")) || undefined;
    this.#search = search;
    this.#explorer.preview(route.path || null, route.query);
    this.#folderLink.hidden = route.path === "";
    this.#folderLink.href = linkTo("files", route.path, { line });
    setTitle(nameOf(route.path) || `Search: ${search.q}`);

    if (isNew) {
      this.#drawToolbar(search);
      this.#run();
    } else if (route.path) {
      this.#explorer.pointAt(route.path, line);
    }
  }

  destroy() {
    this.#explorer.destroy();
  }

  /** @param {Search} search */
  #drawToolbar(search) {
    const { toolbar, viewSwitch } = this.#explorer;
    /** @param {Query} change */
    const refine = (change) => {
      go(linkTo("search", "", { ...search, ...change }), { replace: true });
    };
    const place = segmented("Search in", PLACES, search.in ?? "names", (chosen) => {
      refine({ in: chosen === "contents" && chosen });
    });
    const options = [
      toggle("Match case", search.case, (on) => refine({ case: on })),
      toggle("Regex", search.regex, (on) => refine({ regex: on })),
      search.from !== "" &&
        toggle(`Only in ${nameOf(search.from)}/`, search.below, (on) => refine({ below: on })),
    ];

    this.#explorer.allowGrid(!search.in);
    keepingFocus(toolbar, () => {
      const right = [this.#folderLink, this.#explorer.changedSwitch(), viewSwitch];
      fill(toolbar, place, search.in && options, h("span", { class: "spacer" }), right);
    });
  }

  #run() {
    const explorer = this.#explorer;
    const search = this.#search;
    explorer.load(async (signal) => {
      if (!search || search.q.trim() === "") {
        explorer.show(PagedList.of([]));
        explorer.cover(empty("Type in the box above to search"));
        fill(explorer.footer.summary);
      } else if (search.in) {
        await searchContents(explorer, search, signal);
      } else {
        await searchNames(explorer, search, signal);
      }
    });
  }
}

/** @param {Search} search */
function resultsTarget(search) {
  if (!search.in) {
    return { label: `All results for “${search.q}”`, names: search.q };
  }
  const contents = contentsQuery(search);
  const place = contents.path ? ` in ${nameOf(contents.path)}/` : "";
  return { label: `All files${place} that contain “${search.q}”`, contents };
}

/**
 * @param {Explorer} explorer
 * @param {Search} search
 * @param {AbortSignal} signal
 */
async function searchNames(explorer, search, signal) {
  const query = { q: search.q, changed: explorer.onlyChanged };
  const highlight = highlightOf(search.q.split(/[\s*?/\\]+/), { matchCase: false });
  /** @type {(offset: number, limit: number) => Promise<SearchPage>} */
  const page = (offset, limit) => getJson("api/search", { ...query, offset, limit }, signal);
  /** @param {Item[]} items */
  const rowsOf = (items) => items.map((item) => ({ item, highlight, showsFolder: true }));

  const first = await page(0, PAGE_SIZE);
  const found = new PagedList(
    first.total,
    async (offset, limit) => rowsOf((await page(offset, limit)).items),
    rowsOf(first.items),
  );
  // A path on disk matches no name, but it may lead to a file.
  const rows = first.total === 0 && first.exact ? PagedList.of(rowsOf([first.exact])) : found;

  explorer.show(rows, async (name) => {
    const answer = await getJson("api/search", { ...query, ...name, limit: 0 }, signal);
    return answer.found;
  });
  fill(explorer.footer.summary, formatCount(rows.total, "result"));
  if (rows.total === 0 && first.similar) {
    explorer.cover(noSuchPath(first.similar));
  } else if (rows.total === 0) {
    const href = linkTo("search", "", { ...search, in: "contents" });
    const title = query.changed ? "No changed file's name matches" : "No name matches";
    const instead = h("a", { href }, "search contents instead");
    explorer.cover(empty(title, "Try fewer words or a pattern like *.dds, or ", instead, "."));
  }
}

/** @param {Item} similar */
function noSuchPath({ path, label }) {
  const link = h("a", { href: linkTo("files", path) }, label);
  return empty("This path does not exist", "Did you mean ", link, "?");
}

/**
 * After `redraw` has replaced a bar's controls, gives the focus to the one in the same place.
 * @param {HTMLElement} bar
 * @param {() => void} redraw
 */
function keepingFocus(bar, redraw) {
  const controls = () => [...bar.querySelectorAll("button, input")];
  const place = controls().findIndex((control) => control === document.activeElement);
  redraw();
  const successor = controls()[place];
  if (successor instanceof HTMLElement) {
    successor.focus();
  }
}
