// The list of ships, with its search and filters.

/** @import { Found, Ship, ShipChanges, ShipSearch } from "./types.js" */

import { getJson, isAborted } from "../api.js";
import { changeBadge } from "../controls.js";
import { fill, h } from "../dom.js";
import { formatCount } from "../format.js";
import { recall, remember } from "../history-state.js";
import { linkTo } from "../router.js";
import { empty, failed } from "../states.js";
import { describeShip, numeral } from "./labels.js";

const HISTORY_KEY = "ships";
const FILTERS = /** @type {const} */ ([
  { key: "tier", label: "Tier" },
  { key: "class", label: "Class" },
  { key: "nation", label: "Nation" },
]);

/** @type {Record<string, number | undefined>} */
const ROWS_MOVED = {
  ArrowDown: 1,
  ArrowUp: -1,
  PageDown: 10,
  PageUp: -10,
  End: Infinity,
  Home: -Infinity,
};

export class ShipList {
  element = h("aside", { class: "ships-finder", "aria-label": "Find a ship" });
  #list = h("nav", { class: "ships-list scroll", "aria-label": "Ships" });
  #count = h("p", { class: "ships-count muted", role: "status" });
  #field = h("input", {
    class: "field",
    type: "search",
    placeholder: "Name or index",
    "aria-label": "Ship name",
    spellcheck: "false",
  });
  #request = new AbortController();
  #searching = Promise.resolve();
  #currentId = "";
  /** @type {ShipChanges} */
  #changes = new Map();
  #filters;
  #found;
  #total;

  /** @param {Found} fleet the playable and test ships */
  constructor(fleet) {
    this.#found = fleet;
    this.#total = fleet.ships.length;
    this.#filters = FILTERS.map(({ key, label }) => ({
      key,
      select: filterSelect(label, fleet.ships.map((ship) => ship[key]), () => this.#onInput()),
    }));
    this.#field.addEventListener("input", () => this.#onInput());
    this.#field.addEventListener("keydown", (event) => this.#onFieldKey(event));
    this.#list.addEventListener("keydown", (event) => this.#onListKey(event));

    const selects = this.#filters.map((filter) => filter.select);
    const form = h("div", { class: "ships-form" }, this.#field, selects);
    fill(this.element, form, this.#list, this.#count);
    this.#draw();
  }

  /** @param {string} id */
  select(id) {
    this.#currentId = id;
    this.#markCurrent()?.scrollIntoView({ block: "nearest" });
  }

  /** Restores the name and the filters after Back or Forward. A new step takes the present ones. */
  followHistory() {
    /** @type {ShipSearch | undefined} */
    const kept = recall(HISTORY_KEY);
    if (!kept || JSON.stringify(kept) === JSON.stringify(this.#query())) {
      remember(HISTORY_KEY, this.#query());
      return;
    }
    this.#field.value = kept.q;
    for (const { key, select } of this.#filters) {
      const isOffered = [...select.options].some((option) => option.value === kept[key]);
      select.value = isOffered ? kept[key] : "";
    }
    this.#searching = this.#search().then(() => this.select(this.#currentId));
  }

  /**
   * Marks the rows in place, so that the focus and the scroll position stay.
   * @param {ShipChanges} changes
   */
  showChanges(changes) {
    this.#changes = changes;
    for (const row of this.#rows()) {
      row.append(changeBadge(changes.get(row.dataset.id ?? "")) ?? "");
    }
  }

  /** @param {string} message */
  showProblem(message) {
    this.#count.before(h("p", { class: "notice notice-failed", role: "alert" }, message));
  }

  destroy() {
    this.#request.abort();
  }

  /** @returns {ShipSearch} */
  #query() {
    const filters = this.#filters.map(({ key, select }) => [key, select.value]);
    return { q: this.#field.value, ...Object.fromEntries(filters) };
  }

  #onInput() {
    remember(HISTORY_KEY, this.#query());
    this.#searching = this.#search();
  }

  /** The server searches and filters, so that it finds exactly what `depack ships` finds. */
  async #search() {
    this.#request.abort();
    this.#request = new AbortController();
    try {
      this.#found = await getJson("api/ships", this.#query(), this.#request.signal);
      this.#draw();
    } catch (error) {
      if (!isAborted(error)) {
        fill(this.#list, failed(error, () => this.#search()));
      }
    }
  }

  #draw() {
    const { ships } = this.#found;
    fill(this.#list, ships.length > 0 ? ships.map(drawRow) : this.#emptyMessage());
    this.showChanges(this.#changes);
    this.#list.scrollTop = 0;
    this.#markCurrent();

    const all = formatCount(this.#total, "ship");
    fill(this.#count, ships.length < this.#total && `${formatCount(ships.length)} of `, all);
  }

  #emptyMessage() {
    const { hint } = this.#found;
    return hint ? empty("No ship has this name", hint) : empty("No ship passes the filters");
  }

  #rows() {
    return [...this.#list.querySelectorAll("a")];
  }

  /** Tab stops at one row only, and the arrow keys reach the others. */
  #markCurrent() {
    const rows = this.#rows();
    const current = rows.find((row) => row.dataset.id === this.#currentId);
    for (const row of rows) {
      row.ariaCurrent = row === current ? "true" : null;
      row.tabIndex = row === (current ?? rows[0]) ? 0 : -1;
    }
    return current;
  }

  /** @param {KeyboardEvent} event */
  async #onFieldKey(event) {
    if (event.key === "ArrowDown") {
      event.preventDefault();
      this.#rows()[0]?.focus();
    } else if (event.key === "Enter") {
      await this.#searching;
      this.#rows()[0]?.click();
    }
  }

  /** @param {KeyboardEvent} event */
  #onListKey(event) {
    const step = ROWS_MOVED[event.key];
    if (step === undefined || event.altKey) {
      return;
    }
    event.preventDefault();
    const rows = this.#rows();
    const from = rows.findIndex((row) => row === event.target);
    if (from === 0 && step === -1) {
      this.#field.focus();
    } else {
      rows[Math.max(0, Math.min(rows.length - 1, from + step))]?.focus();
    }
  }
}

/**
 * @param {string} label
 * @param {(string | number | null)[]} values one for each ship
 * @param {() => void} onChange
 */
function filterSelect(label, values, onChange) {
  const distinct = [...new Set(values)].filter((value) => value !== null);
  distinct.sort((a, b) => String(a).localeCompare(String(b), "en", { numeric: true }));
  const options = distinct.map((value) =>
    h("option", { value }, typeof value === "number" ? numeral(value) : value),
  );
  const properties = { class: "field", "aria-label": label, onchange: onChange };
  return h("select", properties, h("option", { value: "" }, label), options);
}

/** @param {Ship} ship */
function drawRow(ship) {
  return h(
    "a",
    { class: "ships-row", href: linkTo("ships", ship.id), title: ship.id, "data-id": ship.id },
    h("span", { class: "ships-tier" }, numeral(ship.tier)),
    h("span", { class: "ships-name truncate" }, ship.name),
    h("span", { class: "ships-kind truncate" }, describeShip(ship)),
  );
}
