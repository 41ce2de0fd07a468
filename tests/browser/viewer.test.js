// The 3D viewer, on the demo's models.

import assert from "node:assert/strict";
import { test } from "node:test";

import { canvasOf, see } from "./canvas.js";
import { expectTexts } from "./game.js";
import { browse, eventually, fixture } from "./harness.js";

const SHIP = "#/ships/PDSD001_Tern";
const GUN = "#/files/content/gameplay/demo/gun/main/DGM001_Twin/DGM001_Twin.geometry";

async function open(t, hash) {
  const site = await browse(t, [fixture("demo")]);
  await site.go(hash);
  return { ...site, first: await see(site.page) };
}

async function drag(page, across, down, button = "left") {
  const { x, y, width, height } = await canvasOf(page).boundingBox();
  await page.mouse.move(x + width / 2, y + height / 2);
  await page.mouse.down({ button });
  await page.mouse.move(x + width / 2 + across, y + height / 2 + down);
  await page.mouse.up({ button });
}

/** Moves the pointer to a place that is given in fractions of the canvas. */
async function pointAt(page, across, down) {
  const { x, y, width, height } = await canvasOf(page).boundingBox();
  await page.mouse.move(x + width * across, y + height * down);
}

/** Clicks steps of the armour's legend, and takes the pointer off the model. */
async function switchPlates(page, ...labels) {
  const legend = page.getByRole("list", { name: "Armour thickness" });
  for (const name of labels) {
    await legend.getByRole("button", { name, exact: true }).click();
  }
}

function widthOf({ left, right }) {
  return right - left;
}

function isWellFramed({ left, right, top, bottom }) {
  const isWhole = left > 0 && top > 0 && right < 1 && bottom < 1;
  return isWhole && Math.max(right - left, bottom - top) > 0.5;
}

test("a ship is drawn whole and large, and turns when it is dragged", async (t) => {
  const { page, first } = await open(t, SHIP);
  assert.ok(isWellFramed(first), JSON.stringify(first));

  // Until the bow points at the eye.
  await drag(page, -135, 0);
  await see(page, (seen) => seen.share > 0 && widthOf(seen) < widthOf(first) / 3);

  await page.getByRole("button", { name: "Reset view" }).click();
  await see(page, (seen) => seen.hash === first.hash);
});

test("a ship's armour takes the place of its skin", async (t) => {
  const { page, first } = await open(t, SHIP);
  // The Tern is painted grey and red, and its thin plates are green.
  const isGreen = ({ red, green, blue }) => green > red + 25 && green > blue + 25;
  assert.ok(!isGreen(first));

  await page.getByText("Armour", { exact: true }).click();
  await see(page, (seen) => isGreen(seen) && isWellFramed(seen));
  await page.getByText("Armour", { exact: true }).click();
  await see(page, (seen) => seen.hash === first.hash);
});

test("the pointer reads a plate's thickness, and hiding plates shows those inside", async (t) => {
  const { page, first } = await open(t, `${SHIP}?armor=true`);
  const tooltip = page.getByRole("tooltip");

  // Only the citadel is left.
  const outerPlates = ["≤14", "≤24", "≤26", "≤75"];
  await switchPlates(page, ...outerPlates);
  const citadel = await see(page, (seen) => seen.share > 0 && seen.share < first.share / 2);
  assert.ok(citadel.red > citadel.green + 25, JSON.stringify(citadel));
  const middle = [(citadel.left + citadel.right) / 2, (citadel.top + citadel.bottom) / 2];
  await pointAt(page, citadel.left - 0.01, middle[1]);
  await expectTexts(tooltip, []);
  await pointAt(page, ...middle);
  await expectTexts(tooltip, ["80 mm Hull"]);
  await pointAt(page, middle[0], citadel.top - 0.02);
  await expectTexts(tooltip, []);

  await switchPlates(page, ...outerPlates);
  await see(page, (seen) => seen.hash === first.hash);
  await pointAt(page, ...middle);
  await expectTexts(tooltip, ["19 mm Hull"]);
  assert.ok(await page.getByRole("button", { name: "≤399" }).isDisabled());

  // The pointer stays where it is, but the skin has no thickness.
  await page.getByRole("switch", { name: "Armour" }).press("Space");
  await expectTexts(tooltip, []);
});

