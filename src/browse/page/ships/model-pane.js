// A ship in 3D, with a list of what the model lacks.

/** @import { Choice, Model, Offer } from "./types.js" */

import { ApiError, getJson, isAborted, urlOf } from "../api.js";
import { fill, h } from "../dom.js";
import { icon } from "../icons.js";
import { loading, messageOf } from "../states.js";
import { newViewState, showModel } from "../viewer/viewer.js";
import { drawGaps } from "./gaps.js";

export class ModelPane {
  element = h("div", { class: "ship-stage pane" });
  missingParts = h("div", { class: "ship-lacks" });
  #life = new AbortController();
  /** The camera, which stays in place for another hull or skin. */
  #view = newViewState();
  /** @type {Awaited<ReturnType<typeof showModel>> | null} */
  #viewer = null;
  #wantsArmour = false;
  #onChange;

  /** @param {(offer: Offer) => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
  }

  /** @param {Choice} choice */
  async show(choice) {
    const { id, hull, skin, armor } = choice;
    this.destroy();
    this.#life = new AbortController();
    const { signal } = this.#life;
    this.showArmor(armor);
    fill(this.element, loading("Putting the ship together…"));
    fill(this.missingParts);
    try {
      /** @type {Model} */
      const model = await getJson("api/ship-model", { id, hull, skin }, signal);
      this.#onChange({ hasModel: true, hasArmor: true });
      await this.#draw(model, urlOf("ship", { id, hull, skin }), signal);
    } catch (error) {
      if (!isAborted(error)) {
        const retry = () => this.show({ ...choice, armor: this.#wantsArmour });
        fill(this.element, drawModelError(error, retry));
        this.#onChange({ hasModel: false, hasArmor: false });
      }
    }
  }

  /** @param {boolean} on */
  showArmor(on) {
    this.#wantsArmour = on;
    this.#viewer?.showArmor(on && this.#viewer.hasArmor);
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
    const stage = h("div", { class: "pane" });
    fill(this.element, stage);
    fill(this.missingParts, drawGaps(model));

    const options = { signal, armor: this.#wantsArmour, view: this.#view, legend: model.legend };
    const viewer = await showModel(stage, url, options);
    signal.throwIfAborted();
    this.#viewer = viewer;
    this.showArmor(this.#wantsArmour);
    this.#onChange({ hasModel: true, hasArmor: viewer.hasArmor });
  }
}

/**
 * A strip in place of the model, which leaves the room to the card.
 * @param {unknown} error
 * @param {() => void} retry
 */
function drawModelError(error, retry) {
  const isAbsent = error instanceof ApiError && error.status === 404;
  const title = isAbsent ? "This source has no such model" : "The model cannot be shown";
  const words = h(
    "div",
    {},
    h("h3", {}, title),
    h("p", {}, messageOf(error)),
    error instanceof ApiError && error.hint && h("p", {}, error.hint),
  );
  if (isAbsent) {
    return h("div", { class: "ship-absent", role: "status" }, icon("model"), words);
  }
  const button = h("button", { class: "button", type: "button", onclick: retry }, "Try again");
  return h("div", { class: "ship-absent", role: "alert" }, icon("warning"), words, button);
}
