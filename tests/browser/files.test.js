import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import {
  button,
  damage,
  DEMO_PATCH,
  expectCursor,
  expectHash,
  expectRows,
  expectText,
  holdBack,
  list,
  pack,
  preview,
  row,
  searchBox,
  TREE,
} from "./explorer.js";
import { browse, eventually, fixture, scratch } from "./harness.js";

const TOP = ["docs", "gui", "readme.txt"];
const DOCS = ["deep", "a.txt", "b.txt", "c.txt"];

test("folders show their counts and sizes, and lead down and up", async (t) => {
  const { page, go } = await browse(t, [pack(TREE)]);
  await go();
  await expectRows(page, TOP);
  await expectText(row(page, "docs"), /4 files\s+2\.0 KiB/);
  await expectText(row(page, "readme.txt"), /15 B/);
  await expectText(page.locator("footer"), /6 files · 2\.1 KiB/);
  assert.ok(await button(page, "Up one folder").isDisabled());

  await row(page, "docs").click();
  await expectRows(page, DOCS);
  await row(page, "deep").click();
  await expectRows(page, ["log.txt"]);
  await button(page, "Up one folder").click();
  await expectCursor(page, "deep");
  await page.getByRole("link", { name: "All files" }).click();
  await expectRows(page, TOP);
});

test("sorting by size keeps folders first", async (t) => {
  const { page, go } = await browse(t, [pack(TREE)]);
  await go("#/files/docs/");
  await button(page, "Size").click();
  await expectRows(page, ["deep", "b.txt", "a.txt", "c.txt"]);

  // The button has the focus, but no use for this key.
  await page.keyboard.press("End");
  await expectCursor(page, "c.txt");
});

test("Back and Forward retrace folders and files", async (t) => {
  const { page, go } = await browse(t, [pack(TREE)]);
  await go();
  await row(page, "docs").click();
  await row(page, "a.txt").click();
  await expectText(preview(page), /the anchor holds/);

  await page.goBack();
  await expectText(preview(page), /Choose a file/);
  await page.goBack();
  await expectRows(page, TOP);
  await page.goForward();
  await page.goForward();
  await expectText(preview(page), /the anchor holds/);
  await expectCursor(page, "a.txt");
  assert.equal(await page.title(), "a.txt – depack");
});

test("the keyboard walks, previews and switches the view", async (t) => {
  const { page, go } = await browse(t, [pack(TREE)]);
  const { keyboard } = page;
  await go();
  await expectRows(page, TOP);
  await keyboard.press("ArrowDown");
  await keyboard.press("Enter");
  await expectRows(page, DOCS);
  await keyboard.press("End");
  await expectText(preview(page), /sea/);

  await keyboard.press("Control+g");
  await page.getByRole("button", { name: "Grid", pressed: true }).waitFor();
  await keyboard.press("ArrowLeft");
  await expectHash(page, "#/files/docs/b.txt");
  await keyboard.press("Escape");
  await expectHash(page, "#/files/docs/");
  await keyboard.press("Backspace");
  await expectRows(page, TOP);
  await expectCursor(page, "docs");

  await keyboard.press("?");
  await page.getByRole("dialog", { name: "Keyboard" }).waitFor();
  await keyboard.press("Escape");
  await page.getByRole("dialog").waitFor({ state: "detached" });
  await keyboard.press("/");
  await keyboard.type("hud");
  await expectRows(page, ["gui/hud.xml"]);
});

test("in a narrow window the preview takes the place of the list", async (t) => {
  const { page, go } = await browse(t, [pack(TREE)], { viewport: { width: 680, height: 800 } });
  await go("#/files/docs/");
  await row(page, "a.txt").click();
  await expectText(preview(page), /the anchor holds/);
  assert.equal(await list(page).count(), 0);

  await button(page, "Back to the list").click();
  await expectCursor(page, "a.txt");
  assert.equal(await preview(page).count(), 0);
});

test("a folder of 100,000 files draws only what is in view", async (t) => {
  const nameAt = (index) => `${String(index).padStart(5, "0")}.txt`;
  const files = Array.from({ length: 100_000 }, (_, index) => [`wide/${nameAt(index)}`, ""]);
  const { page, go } = await browse(t, [pack(Object.fromEntries(files))]);
  let pagesFetched = 0;
  page.on("request", (request) => (pagesFetched += Number(request.url().includes("api/folder"))));

  async function expectInView(name) {
    await eventually(async () => {
      const box = await row(page, name).boundingBox();
      const view = await list(page).boundingBox();
      assert.ok(box.y >= view.y - 1 && box.y + box.height <= view.y + view.height + 1);
    });
    assert.ok((await list(page).getByRole("option").count()) < 50);
  }

  await go("#/files/wide/76543.txt");
  await expectInView("76543.txt");
  await page.keyboard.press("End");
  await expectInView("99999.txt");
  await list(page).evaluate((element) => element.scrollTo(0, element.scrollHeight / 2));
  await expectInView("50001.txt");
  await page.keyboard.press("Control+g");
  await expectInView("99999.txt");
  assert.ok(pagesFetched < 10, `${pagesFetched} pages were fetched`);

  await page.keyboard.press("Control+a");
  await expectText(page.getByRole("alert"), /At most 20,000 rows/);
});

