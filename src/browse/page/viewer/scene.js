// A model on a canvas. It is drawn again only when something changes.

/** @import { IconName } from "../icons.js" */
/** @import { LegendStep } from "./armor-legend.js" */
/** @import { Pose } from "./camera.js" */
/** @import { Model } from "./glb.js" */

import { h } from "../dom.js";
import { icon } from "../icons.js";
import { ArmorLegend } from "./armor-legend.js";
import { Camera } from "./camera.js";
import { Renderer } from "./renderer.js";
import { OrbitControls, ZOOM_STEP } from "./orbit-controls.js";
import { Picker } from "./picking.js";
import { PlateTooltip } from "./plate-tooltip.js";

/**
 * What the user has chosen in a scene. A scene starts from it, and keeps it up to date.
 * @typedef {object} ViewState
 * @property {Pose | null} pose of the camera; null for the first view
 * @property {Set<string>} hiddenSteps labels of the armour's legend
 */

const HINT = "Drag to turn · Shift+drag to move · Scroll to zoom";
const ARMOR_HINT = "Point at a plate for its thickness · Click a colour to hide its plates";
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
  #hint = h("p", { class: "viewer-hint truncate" }, HINT);
  #model;
  #view;
  #legend;
  #picker;
  #tooltip;
  #camera;
  #renderer;
  #showsArmor = false;
  #frame = 0;

  /**
   * @param {Model} model with something to draw
   * @param {ImageBitmap[]} pictures of its textures
   * @param {{signal: AbortSignal, onLost: () => void, view: ViewState, legend: LegendStep[]}}
   *   options
   */
  constructor(model, pictures, { signal, onLost, view, legend }) {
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
    this.#view = view;
    if (view.pose) {
      this.#camera.moveTo(view.pose);
    }
    const redraw = () => this.#requestDraw();
    this.#legend = new ArmorLegend(legend, model.armor, view.hiddenSteps, redraw);
    this.#picker = new Picker(model);
    this.#tooltip = new PlateTooltip(this.#canvas, (across, down) => this.#plateAt(across, down));
    new OrbitControls(this.#canvas, this.#camera, redraw);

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
    return [this.#canvas, this.#legend.element, this.#hint, tools, this.#tooltip.element];
  }

  /** @param {boolean} shown */
  showArmor(shown) {
    this.#showsArmor = shown && this.#model.armor.length > 0;
    this.#legend.element.hidden = !this.#showsArmor;
    this.#hint.textContent = this.#showsArmor ? ARMOR_HINT : HINT;
    this.#requestDraw();
  }

  /** A model with only a skin, or only armour, shows what it has. */
  #parts() {
    const { skin, armor } = this.#model;
    const wanted = this.#showsArmor ? armor : skin;
    return wanted.length > 0 ? wanted : [...skin, ...armor];
  }

  #visibleParts() {
    const parts = this.#parts();
    return this.#showsArmor ? parts.filter((part) => !this.#legend.hides(part)) : parts;
  }

  /**
   * @param {number} across from the middle of the picture, in heights of it
   * @param {number} down
   */
  #plateAt(across, down) {
    const plates = this.#visibleParts().filter((part) => part.plate);
    return this.#picker.pick(plates, this.#camera.rayThrough(across, down))?.plate;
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
    this.#view.pose = this.#camera.pose;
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
    this.#renderer.draw(this.#visibleParts(), this.#camera);
    this.#tooltip.update();
  }
}
