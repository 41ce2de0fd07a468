// A ship in 3D, with the legend of its armour and a list of what the model lacks.

/** @import { Choice, Model, Offer } from "./types.js" */

import { ApiError, getJson, isAborted, urlOf } from "../api.js";
import { fill, h } from "../dom.js";
import { formatCount } from "../format.js";
import { empty, failed, loading } from "../states.js";
import { showModel } from "../viewer/viewer.js";

export class Stage {
  element = h("div", { class: "ship-stage pane" });
  lacks = h("div", { class: "ship-lacks" });
  #life = new AbortController();
  #legend = h("ul", { class: "ship-legend", "aria-label": "Armour thickness", hidden: true });
  /** @type {Awaited<ReturnType<typeof showModel>> | null} */
  #viewer = null;
  #wantsArmour = false;
  #onChange;

  /** @param {(offer: Offer) => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
  }

  /** @param {Choice} choice */
  async show({ id, hull, armor }) {
    this.destroy();
    this.#life = new AbortController();
    const { signal } = this.#life;
    this.showArmour(armor);
    fill(this.element, loading("Putting the ship together…"));
    fill(this.lacks);
    try {
      /** @type {Model} */
      const model = await getJson("api/ship-model", { id, hull }, signal);
      this.#onChange({ hasModel: true, hasArmour: true });
      await this.#draw(model, urlOf("ship", { id, hull }), signal);
    } catch (error) {
      if (!isAborted(error)) {
        fill(this.element, whyNoModel(error));
        this.#onChange({ hasModel: false, hasArmour: false });
      }
    }
  }

  /** @param {boolean} on */
  showArmour(on) {
    this.#wantsArmour = on;
    const isShown = on && Boolean(this.#viewer?.hasArmor);
    this.#viewer?.showArmor(isShown);
    this.#legend.hidden = !isShown;
  }

  destroy() {
    this.#life.abort();
    this.#viewer = null;
  }

  /**
   * @param {Model} model
   * @param {string} url
   * @param {AbortSignal} signal
   */
  async #draw(model, url, signal) {
    const view = h("div", { class: "pane" });
    fill(this.#legend, model.legend.map(drawStep));
    fill(this.element, view, this.#legend);
    fill(
      this.lacks,
      drawLacks("damaged", model.failures, "left out as damaged"),
      drawLacks("missing", model.warnings, "missing from the model"),
    );

    const viewer = await showModel(view, url, { signal, armor: this.#wantsArmour });
    signal.throwIfAborted();
    this.#viewer = viewer;
    this.showArmour(this.#wantsArmour);
    this.#onChange({ hasModel: true, hasArmour: viewer.hasArmor });
  }
}

/** @param {unknown} error */
function whyNoModel(error) {
  const isAbsent = error instanceof ApiError && error.status === 404;
  const state = isAbsent
    ? empty("This source has no such model", error.message, h("br"), error.hint)
    : failed(error);
  state.classList.add("ship-absent");
  return state;
}

/**
 * @param {"damaged" | "missing"} kind
 * @param {string[]} messages
 * @param {string} fate
 */
function drawLacks(kind, messages, fate) {
  if (messages.length === 0) {
    return null;
  }
  const summary = `${formatCount(messages.length, "thing is", "things are")} ${fate}`;
  const list = h("ul", {}, messages.map((message) => h("li", {}, message)));
  return h("details", { class: `notice ${kind}` }, h("summary", {}, summary), list);
}

/** @param {Model["legend"][number]} step */
function drawStep({ label, colour }) {
  const swatch = h("span", { class: "ship-swatch" });
  swatch.style.background = `color(srgb-linear ${colour.join(" ")})`;
  return h("li", {}, swatch, label);
}
