// The main paths through the page, in Firefox. The other files test the details, in Chromium.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";

import { see } from "./canvas.js";
import {
  button,
  damage,
  DEMO,
  DEMO_PATCH,
  expectCursor,
  expectRows,
  expectSelected,
  expectText,
  list,
  pack,
  preview,
  row,
  searchBox,
  TREE,
  treeIn,
} from "./explorer.js";
import { browse, depack, DOWNLOADS, eventually, scratch } from "./harness.js";
import { dds, hasColour } from "./previews.js";

const DOCS = ["deep", "a.txt", "b.txt", "c.txt"];

/** Browses `args` in Firefox, and opens the page at `hash`. */
async function open(t, args, hash) {
  const site = await browse(t, args, { browserName: "firefox" });
  await site.go(hash);
  return site;
}

/**
 * Clicks `control`, and returns the content of the file that Firefox saves.
 *
 * It watches the folder, because Playwright reports only those of Firefox's downloads that begin as
 * a navigation. Until a download ends, its file is empty and has a `.part` file beside it.
 */
async function download(control) {
  await control.click();
  const name = await eventually(() => {
    const names = readdirSync(DOWNLOADS);
    assert.equal(names.length, 1);
    assert.doesNotMatch(names[0], /\.part$/);
    assert.notEqual(statSync(path.join(DOWNLOADS, names[0])).size, 0);
    return names[0];
  });
  const content = readFileSync(path.join(DOWNLOADS, name));
  rmSync(path.join(DOWNLOADS, name));
  return content;
}

function treeInZip(bytes) {
  const zip = path.join(scratch(), "saved.zip");
  const folder = scratch();
  writeFileSync(zip, bytes);
  execFileSync("python3", ["-m", "zipfile", "-e", zip, folder]);
  return treeIn(folder);
}

function jobCard(page) {
  return page.getByRole("region", { name: "Extraction" });
}

function link(page, name) {
  return page.getByRole("link", { name });
}

test("an uncaught error and a violation of the policy are problems in Firefox too", async (t) => {
  const { page, problems } = await open(t, [DEMO]);
  await page.getByRole("main").waitFor();
  assert.match(await page.evaluate(() => navigator.userAgent), /Firefox/);
  await page.evaluate(() => {
    reportError(new Error("on purpose"));
    document.body.setAttribute("style", "color: red");
  });
  await eventually(() => assert.match(problems.join("\n"), /on purpose.*style-src/s));
  problems.length = 0;
});

test("folders are opened by mouse and keyboard, and Back returns", async (t) => {
  const { page } = await open(t, [pack(TREE)]);
  await row(page, "docs").dblclick();
  await expectRows(page, DOCS);
  await row(page, "a.txt").click();
  await expectText(preview(page), /the anchor holds/);
  await page.keyboard.press("Shift+ArrowDown");
  await expectSelected(page, ["a.txt", "b.txt"]);

  await list(page).press("Backspace");
  await expectRows(page, ["docs", "gui", "readme.txt"]);
  await expectCursor(page, "docs");
  await page.goBack();
  await expectRows(page, DOCS);
});

test("names and contents are searched", async (t) => {
  const { page } = await open(t, [pack(TREE)]);
  await searchBox(page).pressSequentially("hud");
  await expectRows(page, ["gui/hud.xml"]);

  await searchBox(page).fill("holds");
  await page.getByRole("link", { name: "search contents instead" }).click();
  await row(page, "Line 2: the anchor holds").click();
  await expectText(preview(page).locator("[data-tone=found]"), /the anchor holds/);
});

test("a texture has a thumbnail, exact channels and a download", async (t) => {
  const archive = pack({ "a.dds": dds(16, () => [200, 100, 50, 0]) });
  const { page } = await open(t, [archive], "#/files/a.dds");
  const canvas = preview(page).getByRole("img", { name: "Picture" });
  await canvas.waitFor();
  await button(preview(page), "Alpha").click();
  await hasColour(canvas, [200, 100, 50, 255]);

  await button(page, "Grid").click();
  const thumbnail = row(page, "a.dds").locator("img");
  await eventually(async () => assert.ok(await thumbnail.evaluate((img) => img.naturalWidth)));
  const saved = await download(link(page, "PNG"));
  assert.equal(saved.toString("latin1", 1, 4), "PNG");
});

