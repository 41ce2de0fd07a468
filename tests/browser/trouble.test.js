// The banners above every screen.

import assert from "node:assert/strict";
import { cpSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";

import { button, DEMO, expectRows, expectText, pack, row, TREE } from "./explorer.js";
import { browse, scratch } from "./harness.js";

function copyOfDemo() {
  const game = scratch();
  cpSync(DEMO, game, { recursive: true });
  return game;
}

test("a patch is announced, and Reload shows the same place in the new build", async (t) => {
  const game = copyOfDemo();
  const aside = path.join(scratch(), "1002");
  const info = path.join(game, "game_info.xml");
  const patchedInfo = readFileSync(info, "utf8");
  renameSync(path.join(game, "bin/1002"), aside);
  writeFileSync(info, patchedInfo.replaceAll("1002", "1001"));
  const { page, go } = await browse(t, [game]);
  await go("#/files/content/ships/");
  await expectRows(page, ["heron", "tern"]);

  renameSync(aside, path.join(game, "bin/1002"));
  writeFileSync(info, patchedInfo);
  await expectText(page.getByRole("alert"), /The game was updated/);
  await button(page, "Reload").click();
  await expectRows(page, ["petrel", "tern"]);
  await expectText(page.getByRole("banner"), /Build 1002/);
  assert.equal(await page.getByRole("alert").count(), 0);
});

test("a reload in the middle of an update says why it fails, and works afterwards", async (t) => {
  const archive = pack(TREE);
  const { page, go } = await browse(t, [archive]);
  await go();
  await row(page, "docs").waitFor();

  writeFileSync(archive, "half written");
  await button(page, "Reload").click();
  await expectText(page.getByRole("alert"), /Cannot reload.*test\.vpk/);
  await row(page, "docs").click();
  await page.getByText("This is out of date").waitFor();

  rmSync(archive);
  pack({ "docs/new.txt": "new" }, archive);
  await button(page, "Reload").click();
  await expectRows(page, ["new.txt"]);
});

test("a tab that was not reloaded keeps its banner, and shows nothing new", async (t) => {
  const archive = pack(TREE);
  const { page, go, address } = await browse(t, [archive]);
  const other = await page.context().newPage();
  await go();
  await other.goto(address);
  await row(page, "docs").waitFor();
  await row(other, "docs").waitFor();

  rmSync(archive);
  pack({ "docs/new.txt": "new" }, archive);
  await button(page, "Reload").click();
  await expectRows(page, ["docs"]);
  await row(other, "docs").click();
  await other.getByText("This is out of date").waitFor();
  const status = await other.waitForResponse(/api\/status/);
  assert.equal((await status.json()).stale, true);

  await button(other, "Reload").click();
  await expectRows(other, ["new.txt"]);
  await row(page, "docs").click();
  await expectRows(page, ["new.txt"]);
  assert.equal(await page.getByRole("alert").count(), 0);
});

test("the page says when depack has stopped", async (t) => {
  const { page, go, stop } = await browse(t, [pack(TREE)]);
  await go();
  await row(page, "docs").waitFor();
  await stop();
  await page.getByText("depack has stopped.").waitFor();
  assert.equal(await button(page, "Reload").count(), 0);

  await row(page, "docs").click();
  await expectText(page.getByRole("main").getByRole("alert"), /depack does not answer/);
});

test("a damaged index is named, and the others are shown", async (t) => {
  const game = copyOfDemo();
  writeFileSync(path.join(game, "bin/1002/idx/gui.idx"), "not an index");
  const { page, go } = await browse(t, [game]);
  await go();
  await row(page, "banks").waitFor();
  await page.getByText("Some files may be missing.").click();
  await expectText(page.getByRole("group", { name: "Damage" }), /gui\.idx/);
});
