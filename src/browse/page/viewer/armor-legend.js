// The legend of the armour's colours. Each step is a button that hides or shows its plates.

/** @import { Part } from "./glb.js" */

import { h } from "../dom.js";

/** @typedef {{label: string, colour: number[]}} LegendStep its colour is linear RGB */

export class ArmorLegend {
  element = h("ul", { class: "viewer-legend", "aria-label": "Armour thickness", hidden: true });
  /** @type {Map<Part, LegendStep | undefined>} */
  #stepOfPlate;
  #hiddenSteps;
  #onChange;

  /**
   * @param {LegendStep[]} steps
   * @param {Part[]} plates
   * @param {Set<string>} hiddenSteps their labels, which the buttons add and remove
   * @param {() => void} onChange
   */
  constructor(steps, plates, hiddenSteps, onChange) {
    this.#stepOfPlate = new Map(plates.map((plate) => [plate, stepOf(plate, steps)]));
    this.#hiddenSteps = hiddenSteps;
    this.#onChange = onChange;
    const used = new Set(this.#stepOfPlate.values());
    this.element.append(...steps.map((step) => this.#drawStep(step, used.has(step))));
  }

  /** @param {Part} part */
  hides(part) {
    const step = this.#stepOfPlate.get(part);
    return step !== undefined && this.#hiddenSteps.has(step.label);
  }

  /**
   * @param {LegendStep} step
   * @param {boolean} hasPlates
   */
  #drawStep({ label, colour }, hasPlates) {
    const swatch = h("span", { class: "viewer-swatch" });
    swatch.style.background = `color(srgb-linear ${colour.join(" ")})`;
    const onclick = () => {
      const wasHidden = this.#hiddenSteps.delete(label);
      if (!wasHidden) {
        this.#hiddenSteps.add(label);
      }
      button.setAttribute("aria-pressed", String(wasHidden));
      this.#onChange();
    };
    const properties = {
      type: "button",
      title: hasPlates ? "Hide or show these plates" : "There are no such plates",
      disabled: !hasPlates,
      "aria-pressed": !this.#hiddenSteps.has(label),
      onclick,
    };
    const button = h("button", properties, swatch, label);
    return h("li", {}, button);
  }
}

/**
 * Finds a plate's step by its colour, so that only the exporter sorts thicknesses into steps.
 * @param {Part} plate
 * @param {LegendStep[]} steps
 */
function stepOf({ material }, steps) {
  const painted = material.pbrMetallicRoughness.baseColorFactor.map(Math.fround);
  return steps.find(({ colour }) => colour.every((part, at) => Math.fround(part) === painted[at]));
}
