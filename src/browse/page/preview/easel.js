// One picture on a canvas, where the mouse and the keys steer the lens.

/** @import { Picture } from "./pixels.js" */
/** @import { Lens } from "./lens.js" */

import { h } from "../dom.js";
import { ZOOM_STEP } from "./lens.js";

const KEYS = "Arrows move, plus and minus zoom, 0 fits, 1 is actual size, R G B A switch channels";
const PAN_STEP = 48;
/** One notch of a wheel is about this far, and makes one step. */
const WHEEL_PIXELS = 100;

export class Easel {
  #canvas = h("canvas", { role: "img", tabindex: 0, "aria-description": KEYS });
  #ground = h("div", { class: "checkered" });
  element = h("div", { class: "easel" }, this.#ground, this.#canvas);
  #lens;

  /**
   * @param {Picture} picture
   * @param {Lens} lens
   * @param {string} label
   */
  constructor(picture, lens, label) {
    this.picture = picture;
    this.#lens = lens;
    const canvas = this.#canvas;
    canvas.ariaLabel = label;
    canvas.addEventListener("keydown", (event) => this.#press(event));
    canvas.addEventListener("wheel", (event) => this.#turnWheel(event), { passive: false });
    canvas.addEventListener("dblclick", () => lens.fit());

    let last = { clientX: 0, clientY: 0 };
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button === 0) {
        canvas.setPointerCapture(event.pointerId);
        last = event;
      }
    });
    canvas.addEventListener("pointermove", (event) => {
      if (canvas.hasPointerCapture(event.pointerId)) {
        lens.pan(event.clientX - last.clientX, event.clientY - last.clientY);
        last = event;
      }
    });
  }

  draw() {
    const { scale, centre } = this.#lens;
    const { clientWidth, clientHeight } = this.element;
    const width = this.picture.width * scale;
    const height = this.picture.height * scale;
    const left = Math.round((clientWidth - width) / 2 + centre.x);
    const top = Math.round((clientHeight - height) / 2 + centre.y);
    const gaps = [top, clientWidth - left - width, clientHeight - top - height, left];
    this.#ground.style.inset = gaps.map((gap) => `${Math.max(0, gap)}px`).join(" ");

    // Setting the size also clears it.
    this.#canvas.width = Math.round(clientWidth * devicePixelRatio);
    this.#canvas.height = Math.round(clientHeight * devicePixelRatio);
    const context = this.#canvas.getContext("2d");
    if (context) {
      context.scale(devicePixelRatio, devicePixelRatio);
      context.imageSmoothingEnabled = width < this.picture.bitmap.width;
      context.imageSmoothingQuality = "medium";
      context.drawImage(this.picture.bitmap, left, top, width, height);
    }
  }

  /** @param {WheelEvent} event */
  #turnWheel(event) {
    event.preventDefault();
    const isInPixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL;
    const steps = isInPixels ? event.deltaY / WHEEL_PIXELS : Math.sign(event.deltaY);
    const x = event.offsetX - this.element.clientWidth / 2;
    const y = event.offsetY - this.element.clientHeight / 2;
    this.#lens.zoomTo(this.#lens.scale * ZOOM_STEP ** -steps, { x, y });
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const lens = this.#lens;
    /** @type {Record<string, (() => void) | undefined>} */
    const moves = {
      ArrowLeft: () => lens.pan(PAN_STEP, 0),
      ArrowRight: () => lens.pan(-PAN_STEP, 0),
      ArrowUp: () => lens.pan(0, PAN_STEP),
      ArrowDown: () => lens.pan(0, -PAN_STEP),
      "+": () => lens.zoomTo(lens.scale * ZOOM_STEP),
      "=": () => lens.zoomTo(lens.scale * ZOOM_STEP),
      "-": () => lens.zoomTo(lens.scale / ZOOM_STEP),
      0: () => lens.fit(),
      1: () => lens.zoomTo(1),
    };
    const move = moves[event.key];
    if (move && !event.altKey && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      move();
    }
  }
}
