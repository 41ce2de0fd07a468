// Loads one of depack's own `.glb` files and shows it in 3D, or says why it cannot.

/** @import { LegendStep } from "./armor-legend.js" */
/** @import { ViewState } from "./scene.js" */

import { request } from "../api.js";
import { fill, h } from "../dom.js";
import { empty, failed, loading } from "../states.js";
import { Model } from "./glb.js";
import { Scene } from "./scene.js";

/**
 * Makes the state of a view. Models that are shown in turn with one state share the camera and
 * the hidden plates.
 * @returns {ViewState}
 */
export function newViewState() {
  return { pose: null, hiddenSteps: new Set() };
}

/**
 * Fills `container`, until `signal` aborts. It never rejects: a failure is shown in place.
 * @param {HTMLElement} container
 * @param {string} url
 * @param {{signal: AbortSignal, armor?: boolean, view?: ViewState, legend?: LegendStep[]}} options
 */
export async function showModel(container, url, options) {
  const { signal, armor = false, view = newViewState(), legend = [] } = options;
  const viewer = new Viewer(url, signal, view, legend);
  viewer.showArmor(armor);
  fill(container, viewer.element);
  await viewer.load();
  return viewer;
}

class Viewer {
  element = h("div", { class: "viewer" });
  hasArmor = false;
  #url;
  #signal;
  #view;
  #legend;
  #showsArmor = false;
  /** @type {Scene | undefined} */
  #scene;

  /**
   * @param {string} url
   * @param {AbortSignal} signal
   * @param {ViewState} view
   * @param {LegendStep[]} legend
   */
  constructor(url, signal, view, legend) {
    this.#url = url;
    this.#signal = signal;
    this.#view = view;
    this.#legend = legend;
  }

  /** @param {boolean} shown in place of the skin */
  showArmor(shown) {
    this.#showsArmor = shown;
    this.#scene?.showArmor(shown);
  }

  async load() {
    fill(this.element, loading("Loading the model…"));
    try {
      const response = await request(this.#url, { signal: this.#signal });
      await this.#show(new Model(await response.arrayBuffer()));
    } catch (error) {
      this.#fail(error);
    }
  }

  /** @param {Model} model */
  async #show(model) {
    if (model.skin.length === 0 && model.armor.length === 0) {
      fill(this.element, empty("Nothing to draw", "This model has no triangles."));
      return;
    }
    const onLost = () => this.#fail(new Error("The graphics card dropped the model"));
    const pictures = await model.decodeTextures();
    try {
      this.#signal.throwIfAborted();
      const options = { signal: this.#signal, onLost, view: this.#view, legend: this.#legend };
      this.#scene = new Scene(model, pictures, options);
    } finally {
      pictures.forEach((picture) => picture.close());
    }
    this.hasArmor = model.armor.length > 0;
    this.#scene.showArmor(this.#showsArmor);
    fill(this.element, this.#scene.elements());
  }

  /** @param {unknown} error */
  #fail(error) {
    if (!this.#signal.aborted) {
      fill(this.element, failed(error, () => this.load()));
    }
  }
}
