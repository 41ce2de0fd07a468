import assert from "node:assert/strict";
import { execFileSync, execSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { linkSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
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
import { browse, depack, eventually, scratch } from "./harness.js";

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

/** Presses a button, and gives the download that it starts. */
async function downloadBy(page, trigger) {
  const [download] = await Promise.all([page.waitForEvent("download"), trigger.click()]);
  return download;
}

/** The paths and texts in a downloaded ZIP, as Python reads them. */
async function treeInZip(download) {
  const folder = scratch();
  execFileSync("python3", ["-m", "zipfile", "-e", await download.path(), folder]);
  return treeIn(folder);
}

/** Packs `count` files with one content, which is on disk only once. */
function packCopies(count, extension, content) {
  const folder = scratch();
  writeFileSync(join(folder, `0.${extension}`), content);
  for (let number = 1; number < count; number += 1) {
    linkSync(join(folder, `0.${extension}`), join(folder, `${number}.${extension}`));
  }
  const archive = join(scratch(), "copies.vpk");
  depack("pack", folder, archive);
  return archive;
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
  await expectText(dialog(page), /docs\/deep\/, docs\/it's \$HOME.*2 files · 22 B/s);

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

  await page.reload();
  await button(card(page), "Replace 1 file").click();
  await expectText(card(page), /Extracted 1 file.*5 files already up to date/s);
  assert.deepEqual(treeIn(output), TREE);
});

test("the outcome has the full path, and outlasts a reload until it is dismissed", async (t) => {
  const output = scratch();
  const { page, go } = await browse(t, [pack(TREE), "-O", relative(".", output)]);
  await go();
  await button(page, "Extract folder…").click();
  await button(dialog(page), "Extract").click();
  await expectText(card(page), /Extracted 6 files/);

  await page.reload();
  await expectText(card(page), /Extracted 6 files.*2\.1 KiB into \//s);
  const [, shown] = /into (.*)/.exec(await card(page).innerText());
  assert.deepEqual(treeIn(shown), TREE);

  await Promise.all([page.waitForResponse(/dismiss/), button(page, "Dismiss").click()]);
  await Promise.all([page.waitForResponse(/api\/extract/), page.reload()]);
  await row(page, "docs").waitFor();
  assert.equal(await card(page).count(), 0);
});

test("Stop names the running job, and the card says how many files it wrote", async (t) => {
  const { page, go } = await browse(t, [pack(TREE), "-O", scratch()]);
  await go();
  await button(page, "Extract folder…").click();
  // A real job could end before the click, so this one seems to run until it is stopped.
  let outcome = { state: "running" };
  await page.route(/api\/extract(\?|$)/, async (route) => {
    const response = await route.fetch();
    await route.fulfill({ json: { ...(await response.json()), ...outcome } });
  });
  await button(dialog(page), "Extract").click();
  const posted = page.waitForResponse(/api\/extract\/stop/);
  await button(card(page), "Stop").click();
  const response = await posted;
  assert.deepEqual(response.request().postDataJSON(), { id: (await response.json()).id });
  await expectText(card(page), /Stopping…/);

  outcome = { state: "done", stopped: true, written: 2 };
  await expectText(card(page), /Stopped after 2 files.*Each written file is whole/s);
});

test("Stop ends a paused ZIP, and its download fails", async (t) => {
  const { page, go } = await browse(t, [packCopies(64, "bin", randomBytes(1 << 20))]);
  await go();
  // The test takes the download and does not read it. It is too large to fit in the buffers.
  let paused;
  await page.exposeFunction("download", (address) => void (paused = fetch(address)));
  await page.evaluate(() => {
    globalThis.HTMLAnchorElement.prototype.click = function () {
      globalThis.download(this.href);
    };
  });
  await button(page, "Extract folder…").click();
  await button(dialog(page), "Download ZIP").click();
  await expectText(card(page), /MiB of 64/);
  await button(card(page), "Stop").click();

  await expectText(card(page), /Stopped after.*files\.zip is incomplete/s);
  await assert.rejects((await paused).arrayBuffer());
});

test("without -O a folder is downloaded as a ZIP, raw or converted", async (t) => {
  const permissions = ["clipboard-read", "clipboard-write"];
  const { page, go } = await browse(t, [DEMO], { permissions });
  await go("#/files/gui/");
  await button(page, "Extract folder…").click();
  await expectText(dialog(page), /The folder gui/);
  assert.equal(await button(dialog(page), "Extract").count(), 0);
  await button(dialog(page), "Copy command").click();
  await dialog(page).getByTitle("Copied").waitFor();
  const copied = await page.evaluate(() => navigator.clipboard.readText());
  assert.match(copied, /^depack extract .*demo'? gui --zip gui\.zip$/);

  for (const flags of [[], ["--convert"]]) {
    await dialog(page).getByRole("switch").setChecked(flags.length > 0);
    const download = await downloadBy(page, button(dialog(page), "Download ZIP"));
    const expected = scratch();
    depack("extract", DEMO, "gui", ...flags, "-O", expected);
    assert.equal(download.suggestedFilename(), "gui.zip");
    assert.deepEqual(await treeInZip(download), treeIn(expected));
    await expectText(card(page), /Downloaded \d+ files.*in gui\.zip/s);
    await button(page, "Extract folder…").click();
  }
});

test("a ZIP with a damaged file fails in the browser, and the rest is offered", async (t) => {
  const archive = pack(TREE);
  damage(archive, TREE["docs/b.txt"]);
  const { page, go } = await browse(t, [archive]);
  await go();
  await button(page, "Extract folder…").click();
  const broken = await downloadBy(page, button(dialog(page), "Download ZIP"));
  assert.notEqual(await broken.failure(), null);
  await expectText(card(page), /The download failed.*docs\/b\.txt/s);

  const rest = await downloadBy(page, button(card(page), "Download the other files"));
  const intact = { ...TREE };
  delete intact["docs/b.txt"];
  assert.deepEqual(await treeInZip(rest), intact);
  await expectText(card(page), /Downloaded 5 files.*docs\/b\.txt/s);
});

test("“Extract results” at the first hits takes all of them", async (t) => {
  const output = scratch();
  const { page, go } = await browse(t, [packCopies(431, "txt", "anchor"), "-O", output]);
  // The list never gets more than its first part.
  await page.route(/api\/grep.*cursor=/, () => {});
  await go("#/search?q=anchor&in=contents");
  await expectText(page.locator("footer"), /256 of 431 searched/);
  await button(page, "Extract results…").click();
  await expectText(dialog(page), /contain “anchor”.*431 files/s);
  await button(dialog(page), "Extract").click();

  await expectText(card(page), /Extracted 431 files/);
  assert.equal(readdirSync(output).length, 431);
});

test("a search with over 20,000 results is sent as its query", async (t) => {
  const { page, go } = await browse(t, [packCopies(20_001, "txt", "a")]);
  await go("#/search?q=txt");
  await expectText(page.locator("footer"), /20,001 results/);
  await button(page, "Extract results…").click();
  const posted = page.waitForRequest(/api\/zip/);
  const download = await downloadBy(page, button(dialog(page), "Download ZIP"));

  assert.deepEqual((await posted).postDataJSON(), { names: "txt", changed: false, convert: false });
  assert.equal(await download.failure(), null);
  await expectText(card(page), /Downloaded 20,001 files/);
});

test("the dialog keeps the keyboard after a refusal", async (t) => {
  const output = scratch();
  const { page, go } = await browse(t, [pack(TREE), "-O", output]);
  const refuse = (route) => route.fulfill({ status: 409, json: { error: "still running" } });
  await go();
  await button(page, "Extract folder…").click();
  await expectText(dialog(page), /6 files/);
  await page.route(/api\/extract/, refuse, { times: 1 });
  await page.keyboard.press("Enter");
  await expectText(dialog(page).getByRole("alert"), /still running/);

  await page.keyboard.press("Enter");
  await eventually(() => assert.deepEqual(treeIn(output), TREE));
});
