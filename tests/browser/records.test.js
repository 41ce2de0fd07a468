// The records of assets.bin and the build's texts among the files, and how names sort and match.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";

import { see } from "./canvas.js";
import {
  expectRows,
  expectText,
  holdBack,
  pack,
  preview,
  row,
  searchBox,
  treeIn,
} from "./explorer.js";
import { browse, depack, eventually, fixture, scratch } from "./harness.js";

const GAME = fixture("ships/current");
const HATCH = "content/gameplay/common/misc/CM901_Hatch/";

function assetsBin() {
  const folder = scratch();
  depack("extract", GAME, "content/assets.bin", "-O", folder);
  return readFileSync(path.join(folder, "content/assets.bin"));
}

test("a record is in its folder, and opens as a model", async (t) => {
  const { page, go } = await browse(t, [GAME]);
  await go(`#/files/${HATCH}`);
  await expectRows(page, ["CM901_Hatch.geometry", "CM901_Hatch.model", "CM901_Hatch.visual"]);
  await row(page, "CM901_Hatch.model").click();
  await see(page);
  assert.doesNotMatch(await preview(page).innerText(), /No full preview|Packed/);
  await expectText(preview(page), /Record of\s*content\/assets\.bin/i);
});

test("the build's texts are found by a search, and open as texts", async (t) => {
  const { page, go } = await browse(t, [GAME]);
  await go("#/search?q=texts/en");
  await page.getByRole("option", { name: /global\.mo/ }).click();
  await expectText(preview(page), /IDS_/);
});

test("all files are the packed ones, the records and the texts", async (t) => {
  const [byCommand, byPage] = [scratch(), scratch()];
  depack("extract", GAME, "--assets", "-O", byCommand);
  const expected = treeIn(byCommand);
  for (const language of ["en", "ru"]) {
    const name = path.join("res/texts", language, "LC_MESSAGES/global.mo");
    expected[name] = readFileSync(path.join(GAME, "bin/7", name), "latin1");
  }

  const { page, go } = await browse(t, [GAME, "-O", byPage]);
  await go();
  await page.getByRole("button", { name: "Extract folder…" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Extract", exact: true }).click();
  await eventually(() => assert.deepEqual(treeIn(byPage), expected));
});

test("the first folder does not wait for the records, and is counted again", async (t) => {
  const { page, go, address } = await browse(t, [GAME]);
  const release = await holdBack(page, "api/records");
  await go();
  await expectRows(page, ["content", "res"]);
  const early = await page.getByText(/\d+ files · /).last().innerText();

  release();
  const { folder } = await (await page.request.get(`${address}api/folder`)).json();
  assert.ok(Number.parseInt(early) < folder.files, early);
  await page.getByText(`${folder.files} files · `).waitFor();
});

test("a name that is being typed survives the arrival of the records", async (t) => {
  const { page, go } = await browse(t, [
    pack({
      "content/assets.bin": assetsBin(),
      "ra/a.txt": "",
      "rc/a.txt": "",
    }),
  ]);
  // With this, no pause between two keys is long enough to end a name.
  await page.addInitScript(() => Object.defineProperty(Event.prototype, "timeStamp", { value: 1 }));
  const release = await holdBack(page, "api/records");
  await go();
  await expectRows(page, ["content", "ra", "rc"]);
  await page.keyboard.press("r");

  release();
  await page.getByText(/^\d{2,} files · /).waitFor();
  await page.keyboard.press("c");
  await page.keyboard.press("Enter");
  await eventually(() => assert.match(page.url(), /#\/files\/rc\/$/));
});

test("an old record can be read after the comparison", async (t) => {
  const old = fixture("ships/ports");
  const { page, address } = await browse(t, [GAME, "--changed-since", old]);
  const found = await page.request.get(`${address}api/search?q=*.visual&changed=true`);
  const { path: key } = (await found.json()).items.find((item) => item.change === "modified");

  const raw = await page.request.get(`${address}raw`, { params: { path: key, side: "old" } });
  assert.equal(await raw.text(), depack("cat", old, key));
});

test("a banner says why the records cannot be listed", async (t) => {
  const { page, go } = await browse(t, [pack({ "content/assets.bin": "junk" })]);
  await go();
  await page.getByText("Some models and materials cannot be listed").waitFor();
  await expectRows(page, ["content"]);
});

test("names sort as in a file manager, and words combine with a glob", async (t) => {
  const tree = { "Zulu.dds": "", "alpha.xml": "", "flag_10.dds": "", "flag_2.xml": "" };
  const { page, go } = await browse(t, [pack(tree)]);
  await go();
  await expectRows(page, ["alpha.xml", "flag_2.xml", "flag_10.dds", "Zulu.dds"]);
  await searchBox(page).fill("flag *.dds");
  await expectRows(page, ["flag_10.dds"]);
});
