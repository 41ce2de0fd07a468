// Moves the camera by pointer, wheel and keyboard.

/** @import { Camera } from "./camera.js" */

export const ZOOM_STEP = 1.25;
const RADIANS_PER_PIXEL = 0.007;
const ZOOM_PER_PIXEL = 1.0018;
const PIXELS_PER_LINE = 32;
const PIXELS_PER_KEY = 24;
const PRIMARY_BUTTON = 1;

/** @type {Record<string, [number, number] | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class OrbitControls {
  #canvas;
  #camera;
  /** @type {Map<number, PointerEvent>} The last event of each pointer that is down. */
  #pointers = new Map();

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Camera} camera
   * @param {() => void} redraw
   */
  constructor(canvas, camera, redraw) {
    this.#canvas = canvas;
    this.#camera = camera;

    canvas.addEventListener("contextmenu", (event) => event.preventDefault());
    canvas.addEventListener("lostpointercapture", (event) => {
      this.#pointers.delete(event.pointerId);
    });
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, event);
    });
    canvas.addEventListener("pointermove", (event) => {
      const last = this.#pointers.get(event.pointerId);
      if (last) {
        this.#drag(last, event);
        redraw();
      }
    });
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.#onWheel(event);
      redraw();
    }, { passive: false });
    canvas.addEventListener("dblclick", () => {
      camera.reset();
      redraw();
    });
    canvas.addEventListener("keydown", (event) => {
      if (this.#onKey(event)) {
        event.preventDefault();
        event.stopPropagation();
        redraw();
      }
    });
  }

  /**
   * @param {PointerEvent} last
   * @param {PointerEvent} event
   */
  #drag(last, event) {
    const across = event.clientX - last.clientX;
    const down = event.clientY - last.clientY;
    const otherFinger = [...this.#pointers.values()].find((pointer) => pointer !== last);
    this.#pointers.set(event.pointerId, event);

    if (otherFinger) {
      this.#pan(across / 2, down / 2);
      this.#camera.zoom(gap(event, otherFinger) / gap(last, otherFinger));
    } else if (event.shiftKey || event.buttons !== PRIMARY_BUTTON) {
      this.#pan(across, down);
    } else {
      this.#orbit(across, down);
    }
  }

  /** @param {WheelEvent} event */
  #onWheel(event) {
    const inPixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL;
    const pixels = inPixels ? event.deltaY : event.deltaY * PIXELS_PER_LINE;
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    const across = (event.offsetX - width / 2) / height;
    const down = (event.offsetY - height / 2) / height;
    this.#camera.zoom(ZOOM_PER_PIXEL ** -pixels, across, down);
  }

  /**
   * Returns whether the key is one of the viewer's.
   * @param {KeyboardEvent} event
   */
  #onKey(event) {
    // These are the browser's, such as Alt+Left for Back.
    if (event.altKey || event.ctrlKey || event.metaKey) {
      return false;
    }
    const arrow = ARROWS[event.key];
    if (arrow && event.shiftKey) {
      this.#pan(arrow[0] * PIXELS_PER_KEY, arrow[1] * PIXELS_PER_KEY);
    } else if (arrow) {
      this.#orbit(arrow[0] * PIXELS_PER_KEY, arrow[1] * PIXELS_PER_KEY);
    } else if (event.key === "+" || event.key === "=") {
      this.#camera.zoom(ZOOM_STEP);
    } else if (event.key === "-") {
      this.#camera.zoom(1 / ZOOM_STEP);
    } else if (event.key === "0" || event.key === "Home") {
      this.#camera.reset();
    } else {
      return false;
    }
    return true;
  }

  /**
   * @param {number} across pixels
   * @param {number} down
   */
  #orbit(across, down) {
    this.#camera.orbit(across * RADIANS_PER_PIXEL, down * RADIANS_PER_PIXEL);
  }

  /**
   * @param {number} across pixels
   * @param {number} down
   */
  #pan(across, down) {
    const height = this.#canvas.clientHeight;
    this.#camera.pan(across / height, down / height);
  }
}

/**
 * Never zero, as a pinch divides by it.
 * @param {PointerEvent} one
 * @param {PointerEvent} other
 */
function gap(one, other) {
  return Math.max(Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY), 1);
}
