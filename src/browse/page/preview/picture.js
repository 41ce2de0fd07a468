// A picture or a texture, or its old and new side by side, with zoom and channel switches.

/** @import { Channel } from "./channels.js" */
/** @import { FileInfo, ViewSlot } from "./types.js" */

import { iconButton } from "../controls.js";
import { fill, h, isKeyHandled } from "../dom.js";
import { formatSize } from "../format.js";
import { messageOf } from "../states.js";
import { CHANNELS } from "./channels.js";
import { ImageCanvas } from "./image-canvas.js";
import { Picture } from "./pixels.js";
import { Viewport, ZOOM_STEP } from "./viewport.js";
import { LatestJob, remark, sideCaption } from "./common.js";

const CHANNEL_NAMES = { R: "Red", G: "Green", B: "Blue", A: "Alpha" };

/** The channels that are switched on. They stay so from one picture to the next. */
let shownChannels = CHANNELS;

/**
 * @param {ViewSlot} place
 * @param {FileInfo[]} files
 */
export async function showPictures(place, files) {
  const pictures = await Promise.all(files.map((file) => Picture.load(file, place.signal)));
  new PictureView(place, pictures);
}

class PictureView {
  /** Drawing waits for the first mix, so that the other channels do not flash up. */
  #isMixed = false;
  #switches = CHANNELS.map((channel) => this.#channelSwitch(channel));
  #zoom = h("output", { class: "muted zoom-level", "aria-label": "Zoom" });
  #busy = h("span", { class: "spinner", title: "Loading the full size…", hidden: true });
  #problem = h("div");
  #frame = 0;
  #sharpening = 0;
  #signal;
  #mixes;
  #viewport;
  #canvases;

  /**
   * @param {ViewSlot} place
   * @param {Picture[]} pictures
   */
  constructor({ body, tools, signal }, pictures) {
    const width = Math.max(...pictures.map((picture) => picture.width));
    const height = Math.max(...pictures.map((picture) => picture.height));
    const isPair = pictures.length > 1;
    this.#signal = signal;
    this.#mixes = new LatestJob(signal);
    this.#viewport = new Viewport({ width, height }, () => this.#requestDraw());
    this.#canvases = pictures.map((picture) => {
      const label = isPair ? `Picture, ${picture.file.side}` : "Picture";
      return new ImageCanvas(picture, this.#viewport, label);
    });

