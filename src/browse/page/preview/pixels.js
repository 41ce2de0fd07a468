// The pixels of a picture or a texture. A large texture starts as one of its smaller levels.

/** @import { Channel } from "./channels.js" */
/** @import { Size } from "./viewport.js" */
/** @import { FileInfo } from "./types.js" */

import { request, urlOf } from "../api.js";
import { CHANNELS, exactPixels, mix } from "./channels.js";
import { fileQuery } from "./common.js";
import { rasterize } from "./svg.js";

/** Enough to fill a pane. */
const INITIAL_SIDE = 1024;
export const UNDECODABLE = "The picture is damaged, or of a kind that this browser cannot show";

/**
 * @typedef {object} Level
 * @property {Blob} blob
 * @property {ImageBitmap} bitmap
 * @property {Size} size that of the bitmap, except for a drawing
 * @property {Promise<ImageData>} [pixels] once a channel has been switched off
 */

export class Picture {
  /** @type {ImageBitmap | null} */
  #mixed = null;
  #level;
  #signal;

  /**
   * @param {FileInfo} file
   * @param {AbortSignal} signal
   */
  static async load(file, signal) {
    const { texture } = file;
    if (texture && Math.max(texture.width, texture.height) > INITIAL_SIDE) {
      const url = urlOf("thumb", { ...fileQuery(file), size: INITIAL_SIDE });
      const level = await fetchLevel(url, signal);
      // The faces of a cube lie in a row, so their picture has another shape than the facts say.
      if (level.bitmap.width * texture.height === level.bitmap.height * texture.width) {
        return new Picture(file, level, texture, signal);
      }
    }
    const level = await fetchLevel(wholeUrl(file), signal);
    return new Picture(file, level, level.size, signal);
  }

  /**
   * @param {FileInfo} file
   * @param {Level} level
   * @param {Size} size of the whole picture
   * @param {AbortSignal} signal
   */
  constructor(file, level, { width, height }, signal) {
    this.file = file;
    this.width = width;
    this.height = height;
    // A texture that cannot be converted has no full size to load, and its notice says why.
    this.isReduced = level.size.width < width && file.converted !== null;
    this.#level = level;
    this.#signal = signal;
  }

  /** What to draw, stretched to `width` and `height`. */
  get bitmap() {
    return this.#mixed ?? this.#level.bitmap;
  }

  /** Fetches the largest level. It is tried only once. */
  async loadFullSize() {
    this.isReduced = false;
    const level = await fetchLevel(wholeUrl(this.file), this.#signal);
    this.#level.bitmap.close();
    this.#level = level;
  }

  /**
   * @param {Channel[]} shown
   * @param {AbortSignal} signal
   */
  async showChannels(shown, signal) {
    let mixed = null;
    if (shown.length < CHANNELS.length) {
      this.#level.pixels ??= exactPixels(this.#level.blob);
      const pixels = await this.#level.pixels;
      signal.throwIfAborted();
      mixed = await createImageBitmap(mix(pixels, shown));
      signal.throwIfAborted();
    }
    this.#mixed?.close();
    this.#mixed = mixed;
  }

  /** A bitmap takes up to hundreds of megabytes, and the browser frees an unused one late. */
  close() {
    this.#mixed?.close();
    this.#level.bitmap.close();
  }
}

/** @param {FileInfo} file */
function wholeUrl(file) {
  return urlOf(file.view === "texture" ? "converted" : "raw", fileQuery(file));
}

/**
 * @param {string} url
 * @param {AbortSignal} signal
 * @returns {Promise<Level>}
 */
async function fetchLevel(url, signal) {
  const blob = await (await request(url, { signal })).blob();
  const level = await decode(blob).catch(() => {
    throw new Error(UNDECODABLE);
  });
  signal.throwIfAborted();
  return level;
}

/**
 * @param {Blob} blob
 * @returns {Promise<Level>}
 */
async function decode(blob) {
  if (blob.type.startsWith("image/svg+xml")) {
    const { png, size } = await rasterize(blob);
    return { blob: png, bitmap: await createImageBitmap(png), size };
  }
  const bitmap = await createImageBitmap(blob);
  return { blob, bitmap, size: bitmap };
}
