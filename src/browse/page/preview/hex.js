// Any file as bytes, of which only those near the view are fetched.

/** @import { Items } from "../paged-list.js" */
/** @import { Hit } from "./hit.js" */
/** @import { FileInfo, ViewSlot } from "./types.js" */

import { getJson } from "../api.js";
import { iconButton } from "../controls.js";
import { fill, h } from "../dom.js";
import { formatCount } from "../format.js";
import { failed } from "../states.js";
import { VirtualList } from "../virtual-list.js";
import { fileQuery } from "./common.js";

const ROW_HEIGHT = 20;
/** The most that one request gives. */
const BLOCK_SIZE = 64 * 1024;
/** A scroll bar over gigabytes would skip rows, so a large file is shown in parts. */
const PART_SIZE = 1024 * 1024;
/** In pixels: what a row of 16 bytes takes. A narrower pane has rows of 8. */
const WIDE = 600;

/** @typedef {{offset: number, bytes: number[]}} Row */
/** @typedef {{offset: number, length: number}} ByteRange */

/**
 * @param {ViewSlot} place
 * @param {FileInfo} file
 * @param {Hit | null} hit to mark, and to scroll to
 */
export async function showHex(place, file, hit) {
  /** @type {ByteRange | null} */
  const found =
    hit && (await getJson("api/bytes-hit", { ...fileQuery(file), ...hit }, place.signal));
  /** @param {number} offset */
  const read = (offset) =>
    getJson("api/bytes", { ...fileQuery(file), offset, length: BLOCK_SIZE }, place.signal);
  const { size, hex } = await read(0);
  const view = new HexView(place, size, hex, async (offset) => (await read(offset)).hex);
  if (found && found.offset < size) {
    view.mark(found);
  }
}

class HexView {
  /** @type {Map<number, string>} the hex of this part's blocks, by offset */
  #blocks = new Map();
  #part = 0;
  #rowSize = 16;
  /** @type {ByteRange} */
  #marked = { offset: 0, length: 0 };
  #position = h("span", { class: "muted", role: "status" });
  #previous = iconButton("left", "Previous part", () => this.#turnTo(this.#part - 1));
  #next = iconButton("right", "Next part", () => this.#turnTo(this.#part + 1));
  /** @type {VirtualList<Row>} */
  #list;
  #body;
  #size;
  #read;

  /**
   * @param {ViewSlot} place
   * @param {number} size
   * @param {string} firstBlock
   * @param {(offset: number) => Promise<string>} read
   */
  constructor({ body, tools, signal }, size, firstBlock, read) {
    this.#body = body;
    this.#size = size;
    this.#read = read;
    this.#blocks.set(0, firstBlock);
    this.#list = new VirtualList({
      rowHeight: ROW_HEIGHT,
      draw: (row) => this.#drawRow(row),
      onError: (error) => fill(body, failed(error, () => this.#turnTo(this.#part))),
    });
    Object.assign(this.#list.element, { role: "region", ariaLabel: "Bytes", tabIndex: 0 });
    this.#list.element.classList.add("hex", "mono");

    const parts = h("div", { class: "row hex-parts" }, this.#previous, this.#position, this.#next);
    fill(tools, size > PART_SIZE && parts, this.#offsetField());
    this.#turnTo(0);

    const resizes = new ResizeObserver(() => this.#fitRows());
    resizes.observe(body);
    signal.addEventListener("abort", () => {
      resizes.disconnect();
      this.#list.destroy();
    });
  }

  #offsetField() {
    const field = h("input", {
      class: "field hex-field",
      placeholder: "Go to offset (hex)",
      "aria-label": "Go to offset, in hex",
      spellcheck: "false",
      oninput: () => field.setCustomValidity(""),
    });
    field.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") {
        return;
      }
      const offset = Number(`0x${field.value.trim().replace(/^0x/i, "")}`);
      if (offset < this.#size) {
        this.mark({ offset, length: 1 });
      } else {
        field.setCustomValidity(`Give a hex number from 0 to ${(this.#size - 1).toString(16)}.`);
        field.reportValidity();
      }
    });
    return field;
  }