test("another hull keeps the camera and the hidden plates, but not another ship", async (t) => {
  const { page, go, first } = await open(t, `${SHIP}?armor=true`);
  await switchPlates(page, "≤26");
  await drag(page, -135, 0);
  await page.mouse.move(0, 0);
  const turned = await see(page, (seen) => seen.share > 0 && widthOf(seen) < widthOf(first) / 3);

  // Both hulls have the same plates, apart from those of the turrets.
  const oldCanvas = await canvasOf(page).elementHandle();
  await page.getByRole("button", { name: "Hull A" }).click();
  await oldCanvas.waitForElementState("hidden");
  await see(page, (seen) => seen.hash === turned.hash);
  await page.getByRole("button", { name: "≤26", pressed: false }).waitFor();

  await go("#/ships/PDSD002_Petrel?armor=true");
  await page.getByRole("button", { name: "≤26", pressed: true }).waitFor();
  await see(page, isWellFramed);
});

test("a model is framed anew when the window changes", async (t) => {
  const { page, first } = await open(t, SHIP);
  await page.setViewportSize({ width: 500, height: 900 });
  await see(page, (seen) => seen.hash !== first.hash && isWellFramed(seen));
});

test("the mouse moves and zooms a model", async (t) => {
  const { page, first } = await open(t, GUN);
  assert.ok(isWellFramed(first), JSON.stringify(first));

  await canvasOf(page).hover();
  await page.mouse.wheel(0, 400);
  const small = await see(page, (seen) => seen.share > 0 && seen.share < first.share / 2);

  await drag(page, 60, 0, "right");
  await see(page, (seen) => seen.left > small.left && seen.right > small.right);

  await canvasOf(page).dblclick();
  await see(page, (seen) => seen.hash === first.hash);

  await page.getByRole("button", { name: "Zoom in" }).click();
  await see(page, (seen) => seen.share > first.share * 1.2);
});

test("the keyboard steers a model, and not the list beside it", async (t) => {
  const { page, first, address } = await open(t, GUN);
  const canvas = canvasOf(page);

  await canvas.press("-");
  const small = await see(page, (seen) => seen.share > 0 && seen.share < first.share * 0.8);
  await canvas.press("Shift+ArrowDown");
  const moved = await see(page, (seen) => seen.top > small.top && seen.bottom > small.bottom);
  await canvas.press("ArrowLeft");
  await see(page, (seen) => seen.share > 0 && seen.hash !== moved.hash);
  await canvas.press("0");
  await see(page, (seen) => seen.hash === first.hash);
  assert.equal(page.url(), address + GUN);
});

for (const [what, hash] of [["a ship", SHIP], ["a file", GUN]]) {
  test(`leaving ${what} frees its WebGL context`, async (t) => {
    const { page, go } = await open(t, hash);
    const gl = await canvasOf(page).evaluateHandle((canvas) => canvas.getContext("webgl2"));
    const isLost = () => gl.evaluate((context) => context.isContextLost());
    assert.equal(await isLost(), false);

    await go("#/files/");
    await eventually(async () => assert.equal(await isLost(), true));
  });
}

test("a model that the graphics card drops can be loaded again", async (t) => {
  const { page, first } = await open(t, GUN);
  await canvasOf(page).evaluate((canvas) => {
    canvas.getContext("webgl2").getExtension("WEBGL_lose_context").loseContext();
  });
  await page.getByText("The graphics card dropped the model").waitFor();
  await page.getByRole("button", { name: "Try again" }).click();
  await see(page, (seen) => seen.hash === first.hash);
});

test("without WebGL the page says so, and still offers the download", async (t) => {
  const { page, go } = await browse(t, [fixture("demo")]);
  await page.addInitScript(() => (HTMLCanvasElement.prototype.getContext = () => null));
  await go(SHIP);
  await page.getByRole("alert").getByText("Models need WebGL 2").waitFor();
  assert.ok(await page.getByRole("link", { name: "Download" }).isVisible());
});
