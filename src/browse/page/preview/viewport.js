// Zoom and position, shared by the pictures that stand side by side.

export const ZOOM_STEP = Math.SQRT2;
const MAX_ZOOM = 64;
/** A small icon is enlarged to fit, but no further than this. */
const MAX_FIT_ZOOM = 8;
const MARGIN = 16;

/** @typedef {{width: number, height: number}} Size */
/** @typedef {{x: number, y: number}} Point in CSS pixels from the middle of the view */

export class Viewport {
  /** @type {number | null} null while the picture is fitted to the view */
  #scale = null;
  /** @type {Point} where the middle of the picture is */
  centre = { x: 0, y: 0 };
  /** @type {Size} */
  #view = { width: 0, height: 0 };
  #picture;
  #onChange;

  /**
   * @param {Size} picture
   * @param {() => void} onChange
   */
  constructor(picture, onChange) {
    this.#picture = picture;
    this.#onChange = onChange;
  }

  /** CSS pixels for each pixel of the picture. */
  get scale() {
    return this.#scale ?? this.#fitted();
  }

  /** @param {Size} view */
  resize(view) {
    this.#view = view;
    this.pan(0, 0);
  }

  fit() {
    this.#scale = null;
    this.pan(0, 0);
  }

  /**
   * @param {number} wanted
   * @param {Point} [fixed] stays over the same pixel
   */
  zoomTo(wanted, fixed = { x: 0, y: 0 }) {
    const scale = clamp(wanted, Math.min(1, this.#fitted()), MAX_ZOOM);
    const growth = scale / this.scale - 1;
    this.#scale = scale;
    this.pan((this.centre.x - fixed.x) * growth, (this.centre.y - fixed.y) * growth);
  }

  /**
   * Goes no further than to bring an edge of the picture into view.
   * @param {number} x
   * @param {number} y
   */
  pan(x, y) {
    /** @param {keyof Size} side */
    const reach = (side) =>
      Math.max(0, (this.#picture[side] * this.scale - this.#view[side]) / 2 + MARGIN);
    this.centre = {
      x: clamp(this.centre.x + x, -reach("width"), reach("width")),
      y: clamp(this.centre.y + y, -reach("height"), reach("height")),
    };
    this.#onChange();
  }

  #fitted() {
    /** @param {keyof Size} side */
    const share = (side) => Math.max(1, this.#view[side] - 2 * MARGIN) / this.#picture[side];
    const scale = Math.min(share("width"), share("height"), MAX_FIT_ZOOM);
    // A whole number keeps all of the enlarged pixels the same size.
    return scale > 1 ? Math.floor(scale) : scale;
  }
}

/**
 * @param {number} value
 * @param {number} least
 * @param {number} most
 */
function clamp(value, least, most) {
  return Math.max(least, Math.min(value, most));
}