  #fitRows() {
    const rowSize = this.#body.clientWidth < WIDE ? 8 : 16;
    if (rowSize === this.#rowSize) {
      return;
    }
    const { element } = this.#list;
    const scrolled = (element.scrollTop * this.#rowSize) / rowSize;
    this.#rowSize = rowSize;
    this.#list.show(this.#rows());
    element.scrollTop = scrolled;
  }

  /**
   * Marks these bytes, and scrolls to them.
   * @param {ByteRange} range
   */
  mark(range) {
    const { offset } = range;
    this.#marked = range;
    // Which row has the offset depends on the width, which may not have been observed yet.
    this.#fitRows();
    this.#turnTo(Math.floor(offset / PART_SIZE));
    this.#list.reveal(Math.floor((offset % PART_SIZE) / this.#rowSize), "center");
  }

  /** @param {number} part */
  #turnTo(part) {
    const parts = Math.ceil(this.#size / PART_SIZE);
    if (part !== this.#part) {
      this.#blocks = new Map();
    }
    this.#part = part;
    this.#previous.disabled = part === 0;
    this.#next.disabled = part === parts - 1;
    fill(this.#position, `MiB ${formatCount(part + 1)} of ${formatCount(parts)}`);
    fill(this.#body, this.#list.element);
    this.#list.show(this.#rows());
  }

  /** @returns {Items<Row>} */
  #rows() {
    const blocks = this.#blocks;
    const rowSize = this.#rowSize;
    const start = this.#part * PART_SIZE;
    /** @param {number} index */
    const blockOf = (index) => start + Math.floor((index * rowSize) / BLOCK_SIZE) * BLOCK_SIZE;
    /** @param {number} index */
    const rowAt = (index) => {
      const offset = start + index * rowSize;
      const from = 2 * (offset % BLOCK_SIZE);
      const pairs = blocks.get(blockOf(index))?.slice(from, from + 2 * rowSize).match(/../g) ?? [];
      return { offset, bytes: pairs.map((pair) => parseInt(pair, 16)) };
    };
    return {
      total: Math.ceil(Math.min(PART_SIZE, this.#size - start) / rowSize),
      peek: (index) => (blocks.has(blockOf(index)) ? rowAt(index) : undefined),
      get: async (index) => {
        blocks.set(blockOf(index), await this.#read(blockOf(index)));
        return rowAt(index);
      },
    };
  }

  /** @param {Row} row */
  #drawRow({ offset, bytes }) {
    /** @param {number} index */
    const isMarked = (index) => {
      const distance = offset + index - this.#marked.offset;
      return distance >= 0 && distance < this.#marked.length;
    };
    const letters = bytes.map((byte, index) =>
      isMarked(index) ? h("span", { class: "hex-marked" }, charOf(byte)) : charOf(byte),
    );
    const pairs = bytes.flatMap((byte, index) => {
      const pair = byte.toString(16).padStart(2, "0");
      const tag = isMarked(index) ? "mark" : "span";
      return [h(tag, { class: byte === 0 && "hex-zero" }, pair), index === 7 ? "  " : " "];
    });
    const digits = Math.max(8, (this.#size - 1).toString(16).length);
    const middle = h("span", { class: "hex-pairs" }, pairs);
    middle.style.width = `${3 * this.#rowSize}ch`;
    return h(
      "div",
      { class: "hex-row" },
      h("span", { class: "muted" }, offset.toString(16).padStart(digits, "0")),
      middle,
      h("span", { class: "hex-letters" }, letters),
    );
  }
}

/** @param {number} byte */
function charOf(byte) {
  return byte >= 0x20 && byte < 0x7f ? h("span", {}, String.fromCharCode(byte)) : "·";
}
