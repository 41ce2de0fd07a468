// Typing a name, and what a list keeps while the user is elsewhere.

import assert from "node:assert/strict";
import { test } from "node:test";

import {
  button,
  expectCursor,
  expectHash,
  expectRows,
  expectSelected,
  expectText,
  holdBack,
  list,
  namesOf,
  pack,
  preview,
  row,
  searchBox,
  TREE,
} from "./explorer.js";
import { browse, eventually, scratch } from "./harness.js";

const TOP = ["docs", "gui", "readme.txt"];
const DOCS = ["deep", "a.txt", "b.txt", "c.txt"];

/** More files than depack sends in one page. */
function manyFiles() {
  const names = Array.from({ length: 450 }, (_, index) => `many/f${1000 + index}.txt`);
  return pack(Object.fromEntries([...names, "many/zulu.txt"].map((name) => [name, "needle"])));
}

/** Makes a pause between two keys longer than a name allows, whatever the machine's speed. */
async function controlKeyTimes(page) {
  await page.addInitScript(() => {
    window.keyTime = 0;
    Object.defineProperty(KeyboardEvent.prototype, "timeStamp", { get: () => window.keyTime });
  });
  return () => page.evaluate(() => (window.keyTime += 5000));
}

function scrollTopOf(page) {
  return list(page).evaluate((element) => element.scrollTop);
}

test("typing jumps to a name, and starts nothing else", async (t) => {
  const names = ["early.txt", "Game data.txt", "Game log.txt", "tea.txt", "text/a.txt", "top.txt"];
  const archive = pack(Object.fromEntries(names.map((name) => [name, name])));
  const { page, go } = await browse(t, [archive, "-O", scratch()]);
  const pause = await controlKeyTimes(page);
  await go();
  await row(page, "text").waitFor();

  await page.keyboard.type("gAME l");
  await expectCursor(page, "Game log.txt");
  await expectSelected(page, []);
  await pause();
  for (const name of ["tea.txt", "top.txt", "text"]) {
    await page.keyboard.press("t");
    await expectCursor(page, name);
  }
  await pause();
  await page.keyboard.type("ex");
  await expectText(preview(page), /early\.txt/);
  await pause();
  await page.keyboard.type("text\n");
  await expectRows(page, ["a.txt"]);
  assert.equal(await page.getByRole("dialog").count(), 0);
  await page.getByRole("button", { name: "List", pressed: true }).waitFor();
});

test("a name is found among rows that were not fetched, and Enter waits for it", async (t) => {
  const { page, go } = await browse(t, [manyFiles()]);
  await controlKeyTimes(page);
  await go("#/files/many/");
  await row(page, "f1000.txt").waitFor();
  const release = await holdBack(page, "api/folder");
  await page.keyboard.type("ZU\n");
  release();
  await expectHash(page, "#/files/many/zulu.txt");
  await expectCursor(page, "zulu.txt");

  await go("#/search?q=many");
  await row(page, "many/f1000.txt").waitFor();
  await page.keyboard.type("f1333");
  await expectCursor(page, "many/f1333.txt");
});

test("the selection survives sorting, and going into a folder and back", async (t) => {
  const { page, go } = await browse(t, [pack(TREE)]);
  await go("#/files/docs/");
  await row(page, "a.txt").click({ modifiers: ["Control"] });
  await row(page, "b.txt").click({ modifiers: ["Control"] });
  await button(page, "Size").click();
  await expectSelected(page, ["b.txt", "a.txt"]);
  await expectCursor(page, "b.txt");
  await button(page, "Name").click();
  await expectRows(page, DOCS);

  for (const leave of [() => page.goBack(), () => page.keyboard.press("Backspace")]) {
    await row(page, "deep").click();
    await expectRows(page, ["log.txt"]);
    assert.doesNotMatch(await page.locator("footer").innerText(), /selected/);
    await leave();
    await expectSelected(page, ["a.txt", "b.txt"]);
  }

  await button(page, "Clear").click();
  await page.keyboard.press("Backspace");
  await expectRows(page, TOP);
  await page.goBack();
  await expectRows(page, DOCS);
  await expectSelected(page, []);
});

for (const [kind, query] of [["names", "q=many"], ["contents", "q=needle&in=contents"]]) {
  test(`Back returns to the same place in a search of ${kind}`, async (t) => {
    const { page, go } = await browse(t, [manyFiles()]);
    await go(`#/search?${query}`);
    await expectText(page.locator("footer"), /451 (results|files)/);
    await list(page).evaluate((element) => element.scrollTo(0, 28 * 400));
    const name = kind === "names" ? "many/f1410.txt" : "many/f1205.txt";
    await row(page, name).click({ modifiers: ["Control"] });
    await row(page, name).click();

    async function expectSamePlace() {
      await expectCursor(page, name);
      await eventually(async () => assert.equal(await scrollTopOf(page), 28 * 400));
    }

    await page.getByRole("link", { name: "Show in folder" }).click();
    await expectCursor(page, name.replace("many/", ""));
    await page.goBack();
    await expectSamePlace();
    assert.deepEqual(await namesOf(list(page).locator(".cursor[aria-selected=true]")), [name]);
    await page.reload();
    await expectSamePlace();
  });
}

test("a path that does not exist says so, and offers the file of that name", async (t) => {
  const { page, go } = await browse(t, [pack(TREE)]);
  await go();
  await searchBox(page).fill(String.raw`C:\Games\res\docs\readme.txt`);
  await page.keyboard.press("Enter");
  await page.getByText("This path does not exist").waitFor();
  await expectText(preview(page), /Choose a file/);

  await page.getByRole("link", { name: "readme.txt" }).click();
  await expectHash(page, "#/files/readme.txt");
});

test("the help lists the keys of pictures too, and Ships is always a tab", async (t) => {
  const { page, go } = await browse(t, [pack(TREE)]);
  await go();
  await page.getByRole("link", { name: "Ships" }).click();
  await expectText(page.getByRole("main"), /no game data/);
  await button(page, "Keyboard help").click();
  await expectText(page.getByRole("dialog"), /Ctrl\+E.*Shift\+R\/G\/B\/A.*channel/s);
});
