// Textures and pictures.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";

import { depack, scratch } from "./harness.js";
import { dds, download, hasColour, hasTexts, pack, preview } from "./previews.js";

const RED = [255, 0, 0, 255];
const BLUE = [0, 0, 255, 255];
const CLEAR = [0, 0, 0, 0];

function pngOf(texture) {
  const file = path.join(scratch(), "picture.dds");
  writeFileSync(file, texture);
  depack("convert", file, "-o", `${file}.png`);
  return readFileSync(`${file}.png`);
}

async function show(t, name, content) {
  const shown = await preview(t, [pack({ [name]: content })], name);
  return { ...shown, canvas: shown.pane.getByRole("img", { name: "Picture" }) };
}

test("channels keep their values where alpha is 0", async (t) => {
  const { canvas, press, pane } = await show(t, "a.dds", dds(16, () => [200, 100, 50, 0]));
  await hasColour(canvas, CLEAR);
  await press("Alpha");
  await hasColour(canvas, [200, 100, 50, 255]);
  await press("Red");
  await hasColour(canvas, [0, 100, 50, 255]);
  await press("Blue");
  await hasColour(canvas, [100, 100, 100, 255]);
  await hasTexts(pane.getByLabel("Channels").getByRole("button", { pressed: true }), ["G"]);
  await press("Green");
  await hasColour(canvas, CLEAR);
});

test("keys show one channel alone, and are not taken for the list's", async (t) => {
  const { canvas, page } = await show(t, "a.dds", dds(16, () => [201, 99, 51, 3]));
  await canvas.press("Shift+A");
  await hasColour(canvas, [3, 3, 3, 255]);
  await canvas.press("Shift+G");
  await hasColour(canvas, [99, 99, 99, 255]);
  const grid = page.getByRole("button", { name: "Grid" });
  assert.equal(await grid.getAttribute("aria-pressed"), "false");
});

test("Shift and a letter work from the list, and the channel stays for the next file", async (t) => {
  const files = { "a.dds": dds(16, () => [9, 8, 7, 255]), "b.dds": dds(16, () => [3, 2, 1, 255]) };
  const { page, pane } = await preview(t, [pack(files)], "a.dds");
  const canvas = pane.getByRole("img", { name: "Picture" });
  const list = page.getByRole("listbox", { name: "Files" });
  await hasColour(canvas, [9, 8, 7, 255]);
  await list.press("Shift+G");
  await hasColour(canvas, [8, 8, 8, 255]);
  await list.press("ArrowDown");
  await hasColour(canvas, [2, 2, 2, 255]);
  await hasTexts(pane.getByLabel("Channels").getByRole("button", { pressed: true }), ["G"]);

  await pane.getByRole("button", { name: "Fit" }).press("r");
  await hasColour(canvas, [3, 2, 0, 255]);
});

test("the tile of a .dd0 has its own pixels, or says what is wrong with it", async (t) => {
  const small = dds(256, () => RED);
  const large = dds(512, () => BLUE);
  const files = { "a.dd0": large, "a.dds": small, "b.dd0": large.subarray(0, 999), "b.dds": small };
  const { page, go } = await preview(t, [pack(files)]);
  await go();
  await page.getByRole("button", { name: "Grid" }).click();

  const colour = await page.getByRole("option", { name: "a.dd0" }).locator("img").evaluate((img) => {
    const context = new OffscreenCanvas(1, 1).getContext("2d");
    context.drawImage(img, 0, 0);
    return [...context.getImageData(0, 0, 1, 1).data];
  });
  assert.deepEqual(colour, BLUE);
  await page.getByRole("option", { name: "b.dd0" }).getByText(/truncated|cut short/).waitFor();
});

test("without WebGL a texture is shown, and a switch says what it needs", async (t) => {
  const { page, pane, open, press } = await preview(t, [pack({ "a.dds": dds(16, () => RED) })]);
  await page.addInitScript(`{
    const { getContext } = HTMLCanvasElement.prototype;
    HTMLCanvasElement.prototype.getContext = function (kind) {
      return kind === "2d" ? getContext.call(this, kind) : null;
    };
  }`);
  await open("a.dds");
  await hasColour(pane.getByRole("img", { name: "Picture" }), RED);
  await press("Red");
  await pane.getByText("Channels need WebGL 2").waitFor();
});

