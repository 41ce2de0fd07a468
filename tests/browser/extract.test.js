import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import {
  button,
  damage,
  DEMO,
  DEMO_PATCH,
  expectRows,
  expectSelected,
  expectText,
  holdBack,
  pack,
  row,
  TREE,
  treeIn,
} from "./explorer.js";
import { browse, depack, scratch } from "./harness.js";

function dialog(page) {
  return page.getByRole("dialog", { name: "Extract" });
}

function command(page) {
  return dialog(page).getByRole("group", { name: "Command line" });
}

function card(page) {
  return page.getByRole("region", { name: "Extraction" });
}

/** As a shell splits and unquotes them. */
function wordsOf(line) {
  const printed = execSync(`printf '%s\\n' ${line}`, { encoding: "utf8" });
  return printed.trimEnd().split("\n");
}

/** Extracts from the open dialog, checks that its command line does the same, and gives the paths. */
async function extractBothWays(page, output) {
  const line = await command(page).textContent();
  await button(dialog(page), "Extract").click();
  await expectText(card(page), /Extracted/);
  const byPage = treeIn(output);

  rmSync(output, { recursive: true });
  const [program, ...args] = wordsOf(line);
  assert.equal(program, "depack");
  depack(...args);
  assert.deepEqual(treeIn(output), byPage);
  return Object.keys(byPage).sort();
}

test("the mouse and the keyboard select single rows, ranges and all", async (t) => {
  const { page, go } = await browse(t, [pack(TREE)]);
  await go("#/files/docs/");
  await row(page, "a.txt").click({ modifiers: ["Control"] });
  await row(page, "c.txt").click({ modifiers: ["Shift"] });
  await expectSelected(page, ["a.txt", "b.txt", "c.txt"]);
  await row(page, "b.txt").locator(".tick").click();
  await expectSelected(page, ["a.txt", "c.txt"]);
  await expectText(page.locator("footer"), /2 selected · 31 B/);

  await page.keyboard.press("Escape");
  await expectSelected(page, []);
  await page.keyboard.press("Shift+ArrowUp");
  await expectSelected(page, ["a.txt", "b.txt"]);
  await page.keyboard.press("Space");
  await expectSelected(page, ["b.txt"]);
  await page.keyboard.press("Control+a");
  await expectSelected(page, ["deep", "a.txt", "b.txt", "c.txt"]);
  await button(page, "Clear").click();
  await expectSelected(page, []);
});

test("a selection is extracted as its command line would", async (t) => {
  const output = scratch();
  const awkward = "it's $HOME [1].txt";
  const archive = pack({ ...TREE, [`docs/${awkward}`]: "awkward" });
  const { page, go } = await browse(t, [archive, "-O", output]);
  await go("#/files/docs/");
  await row(page, "deep").click({ modifiers: ["Control"] });
  await row(page, awkward).click({ modifiers: ["Control"] });
  await button(page, "Extract selection…").click();
  await expectText(dialog(page), /2 files · 22 B/);

  assert.deepEqual(await extractBothWays(page, output), ["docs/deep/log.txt", `docs/${awkward}`]);
});

test("search results are extracted and converted", async (t) => {
  const output = scratch();
  const { page, go } = await browse(t, [DEMO, "-O", output]);
  await go("#/search?q=pennant");
  await expectRows(page, ["gui/flags/pennant.dds"]);
  await page.keyboard.press("Control+e");
  await dialog(page).getByRole("switch", { name: /Convert/ }).check();
  await expectText(command(page), /--convert/);

  assert.deepEqual(await extractBothWays(page, output), ["gui/flags/pennant.dds.png"]);
});

test("with only changes shown, only they are extracted", async (t) => {
  const output = scratch();
  const { page, go } = await browse(t, [...DEMO_PATCH, "-O", output]);
  await go("#/files/content/ships/tern/");
  await page.getByRole("switch", { name: "Only changed" }).check();
  await expectRows(page, ["sensors.xml"]);
  await button(page, "Extract folder…").click();

  assert.deepEqual(await extractBothWays(page, output), ["content/ships/tern/sensors.xml"]);
});

test("progress is shown on every screen, and then what failed", async (t) => {
  const output = scratch();
  const archive = pack(TREE);
  damage(archive, TREE["docs/b.txt"]);
  const { page, go } = await browse(t, [archive, "-O", output]);
  const release = await holdBack(page, "api/extract");
  await go();
  await button(page, "Extract folder…").click();
  await button(dialog(page), "Extract").click();
  await go("#/search?q=hud");
  await expectRows(page, ["gui/hud.xml"]);
  await expectText(card(page), /Extracting 6 files/);
  await card(page).getByRole("progressbar").waitFor();

  release();
  await expectText(card(page), /Extracted 5 files.*docs\/b\.txt/s);
  const intact = { ...TREE };
  delete intact["docs/b.txt"];
  assert.deepEqual(treeIn(output), intact);
  await button(page, "Dismiss").click();
  assert.equal(await card(page).count(), 0);
});

test("an edited file is kept and named, and is replaced only on request", async (t) => {
  const output = scratch();
  mkdirSync(join(output, "docs"));
  writeFileSync(join(output, "docs/b.txt"), "mine");
  const { page, go } = await browse(t, [pack(TREE), "-O", output]);
  await go();
  await button(page, "Extract folder…").click();
  await button(dialog(page), "Extract").click();
  await expectText(card(page), /Extracted 5 files.*Kept 1 existing file.*docs\/b\.txt/s);
  assert.deepEqual(treeIn(output), { ...TREE, "docs/b.txt": "mine" });

  await button(card(page), "Replace 1 file").click();
  await expectText(card(page), /Extracted 1 file.*5 files already up to date/s);
  assert.deepEqual(treeIn(output), TREE);
});

test("without -O there is only the command line, which can be copied", async (t) => {
  const permissions = ["clipboard-read", "clipboard-write"];
  const { page, go } = await browse(t, [DEMO], { permissions });
  await go("#/files/gui/");
  await button(page, "Extract folder…").click();
  await button(dialog(page), "Copy command").click();
  await dialog(page).getByTitle("Copied").waitFor();

  const copied = await page.evaluate(() => navigator.clipboard.readText());
  assert.match(copied, /^depack extract .*demo'? gui -O out$/);
  await expectText(dialog(page), /-O DIR/);
  assert.equal(await button(dialog(page), "Extract").count(), 0);
});
