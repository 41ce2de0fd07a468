// Gives the thickness of the armour plate under the pointer.

/** @import { Plate } from "./glb.js" */

import { fill, h } from "../dom.js";

/** From the pointer, so that its arrow does not cover the text. */
const OFFSET_PX = 14;

export class PlateTooltip {
  element = h("p", { class: "viewer-tooltip", role: "tooltip", hidden: true });
  /** @type {{x: number, y: number} | null} In pixels of the canvas. */
  #pointer = null;
  #canvas;
  #plateAt;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {(across: number, down: number) => Plate | undefined} plateAt takes a point from the
   *   middle of the picture, in heights of it
   */
  constructor(canvas, plateAt) {
    this.#canvas = canvas;
    this.#plateAt = plateAt;
    canvas.addEventListener("pointermove", (event) => this.#follow(event));
    canvas.addEventListener("pointerup", (event) => this.#follow(event));
    canvas.addEventListener("pointerleave", (event) => {
      // A finger leaves as it lifts, and what it tapped must stay readable.
      if (event.pointerType !== "touch") {
        this.#pointer = null;
        this.update();
      }
    });
  }

  /** Looks again at what is under the pointer. */
  update() {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    const at = this.#pointer;
    const plate = at && this.#plateAt((at.x - width / 2) / height, (at.y - height / 2) / height);
    this.element.hidden = !plate;
    if (!plate) {
      return;
    }
    const millimeters = plate.thickness_mm;
    const thickness = millimeters === null ? "Unknown thickness" : `${millimeters} mm`;
    fill(this.element, h("b", {}, thickness), " ", h("span", { class: "muted" }, plate.part));
    this.element.style.left = `${beside(at.x, this.element.offsetWidth, width)}px`;
    this.element.style.top = `${beside(at.y, this.element.offsetHeight, height)}px`;
  }

  /** @param {PointerEvent} event */
  #follow(event) {
    const isDragging = event.buttons !== 0;
    this.#pointer = isDragging ? null : { x: event.offsetX, y: event.offsetY };
    this.update();
  }
}

/**
 * Returns where the tooltip starts along one axis: after the pointer if it fits, or else before.
 * @param {number} pointer
 * @param {number} size of the tooltip
 * @param {number} limit
 */
function beside(pointer, size, limit) {
  const after = pointer + OFFSET_PX;
  return after + size <= limit ? after : Math.max(pointer - OFFSET_PX - size, 0);
}
