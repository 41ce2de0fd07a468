// The game's ships: `#/ships/ID?hull=NAME&armor=true`.

/** @import { Context, Route, Screen } from "../types.js" */
/** @import { Choice, Found } from "./types.js" */

import { getJson, isAborted } from "../api.js";
import { fill, h } from "../dom.js";
import { icon } from "../icons.js";
import { setTitle } from "../router.js";
import { empty, failed, loading } from "../states.js";
import { ShipList } from "./ship-list.js";
import { ShipPane } from "./ship.js";

/**
 * @param {HTMLElement} container
 * @param {Context} context
 * @returns {Screen}
 */
export function mount(container, { source }) {
  setTitle("Ships");
  if (source.hasGameData) {
    return new ShipsScreen(container);
  }
  const advice = "Ships are read from content/GameParams.data. Browse the game's own folder.";
  fill(container, empty("This source has no game data", advice));
  return { update() {}, destroy() {} };
}

class ShipsScreen {
  #detail = h("div", { class: "pane" });
  #life = new AbortController();
  /** @type {Choice} */
  #choice = { id: "", hull: "", armor: false };
  /** @type {ShipList | null} */
  #shipList = null;
  /** @type {ShipPane | null} */
  #ship = null;
  /** @type {string[]} */
  #warnings = [];
  #container;

  /** @param {HTMLElement} container */
  constructor(container) {
    this.#container = container;
    this.#load();
  }

  /** @param {Route} route */
  update({ path, query }) {
    this.#choice = { id: path, hull: query.get("hull") ?? "", armor: query.has("armor") };
    this.#show();
  }

  destroy() {
    this.#life.abort();
    this.#shipList?.destroy();
    this.#ship?.destroy();
  }

  async #load() {
    fill(this.#container, loading("Reading the game data…"));
    try {
      /** @type {Found} */
      const fleet = await getJson("api/ships", {}, this.#life.signal);
      this.#warnings = fleet.warnings;
      this.#shipList = new ShipList(fleet);
      fill(this.#container, h("div", { class: "ships" }, this.#shipList.element, this.#detail));
      this.#show();
    } catch (error) {
      if (!isAborted(error)) {
        fill(this.#container, failed(error, () => this.#load()));
      }
    }
  }

  #show() {
    if (!this.#shipList) {
      return;
    }
    const choice = this.#choice;
    this.#shipList.select(choice.id);
    if (this.#ship?.isShowing(choice)) {
      return;
    }

    this.#ship?.destroy();
    this.#ship = choice.id ? new ShipPane(this.#detail, choice) : null;
    if (!this.#ship) {
      setTitle("Ships");
      const state = empty("Choose a ship", "Read its card, turn it in 3D, and see its armour.");
      state.querySelector("svg")?.replaceWith(icon("ship"));
      state.append(...this.#warnings.map((text) => h("p", { class: "notice" }, text)));
      fill(this.#detail, state);
    }
  }
}
