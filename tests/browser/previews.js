// What the tests of previews share: archives of chosen files, and ways to read the preview.

import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";

import { browse, depack, eventually, fixture, scratch } from "./harness.js";

export function read(name) {
  return readFileSync(fixture(name));
}

/** A `.vpk` of `files`, which maps paths to contents. */
export function pack(files, ...flags) {
  const folder = scratch();
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(folder, "files", name);
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, content);
  }
  const archive = path.join(folder, "files.vpk");
  depack("pack", path.join(folder, "files"), archive, ...flags);
  return archive;
}

/** Browses `args`, with `file` in the preview. `open` shows another. */
export async function preview(t, args, file, options) {
  const { page, go } = await browse(t, args, options);
  const pane = page.getByRole("region", { name: "Preview" });
  const open = async (key, query = "") => {
    await go(`#/files/${key.split("/").map(encodeURIComponent).join("/")}${query}`);
    await pane.getByRole("heading", { level: 2, name: path.basename(key), exact: true }).waitFor();
  };
  const press = (name) => pane.getByRole("button", { name, exact: true }).click();
  if (file) {
    await open(file);
  }
  return { page, pane, go, open, press };
}

export function hasTexts(locator, expected) {
  return eventually(async () => assert.deepEqual(await locator.allTextContents(), expected));
}

/** The name and the bytes that the browser saves after a click on `link`. */
export async function download(page, link) {
  const [saved] = await Promise.all([page.waitForEvent("download"), link.click()]);
  return { name: saved.suggestedFilename(), bytes: readFileSync(await saved.path()) };
}

/** A square, uncompressed `.dds`. `levels` has a function from x and y to RGBA for each. */
export function dds(side, ...levels) {
  const hasLevels = levels.length > 1 ? 0x20000 : 0;
  const head = [0x20534444, 124, 0x100f | hasLevels, side, side, 4 * side, 0, levels.length];
  const format = [32, 0x41, 0, 32, 0xff0000, 0xff00, 0xff, 0xff000000];
  const header = Uint32Array.of(...head, ...Array(11).fill(0), ...format, 0x1000, 0, 0, 0, 0);
  const bodies = levels.map((colourAt, level) => {
    const width = side >> level;
    const bytes = Buffer.alloc(4 * width * width);
    for (let index = 0; index < width * width; index += 1) {
      const [red, green, blue, alpha] = colourAt(index % width, Math.floor(index / width));
      bytes.set([blue, green, red, alpha], 4 * index);
    }
    return bytes;
  });
  return Buffer.concat([Buffer.from(header.buffer), ...bodies]);
}

/** Waits until the pixel of `canvas` that is `x` and `y` from its middle is `expected`. */
export function hasColour(canvas, expected, { x = 0, y = 0 } = {}) {
  const pixelOf = (element, at) => {
    const left = element.width / 2 + at.x;
    const top = element.height / 2 + at.y;
    return [...element.getContext("2d").getImageData(left, top, 1, 1).data];
  };
  return eventually(async () => {
    assert.deepEqual(await canvas.evaluate(pixelOf, { x, y }), expected);
  });
}
