import assert from "node:assert/strict";
import { test } from "node:test";

import {
  button,
  damage,
  expectCursor,
  expectHash,
  expectRows,
  expectText,
  list,
  pack,
  preview,
  row,
  searchBox,
  TREE,
} from "./explorer.js";
import { browse } from "./harness.js";

const CLIPBOARD = { permissions: ["clipboard-read", "clipboard-write"] };

test("names are searched as they are typed, and one Back leaves the search", async (t) => {
  const { page, go } = await browse(t, [pack(TREE)]);
  await go("#/files/gui/");
  await searchBox(page).pressSequentially("DOCS");
  await expectRows(page, ["docs/a.txt", "docs/b.txt", "docs/c.txt", "docs/deep/log.txt"]);
  await page.keyboard.type(" log");
  await expectRows(page, ["docs/deep/log.txt"]);
  assert.deepEqual(await list(page).locator("mark").allTextContents(), ["log", "docs"]);

  await page.goBack();
  await expectRows(page, ["hud.xml"]);
  assert.equal(await searchBox(page).inputValue(), "");
  await page.goForward();
  await expectRows(page, ["docs/deep/log.txt"]);
  assert.equal(await searchBox(page).inputValue(), "DOCS log");
});

test("a result can be previewed by keyboard, and shown in its folder", async (t) => {
  const { page, go } = await browse(t, [pack(TREE)]);
  await go();
  await searchBox(page).fill("*.xml");
  await expectRows(page, ["gui/hud.xml"]);
  await page.keyboard.press("ArrowDown");
  await expectText(preview(page), /<hud>anchor/);

  await page.getByRole("link", { name: "Show in folder" }).click();
  await expectHash(page, "#/files/gui/hud.xml");
  await expectCursor(page, "hud.xml");
});

test("a pasted path opens its file or folder", async (t) => {
  const { page, go } = await browse(t, [pack(TREE)], CLIPBOARD);
  const cases = [
    ["docs/a.txt", "#/files/docs/a.txt"],
    [String.raw`DOCS\Deep\LOG.txt`, "#/files/docs/deep/log.txt"],
    [String.raw`"C:\Games\World of Warships\res\gui\hud.xml"`, "#/files/gui/hud.xml"],
    [String.raw` 'docs\\deep' `, "#/files/docs/deep/"],
    ["docs/none.txt", "#/search?q=docs%2Fnone.txt&from=docs%2Fdeep%2F"],
  ];
  await go();
  for (const [text, hash] of cases) {
    await searchBox(page).focus();
    await page.evaluate((copied) => navigator.clipboard.writeText(copied), text);
    await page.keyboard.press("Control+v");
    await expectHash(page, hash);
  }
});

test("contents are searched by case, by expression and by folder", async (t) => {
  const { page, go } = await browse(t, [pack(TREE)]);
  const inA = ["docs/a.txt", "Line 2: the anchor holds"];
  const inLog = ["docs/deep/log.txt", "Line 1: Anchor weighed"];
  const inHud = ["gui/hud.xml", "Line 1: <hud>anchor</hud>"];
  await go("#/files/docs/");
  await searchBox(page).fill("anchor");
  await page.getByRole("link", { name: "search contents instead" }).click();
  await expectRows(page, [...inA, ...inLog, ...inHud]);
  await expectText(page.locator("footer"), /Found in 3 files · 6 searched/);

  await page.getByRole("switch", { name: "Match case" }).check();
  await expectRows(page, [...inA, ...inHud]);
  await page.getByRole("switch", { name: "Only in docs/" }).check();
  await expectRows(page, inA);
  await searchBox(page).fill("^A.*d$");
  await page.getByText("No file contains this").waitFor();
  await page.getByRole("switch", { name: "Regex" }).check();
  await expectRows(page, inLog);

  await row(page, inLog[1]).click();
  await expectText(preview(page), /Anchor weighed/);
  assert.match(page.url(), /[?&]line=1/);
  await searchBox(page).fill("(");
  await expectText(page.getByRole("alert"), /unclosed/);
});

test("a match far into a line is in view", async (t) => {
  const { page, go } = await browse(t, [pack({ "long.txt": `${"x".repeat(500)}needle` })]);
  await go("#/search?q=needle&in=contents");
  const match = await list(page).locator("mark").boundingBox();
  const view = await list(page).boundingBox();
  assert.ok(match.x + match.width < view.x + view.width);
});

test("a search of contents goes on to the last file, and names the damaged", async (t) => {
  const files = Array.from({ length: 600 }, (_, index) => [`${index}.txt`, `needle ${index};`]);
  const archive = pack(Object.fromEntries(files));
  damage(archive, "needle 123;");
  const { page, go } = await browse(t, [archive]);
  await go("#/search?q=needle&in=contents");
  await expectText(page.locator("footer"), /Found in 599 files · 600 searched/);

  await button(page, "1 unreadable").click();
  await expectText(page.getByRole("dialog"), /123\.txt/);
});

test("a flood of matches pauses the search until it is asked to go on", async (t) => {
  const files = Array.from({ length: 2000 }, (_, index) => [`${index}.txt`, "needle\n".repeat(7)]);
  const { page, go } = await browse(t, [pack(Object.fromEntries(files))]);
  await go("#/search?q=needle&in=contents");
  await button(page, "Continue").waitFor();
  await expectText(page.locator("footer"), /1,\d{3} of 2,000 searched/);
  await expectText(row(page, "0.txt"), /5 of 7 lines/);

  await button(page, "Continue").click();
  await expectText(page.locator("footer"), /Found in 2,000 files · 2,000 searched/);
});
