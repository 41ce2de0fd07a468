// A ship in 3D, with the legend of its armour and a list of what the model lacks.

/** @import { Choice, Model, Offer } from "./types.js" */

import { ApiError, getJson, isAborted, urlOf } from "../api.js";
import { fill, h } from "../dom.js";
import { formatCount } from "../format.js";
import { icon } from "../icons.js";
import { loading, messageOf } from "../states.js";
import { showModel } from "../viewer/viewer.js";

export class ModelPane {
  element = h("div", { class: "ship-stage pane" });
  missingParts = h("div", { class: "ship-lacks" });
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
  async show(choice) {
    const { id, hull, armor } = choice;
    this.destroy();
    this.#life = new AbortController();
    const { signal } = this.#life;
    this.showArmor(armor);
    fill(this.element, loading("Putting the ship together…"));
    fill(this.missingParts);
    try {
      /** @type {Model} */
      const model = await getJson("api/ship-model", { id, hull }, signal);
      this.#onChange({ hasModel: true, hasArmor: true });
      await this.#draw(model, urlOf("ship", { id, hull }), signal);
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
      this.missingParts,
      drawMissingParts("notice notice-failed", model.failures, "missing or damaged"),
      drawMissingParts("notice", model.warnings, "left out as optional"),
    );

    const viewer = await showModel(view, url, { signal, armor: this.#wantsArmour });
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

/**
 * @param {string} classes
 * @param {string[]} messages
 * @param {string} fate
 */
function drawMissingParts(classes, messages, fate) {
  if (messages.length === 0) {
    return null;
  }
  const summary = `${formatCount(messages.length, "thing is", "things are")} ${fate}`;
  const list = h("ul", { class: "problems" }, messages.map((message) => h("li", {}, message)));
  return h("details", { class: classes }, h("summary", {}, summary), list);
}

/** @param {Model["legend"][number]} step */
function drawStep({ label, colour }) {
  const swatch = h("span", { class: "ship-swatch" });
  swatch.style.background = `color(srgb-linear ${colour.join(" ")})`;
  return h("li", {}, swatch, label);
}
