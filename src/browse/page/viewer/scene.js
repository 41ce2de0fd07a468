// A model on a canvas. It is drawn again only when something changes.

/** @import { IconName } from "../icons.js" */
/** @import { Model } from "./glb.js" */

import { h } from "../dom.js";
import { icon } from "../icons.js";
import { Camera } from "./camera.js";
import { Renderer } from "./renderer.js";
import { OrbitControls, ZOOM_STEP } from "./orbit-controls.js";

const HINT = "Drag to turn · Shift+drag to move · Scroll to zoom";
const KEYS = "Arrows turn, Shift and arrows move, plus and minus zoom, 0 resets";
/** A higher pixel ratio would take longer to draw, with no visible gain. */
const MAX_PIXEL_RATIO = 2;

export class Scene {
  #canvas = h("canvas", {
    role: "img",
    tabindex: 0,
    "aria-label": "3D model",
    "aria-description": KEYS,
  });
  #model;
  #camera;
  #renderer;
  #showsArmor = false;
  #frame = 0;

  /**
   * @param {Model} model with something to draw
   * @param {ImageBitmap[]} pictures of its textures
   * @param {{signal: AbortSignal, onLost: () => void}} options
   */
  constructor(model, pictures, { signal, onLost }) {
    const gl = this.#canvas.getContext("webgl2");
    if (!gl) {
      throw new Error("Models need WebGL 2, which this browser lacks or has turned off");
    }
    // A browser allows few contexts at a time, and frees an unused one late.
    signal.addEventListener("abort", () => gl.getExtension("WEBGL_lose_context")?.loseContext());
    this.#canvas.addEventListener("webglcontextlost", onLost, { signal });

    this.#model = model;
    this.#renderer = new Renderer(gl, model, pictures);
    this.#camera = new Camera(this.#parts().flatMap((part) => part.corners));
    new OrbitControls(this.#canvas, this.#camera, () => this.#requestDraw());

    const observer = new ResizeObserver(() => this.#draw());
    observer.observe(this.#canvas);
    // The browser's zoom changes the pixel ratio, and may leave the canvas's size as it is.
    window.addEventListener("resize", () => this.#requestDraw(), { signal });
    signal.addEventListener("abort", () => {
      observer.disconnect();
      cancelAnimationFrame(this.#frame);
    });
  }

  elements() {
    const tools = h(
      "div",
      { class: "viewer-tools" },
      this.#button("Zoom out", "minus", () => this.#camera.zoom(1 / ZOOM_STEP)),
      this.#button("Zoom in", "plus", () => this.#camera.zoom(ZOOM_STEP)),
      this.#button("Reset view", "reload", () => this.#camera.reset()),
    );
    return [this.#canvas, h("p", { class: "viewer-hint truncate" }, HINT), tools];
  }

  /** @param {boolean} shown */
  showArmor(shown) {
    this.#showsArmor = shown;
    this.#requestDraw();
  }

  /** A model with only a skin, or only armour, shows what it has. */
  #parts() {
    const { skin, armor } = this.#model;
    const wanted = this.#showsArmor ? armor : skin;
    return wanted.length > 0 ? wanted : [...skin, ...armor];
  }

  /**
   * @param {string} label
   * @param {IconName} picture
   * @param {() => void} move
   */
  #button(label, picture, move) {
    const onclick = () => {
      move();
      this.#requestDraw();
    };
    const properties = { class: "button quiet square", title: label, "aria-label": label, onclick };
    return h("button", properties, icon(picture));
  }

  #requestDraw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    cancelAnimationFrame(this.#frame);
    const canvas = this.#canvas;
    const ratio = Math.min(devicePixelRatio, MAX_PIXEL_RATIO);
    const width = Math.round(canvas.clientWidth * ratio);
    const height = Math.round(canvas.clientHeight * ratio);
    if (width === 0 || height === 0) {
      return;
    }
    if (canvas.width !== width || canvas.height !== height) {
      canvas.width = width;
      canvas.height = height;
    }
    this.#camera.setAspect(width / height);
    this.#renderer.draw(this.#parts(), this.#camera);
  }
}