test("a texture zooms and pans by buttons, keys, wheel and drag", async (t) => {
  const halves = dds(1024, (x) => (x < 512 ? RED : BLUE));
  const { canvas, press, page, pane } = await show(t, "a.dds", halves);
  const zoom = pane.getByLabel("Zoom", { exact: true });
  await hasColour(canvas, CLEAR, { x: -340 });
  await press("1:1");
  await hasTexts(zoom, ["100%"]);
  await hasColour(canvas, RED, { x: -340 });
  await press("Zoom in");
  await hasTexts(zoom, ["141%"]);
  await canvas.press("+");
  await hasTexts(zoom, ["200%"]);

  await canvas.press("ArrowRight");
  await hasColour(canvas, BLUE, { x: -40 });
  const box = await canvas.boundingBox();
  const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
  await page.mouse.move(x, y);
  await page.mouse.down();
  await page.mouse.move(x + 148, y);
  await page.mouse.up();
  await hasColour(canvas, RED, { x: 95 });
  await hasColour(canvas, BLUE, { x: 105 });

  // The edge between the colours is under the pointer, and must stay there.
  await page.mouse.move(x + 100, y);
  await page.mouse.wheel(0, -200);
  await hasTexts(zoom, ["400%"]);
  await hasColour(canvas, RED, { x: 95 });
  await hasColour(canvas, BLUE, { x: 105 });
  await press("Fit");
  await hasColour(canvas, CLEAR, { x: -340 });
});

test("a large texture starts as a smaller level, and zooming brings the largest", async (t) => {
  const { canvas, press } = await show(t, "a.dds", dds(2048, () => RED, () => BLUE));
  await hasColour(canvas, BLUE);
  await press("Alpha");
  await press("1:1");
  await hasColour(canvas, RED);
});

test("a texture has its facts, both downloads and both command lines", async (t) => {
  const texture = dds(16, () => RED);
  const { page, pane, press } = await show(t, "a.dds", texture);
  await pane.getByText("16 × 16").waitFor();
  const raw = await download(page, pane.getByRole("link", { name: "Raw" }));
  assert.deepEqual(raw, { name: "a.dds", bytes: texture });
  const converted = await download(page, pane.getByRole("link", { name: "PNG" }));
  assert.deepEqual(converted, { name: "a.dds.png", bytes: pngOf(texture) });

  const command = pane.getByRole("group", { name: "Command line" });
  assert.match(await command.textContent(), /^depack extract .*a\.dds/);
  assert.doesNotMatch(await command.textContent(), /--convert/);
  await press("PNG");
  assert.match(await command.textContent(), /--convert/);
});

test("a picture is shown, and a damaged one says so", async (t) => {
  const png = pngOf(dds(16, () => BLUE));
  const archive = pack({ "a.png": png, "cut.png": png.subarray(0, 20) });
  const { pane, open } = await preview(t, [archive], "a.png");
  await hasColour(pane.getByRole("img", { name: "Picture" }), BLUE);
  await open("cut.png");
  await pane.getByRole("alert").getByText("The picture is damaged").waitFor();
});

test("an SVG is drawn without running its script, and can be read as text", async (t) => {
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 4 4">
<rect width="4" height="4" fill="blue"/>
<script>document.querySelector("rect").setAttribute("fill", "red")</script></svg>`;
  const { canvas, pane, press } = await show(t, "a.svg", svg);
  await hasColour(canvas, BLUE);
  await press("Text");
  await hasTexts(pane.locator(".line"), svg.split("\n"));
});

test("a changed texture has old beside new, with one zoom and one set of switches", async (t) => {
  const old = pack({ "a.dds": dds(16, () => RED) });
  const args = [pack({ "a.dds": dds(16, () => BLUE) }), "--changed-since", old];
  const { pane, press, page } = await preview(t, args, "a.dds");
  const before = pane.getByRole("img", { name: "Picture, old" });
  const after = pane.getByRole("img", { name: "Picture, new" });
  await hasColour(before, RED, { x: 40 });
  await hasColour(after, BLUE, { x: 40 });
  await press("Red");
  await hasColour(before, [0, 0, 0, 255]);
  await before.press("1");
  await hasColour(after, CLEAR, { x: 40 });

  await press("Old");
  const alone = pane.getByRole("img", { name: "Picture", exact: true });
  await hasColour(alone, [0, 0, 0, 255]);
  await press("Red");
  await hasColour(alone, RED);
  const { bytes } = await download(page, pane.getByRole("link", { name: "Raw" }));
  assert.deepEqual(bytes, dds(16, () => RED));
});