    const halves = this.#canvases.map(({ picture, element }) =>
      h("div", { class: "pane" }, isPair && captionOf(picture), element),
    );
    const layout = width > 1.5 * height ? "halves stacked" : "halves";
    const size = !pictures[0].file.texture && !isPair && `${width} × ${height}`;
    const channels = { class: "segmented channels", role: "group", "aria-label": "Channels" };
    fill(body, this.#problem, h("div", { class: layout }, halves));
    fill(
      tools,
      this.#busy,
      size && h("span", { class: "muted" }, size),
      h("div", channels, this.#switches),
      this.#zoomTools(),
    );

    const resizes = new ResizeObserver(([{ contentRect }]) => {
      this.#viewport.resize(contentRect);
      // At once, or the next frame would show the old drawing stretched.
      this.#draw();
    });
    resizes.observe(this.#canvases[0].element);
    document.addEventListener("keydown", (event) => this.#onKey(event), { capture: true, signal });
    signal.addEventListener("abort", () => {
      resizes.disconnect();
      cancelAnimationFrame(this.#frame);
      pictures.forEach((picture) => picture.close());
    });
    this.#mix();
  }

  #zoomTools() {
    const viewport = this.#viewport;
    /** @type {(label: string, title: string, onclick: () => void) => HTMLElement} */
    const button = (label, title, onclick) =>
      h("button", { class: "button quiet", title, onclick }, label);
    return h(
      "div",
      { class: "zoom-tools" },
      iconButton("minus", "Zoom out", () => viewport.zoomTo(viewport.scale / ZOOM_STEP)),
      this.#zoom,
      iconButton("plus", "Zoom in", () => viewport.zoomTo(viewport.scale * ZOOM_STEP)),
      button("Fit", "Fit to the view", () => viewport.fit()),
      button("1:1", "Actual size", () => viewport.zoomTo(1)),
    );
  }

  /** @param {Channel} channel */
  #channelSwitch(channel) {
    const name = CHANNEL_NAMES[channel];
    const properties = {
      title: `${name}. With Shift: only this channel`,
      "aria-label": name,
      "aria-pressed": shownChannels.includes(channel),
      "data-channel": channel,
      onclick: (/** @type {MouseEvent} */ event) => this.#switch(channel, event),
    };
    return h("button", properties, channel);
  }

  /**
   * Outside the preview a letter needs Shift, because a plain one starts to type a file's name.
   * @param {KeyboardEvent} event
   */
  #onKey(event) {
    if (isKeyHandled(event) || event.altKey || event.ctrlKey || event.metaKey) {
      return;
    }
    const channel = CHANNELS.find((letter) => letter === event.key.toUpperCase());
    if (channel && (event.shiftKey || document.activeElement?.closest(".preview-pane"))) {
      event.preventDefault();
      this.#switch(channel, event);
    }
  }

  /**
   * Switching off the last channel brings all of them back.
   * @param {Channel} channel
   * @param {{shiftKey: boolean}} event
   */
  #switch(channel, { shiftKey }) {
    const others = shownChannels.filter((other) => other !== channel);
    if (others.length === 0) {
      shownChannels = CHANNELS;
    } else if (shiftKey) {
      shownChannels = [channel];
    } else {
      shownChannels = shownChannels.includes(channel) ? others : [...others, channel];
    }
    this.#switches.forEach((button, index) => {
      button.ariaPressed = String(shownChannels.includes(CHANNELS[index]));
    });
    this.#mix();
  }

  async #mix() {
    const signal = this.#mixes.next();
    try {
      for (const { picture } of this.#canvases) {
        await picture.showChannels(shownChannels, signal);
      }
      fill(this.#problem);
    } catch (error) {
      this.#showError(error, signal);
    }
    this.#isMixed = true;
    this.#requestDraw();
  }

  /** @param {Picture} picture */
  async #loadFullSize(picture) {
    this.#sharpening += 1;
    this.#busy.hidden = false;
    try {
      await picture.loadFullSize();
      await this.#mix();
    } catch (error) {
      this.#showError(`Only a smaller level is shown: ${messageOf(error)}`, this.#signal);
    }
    this.#sharpening -= 1;
    this.#busy.hidden = this.#sharpening === 0;
  }

  /**
   * @param {unknown} error
   * @param {AbortSignal} signal
   */
  #showError(error, signal) {
    if (!signal.aborted) {
      fill(this.#problem, remark(messageOf(error)));
    }
  }

  #requestDraw() {
    cancelAnimationFrame(this.#frame);
    if (!this.#signal.aborted) {
      this.#frame = requestAnimationFrame(() => this.#draw());
    }
  }

  #draw() {
    cancelAnimationFrame(this.#frame);
    if (!this.#isMixed) {
      return;
    }
    const { scale } = this.#viewport;
    fill(this.#zoom, `${Math.round(100 * scale)}%`);
    for (const canvas of this.#canvases) {
      const { picture } = canvas;
      canvas.draw();
      if (picture.isReduced && picture.width * scale * devicePixelRatio > picture.bitmap.width) {
        this.#loadFullSize(picture);
      }
    }
  }
}

/** @param {Picture} picture */
function captionOf({ file, width, height }) {
  const facts = [`${width} × ${height}`, file.texture?.format, formatSize(file.size)];
  const text = facts.filter(Boolean).join(" · ");
  return sideCaption(file, h("span", { class: "muted truncate" }, text));
}
