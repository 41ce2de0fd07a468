// Draws one picture on a canvas, and lets the mouse and the keys pan and zoom it.

/** @import { Picture } from "./pixels.js" */
/** @import { Viewport } from "./viewport.js" */

import { h } from "../dom.js";
import { ZOOM_STEP } from "./viewport.js";

const KEYS = "Arrows move, plus and minus zoom, 0 fits, 1 is actual size, R G B A switch channels";
const PAN_STEP = 48;
/** One notch of a wheel is about this far, and makes one step. */
const WHEEL_PIXELS = 100;

export class ImageCanvas {
  #canvas = h("canvas", { role: "img", tabindex: 0, "aria-description": KEYS });
  #background = h("div", { class: "checkered" });
  element = h("div", { class: "image-canvas" }, this.#background, this.#canvas);
  #viewport;

  /**
   * @param {Picture} picture
   * @param {Viewport} viewport
   * @param {string} label
   */
  constructor(picture, viewport, label) {
    this.picture = picture;
    this.#viewport = viewport;
    const canvas = this.#canvas;
    canvas.ariaLabel = label;
    canvas.addEventListener("keydown", (event) => this.#onKey(event));
    canvas.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
    canvas.addEventListener("dblclick", () => viewport.fit());

    let last = { clientX: 0, clientY: 0 };
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button === 0) {
        canvas.setPointerCapture(event.pointerId);
        last = event;
      }
    });
    canvas.addEventListener("pointermove", (event) => {
      if (canvas.hasPointerCapture(event.pointerId)) {
        viewport.pan(event.clientX - last.clientX, event.clientY - last.clientY);
        last = event;
      }
    });
  }

  draw() {
    const { scale, centre } = this.#viewport;
    const { clientWidth, clientHeight } = this.element;
    const width = this.picture.width * scale;
    const height = this.picture.height * scale;
    const left = Math.round((clientWidth - width) / 2 + centre.x);
    const top = Math.round((clientHeight - height) / 2 + centre.y);
    const gaps = [top, clientWidth - left - width, clientHeight - top - height, left];
    this.#background.style.inset = gaps.map((gap) => `${Math.max(0, gap)}px`).join(" ");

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
  #onWheel(event) {
    event.preventDefault();
    const isInPixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL;
    const steps = isInPixels ? event.deltaY / WHEEL_PIXELS : Math.sign(event.deltaY);
    const x = event.offsetX - this.element.clientWidth / 2;
    const y = event.offsetY - this.element.clientHeight / 2;
    this.#viewport.zoomTo(this.#viewport.scale * ZOOM_STEP ** -steps, { x, y });
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const viewport = this.#viewport;
    /** @type {Record<string, (() => void) | undefined>} */
    const moves = {
      ArrowLeft: () => viewport.pan(PAN_STEP, 0),
      ArrowRight: () => viewport.pan(-PAN_STEP, 0),
      ArrowUp: () => viewport.pan(0, PAN_STEP),
      ArrowDown: () => viewport.pan(0, -PAN_STEP),
      "+": () => viewport.zoomTo(viewport.scale * ZOOM_STEP),
      "=": () => viewport.zoomTo(viewport.scale * ZOOM_STEP),
      "-": () => viewport.zoomTo(viewport.scale / ZOOM_STEP),
      0: () => viewport.fit(),
      1: () => viewport.zoomTo(1),
    };
    const move = moves[event.key];
    if (move && !event.altKey && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      move();
    }
  }
}
