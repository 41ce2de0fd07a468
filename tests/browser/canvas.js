// Measures what the 3D viewer has put on the screen.

import assert from "node:assert/strict";

import { eventually } from "./harness.js";

export function canvasOf(page) {
  return page.getByRole("img", { name: "3D model" });
}

/**
 * Looks until `isWanted` holds of the model's pixels, and returns them as:
 * `share` of the canvas, the `left`, `right`, `top` and `bottom` of them in fractions of it, their
 * mean `red`, `green` and `blue`, and a `hash` that differs if any of them does.
 */
export async function see(page, isWanted = (picture) => picture.share > 0) {
  await canvasOf(page).waitFor();
  return eventually(async () => {
    const picture = await page.evaluate(measure, await photograph(canvasOf(page)));
    assert.ok(isWanted(picture), `${isWanted} is false of ${JSON.stringify(picture)}`);
    return picture;
  });
}

/** On a magenta ground, and above the controls that lie over it. */
async function photograph(canvas) {
  await canvas.evaluate(({ style }) => {
    Object.assign(style, { background: "#f0f", outline: "none", zIndex: 100 });
  });
  const png = await canvas.screenshot();
  await canvas.evaluate(({ style }) => (style.cssText = ""));
  return png.toString("base64");
}

/** Runs in the browser, which can decode PNG. */
async function measure(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const bitmap = await createImageBitmap(new Blob([bytes]));
  // The rim may belong to a neighbour, since a canvas need not start at a whole pixel.
  const rim = 2;
  const width = bitmap.width - 2 * rim;
  const height = bitmap.height - 2 * rim;
  const context = new OffscreenCanvas(width, height).getContext("2d");
  context.drawImage(bitmap, -rim, -rim);
  const { data } = context.getImageData(0, 0, width, height);

  const box = { left: 1, right: 0, top: 1, bottom: 0 };
  const sum = { count: 0, red: 0, green: 0, blue: 0, hash: 0 };
  for (let pixel = 0; pixel < width * height; pixel++) {
    const [red, green, blue] = [data[pixel * 4], data[pixel * 4 + 1], data[pixel * 4 + 2]];
    if (red === 255 && green === 0 && blue === 255) {
      continue;
    }
    const x = (pixel % width) / (width - 1);
    const y = Math.floor(pixel / width) / (height - 1);
    box.left = Math.min(box.left, x);
    box.right = Math.max(box.right, x);
    box.top = Math.min(box.top, y);
    box.bottom = Math.max(box.bottom, y);
    sum.count += 1;
    sum.red += red;
    sum.green += green;
    sum.blue += blue;
    sum.hash = (Math.imul(sum.hash, 31) + pixel + red + (green << 8) + (blue << 16)) | 0;
  }
  return {
    ...box,
    share: sum.count / (width * height),
    red: sum.red / sum.count,
    green: sum.green / sum.count,
    blue: sum.blue / sum.count,
    hash: sum.hash,
  };
}