test("a sound is decoded, and game data is shown", async (t) => {
  const { page, go } = await open(t, [DEMO], "#/files/banks/horn.wem");
  await preview(page).getByText("0:00.0 / 0:00.5").waitFor();

  await go("#/files/content/GameParams.data");
  await preview(page).getByRole("searchbox", { name: "Filter entries" }).fill("ship 001_tern");
  await expectText(preview(page).getByRole("region", { name: "Entry" }), /"A_Artillery"/);
});

test("a folder is extracted", async (t) => {
  const output = scratch();
  const { page } = await open(t, [pack(TREE), "-O", output]);
  await button(page, "Extract folder…").click();
  await button(page.getByRole("dialog"), "Extract").click();
  await expectText(jobCard(page), /Extracted 6 files/);
  assert.deepEqual(treeIn(output), TREE);
});

test("a name is typed, and its selected folder is downloaded as a ZIP", async (t) => {
  const { page } = await open(t, [pack(TREE)]);
  await expectRows(page, ["docs", "gui", "readme.txt"]);
  await list(page).press("g");
  await expectCursor(page, "gui");
  await row(page, "gui").click({ modifiers: ["Control"] });
  await page.keyboard.press("Control+e");

  const saved = await download(button(page, "Download ZIP"));
  assert.deepEqual(treeInZip(saved), { "gui/hud.xml": TREE["gui/hud.xml"] });
  await expectText(jobCard(page), /Downloaded 1 file/);
});

test("a ZIP that breaks off is not saved, and the other files can be", async (t) => {
  // It does not compress, so the download has begun when the damaged file is reached.
  const noise = createHash("shake256", { outputLength: 2 ** 21 }).digest();
  const archive = pack({ "a.bin": noise, "b.txt": "to be damaged" });
  damage(archive, "to be damaged");
  const { page } = await open(t, [archive]);
  await button(page, "Extract folder…").click();
  const started = page.waitForEvent("download");
  await button(page, "Download ZIP").click();
  assert.equal(await (await started).failure(), "canceled");
  await expectText(jobCard(page), /The download failed.*b\.txt/s);
  // Firefox may keep its empty placeholder and the `.part` file, to try again.
  for (const name of readdirSync(DOWNLOADS)) {
    const file = path.join(DOWNLOADS, name);
    assert.ok(name.endsWith(".part") || statSync(file).size === 0, name);
    rmSync(file);
  }

  const saved = await download(button(page, "Download the other files"));
  assert.deepEqual(Object.keys(treeInZip(saved)), ["a.bin"]);
});

test("a ship has its card, is drawn and turned, and is downloaded", async (t) => {
  const { page } = await open(t, [DEMO], "#/ships");
  await page.getByRole("searchbox", { name: "Ship name" }).fill("tern");
  await page.getByRole("navigation", { name: "Ships" }).getByRole("link", { name: "Tern" }).click();
  await expectText(page.getByRole("definition").first(), /11,500/);
  const first = await see(page);
  await page.getByRole("img", { name: "3D model" }).press("ArrowLeft");
  await see(page, (picture) => picture.share > 0 && picture.hash !== first.hash);

  const exported = path.join(scratch(), "tern.glb");
  depack("export-ship", DEMO, "PDSD001_Tern", "-o", exported);
  const saved = await download(page.getByRole("link", { name: "Download", exact: true }));
  assert.ok(saved.equals(readFileSync(exported)));
});

test("the patch notes are filtered and downloaded", async (t) => {
  const { page } = await open(t, DEMO_PATCH, "#/notes");
  const notes = page.getByRole("article", { name: "Patch notes" });
  await expectText(notes, /36\.5 knots/);
  await page.getByRole("searchbox", { name: "Filter the notes" }).fill("reload");
  await eventually(async () => assert.doesNotMatch(await notes.innerText(), /knots/));

  const saved = await download(link(page, "Markdown"));
  assert.match(saved.toString(), /reload.*4\.5/);
});
