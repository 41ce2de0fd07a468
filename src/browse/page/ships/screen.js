// The game's ships: `#/ships/ID?hull=NAME&skin=ID&armor=true&files=true`.

/** @import { Context, Route, Screen, Source } from "../types.js" */
/** @import { Choice, Found, ShipChanges } from "./types.js" */

import { ApiError, getJson, isAborted } from "../api.js";
import { fill, h } from "../dom.js";
import { icon } from "../icons.js";
import { setTitle } from "../router.js";
import { empty, failed, loading, messageOf } from "../states.js";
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
    return new ShipsScreen(container, source);
  }
  const advice = "Ships are read from content/GameParams.data. Browse the game's own folder.";
  fill(container, empty("This source has no game data", advice));
  return { update() {}, destroy() {} };
}

class ShipsScreen {
  #detail = h("div", { class: "pane" });
  #life = new AbortController();
  /** @type {Choice} */
  #choice = { id: "", hull: "", skin: "", armor: false, files: false };
  /** @type {ShipChanges} */
  #changes = new Map();
  /** @type {ShipList | null} */
  #shipList = null;
  /** @type {ShipPane | null} */
  #ship = null;
  /** @type {string[]} */
  #warnings = [];
  #container;
  #source;

  /**
   * @param {HTMLElement} container
   * @param {Source} source
   */
  constructor(container, source) {
    this.#container = container;
    this.#source = source;
    this.#load();
  }

  /** @param {Route} route */
  update({ path, query }) {
    this.#choice = {
      id: path,
      hull: query.get("hull") ?? "",
      skin: query.get("skin") ?? "",
      armor: query.has("armor"),
      files: query.has("files"),
    };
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
      if (this.#source.old) {
        this.#loadChanges();
      }
    } catch (error) {
      if (!isAborted(error)) {
        fill(this.#container, failed(error, () => this.#load()));
      }
    }
  }

  /** Comparing the builds takes a while, so the list does not wait for it. */
  async #loadChanges() {
    try {
      const { ships } = await getJson("api/changed-ships", {}, this.#life.signal);
      this.#changes = new Map(Object.entries(ships));
      this.#shipList?.showChanges(this.#changes);
      this.#ship?.showChange(this.#changes);
    } catch (error) {
      const oldSideHasNoShips = error instanceof ApiError && error.status === 404;
      if (!isAborted(error) && !oldSideHasNoShips) {
        this.#shipList?.showProblem(`Changed ships are not marked: ${messageOf(error)}`);
      }
    }
  }

  #show() {
    if (!this.#shipList) {
      return;
    }
    const choice = this.#choice;
    this.#shipList.followHistory();
    this.#shipList.select(choice.id);
    if (this.#ship?.isShowing(choice)) {
      return;
    }

    this.#ship?.destroy();
    this.#ship = choice.id ? new ShipPane(this.#detail, this.#source, choice) : null;
    this.#ship?.showChange(this.#changes);
    if (!this.#ship) {
      setTitle("Ships");
      const state = empty("Choose a ship", "Read its card, turn it in 3D, and see its armour.");
      state.querySelector("svg")?.replaceWith(icon("ship"));
      state.append(...this.#warnings.map((text) => h("p", { class: "notice" }, text)));
      fill(this.#detail, state);
    }
  }
}
