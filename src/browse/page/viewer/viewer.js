// Loads one of depack's own `.glb` files and shows it in 3D, or says why it cannot.

import { request } from "../api.js";
import { fill, h } from "../dom.js";
import { empty, failed, loading } from "../states.js";
import { Model } from "./glb.js";
import { Scene } from "./scene.js";

/**
 * Fills `container`, until `signal` aborts. It never rejects: a failure is shown in place.
 * @param {HTMLElement} container
 * @param {string} url
 * @param {{signal: AbortSignal, armor?: boolean}} options
 */
export async function showModel(container, url, { signal, armor = false }) {
  const viewer = new Viewer(url, signal);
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
  #showsArmor = false;
  /** @type {Scene | undefined} */
  #scene;

  /**
   * @param {string} url
   * @param {AbortSignal} signal
   */
  constructor(url, signal) {
    this.#url = url;
    this.#signal = signal;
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
      this.#scene = new Scene(model, pictures, { signal: this.#signal, onLost });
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