test("one damaged texture costs one tile", async (t) => {
  const texture = (name) => readFileSync(fixture(`textures/${name}.dds`));
  const tree = { "a.dds": texture("bc1"), "b.dds": texture("bc3"), "c.dds": texture("bc7") };
  const archive = pack(tree);
  damage(archive, tree["b.dds"]);
  const { page, go } = await browse(t, [archive]);
  await go();
  await button(page, "Grid").click();

  await expectText(row(page, "b.dds"), /damaged: its checksum/);
  for (const name of ["a.dds", "c.dds"]) {
    const thumbnail = row(page, name).locator("img");
    assert.ok((await thumbnail.evaluate((image) => image.naturalWidth)) > 0);
  }
  assert.equal(await page.getByRole("alert").count(), 0);
});

test("a patch's changes are marked, and can be shown alone", async (t) => {
  const { page, go } = await browse(t, DEMO_PATCH);
  await go("#/files/content/ships/");
  await expectText(page.getByRole("banner"), /Build 1001 → 1002/);
  await expectText(row(page, "heron"), /removed/);
  await expectText(row(page, "petrel"), /added/);
  await expectText(row(page, "tern"), /1 changed/);

  await row(page, "tern").click();
  await expectRows(page, ["sensors.xml", "tern.geometry"]);
  await page.getByRole("switch", { name: "Only changed" }).check();
  await expectRows(page, ["sensors.xml"]);
  await searchBox(page).fill(".xml");
  const ships = ["heron", "petrel", "tern"];
  await expectRows(page, ships.map((ship) => `content/ships/${ship}/sensors.xml`));
  await go("#/files/gui/");
  await page.getByText("Nothing has changed in this folder").waitFor();
});

test("loading, emptiness and failure each say so", async (t) => {
  const { page, go } = await browse(t, [fixture("archives/empty.vpk")]);
  const release = await holdBack(page, "api/folder");
  await go();
  await page.getByRole("main").getByText("Loading…").waitFor();
  release();
  await page.getByText("There are no files here").waitFor();
  assert.ok(await button(page, "Extract folder…").isDisabled());

  await go("#/files/nowhere/");
  await expectText(page.getByRole("alert"), /nowhere/);
  assert.equal(await button(page, "Try again").count(), 0);
  await go("#/elsewhere");
  await page.getByText("There is no such page").waitFor();
});

test("a folder that did not arrive can be tried again", async (t) => {
  const { page, go } = await browse(t, [pack(TREE)]);
  await page.route(/api\/folder/, (route) => route.abort(), { times: 1 });
  await go();
  await button(page, "Try again").click();
  await expectRows(page, TOP);
});

test("names and contents that look like markup stay text", async (t) => {
  const folder = "<b id=injected>";
  const name = `"><img id=injected src=x onerror=alert(1)>&amp;.txt`;
  const line = "<i id=injected>needle</i>";
  const archive = pack({ [`${folder}/${name}`]: line });
  const { page, go } = await browse(t, [archive, "-O", scratch()]);

  async function expectLiteral(scope, text) {
    await eventually(async () => assert.ok((await scope.textContent()).includes(text)));
    assert.equal(await page.locator("#injected").count(), 0);
  }

  await go();
  await row(page, folder).click();
  await expectLiteral(page.getByRole("navigation", { name: "Folders" }), folder);
  await row(page, name).click();
  await expectLiteral(preview(page), line);
  await button(page, "Grid").click();
  await expectLiteral(list(page), name);

  await page.keyboard.press("Control+e");
  await expectLiteral(page.getByRole("dialog"), folder);
  await button(page, "Cancel").click();
  await searchBox(page).fill("<img");
  await expectRows(page, [`${folder}/${name}`]);
  await expectLiteral(list(page), name);
  await go("#/search?q=needle&in=contents");
  await expectLiteral(list(page), line);
  await go(`#/files/${encodeURIComponent("<u id=injected>")}/`);
  await expectLiteral(page.getByRole("alert"), "<u id=injected>");
});

test("the address of any file opens that file", async (t) => {
  const names = ["100%41 #1?.txt", "a+b&c=d.txt", "якорь.txt"];
  const tree = Object.fromEntries(names.map((name, index) => [`50%/${name}`, `content ${index}`]));
  const { page, go } = await browse(t, [pack(tree)]);
  await go();
  await row(page, "50%").click();

  for (const [index, name] of names.entries()) {
    await row(page, name).click();
    await expectText(preview(page), new RegExp(`content ${index}`));
    await page.reload();
    await expectText(preview(page), new RegExp(`content ${index}`));
    await expectCursor(page, name);
    assert.equal(await page.title(), `${name} – depack`);
  }
});
