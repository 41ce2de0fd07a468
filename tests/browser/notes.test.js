// Reading the patch notes.

import assert from "node:assert/strict";
import { test } from "node:test";

import {
  button,
  DEMO,
  DEMO_PATCH,
  expectHash,
  expectText,
  holdBack,
  pack,
  row,
  TREE,
} from "./explorer.js";
import {
  commandLine,
  download,
  expectTexts,
  GAME_DATA,
  gameData,
  MARKUP,
  refuseOnce,
  shipEntry,
} from "./game.js";
import { browse, depack, eventually } from "./harness.js";

const DAMAGE = "Nerf main battery, shell, damage 1,800 → 1,700";
const RELOAD = "Buff main battery, reload 5 → 4.5 s";
const SPEED = "Buff top hull, speed 35 → 36.5 knots";
const STOCK_SPEED = "Buff top hull, speed with stock engine 31.5 → 32.9 knots";

function notes(page) {
  return page.getByRole("article", { name: "Patch notes" });
}

function section(page, name) {
  return notes(page).getByRole("region", { name, exact: true });
}

function contents(page) {
  return page.getByRole("navigation", { name: "Contents" });
}

function filterField(page) {
  return page.getByRole("searchbox", { name: "Filter the notes" });
}

/** The arguments that compare two builds. The new one also has `files`. */
function patch(oldEntries, newEntries, files = {}) {
  const old = pack({ [GAME_DATA]: gameData(oldEntries) });
  return [pack({ [GAME_DATA]: gameData(newEntries), ...files }), "--changed-since", old];
}

/** Many screens of notes: each of 60 ships gets a speed of its own. */
function longPatch() {
  const numbers = Array.from({ length: 60 }, (_, index) => index + 10);
  const fleet = (speedOf) =>
    Object.fromEntries(numbers.map((n) => [`Ship${n}`, shipEntry({ speed: speedOf(n) })]));
  return patch(fleet(() => 1), fleet((number) => number));
}

test("the notes give each change its verdict, and lead to ships and files", async (t) => {
  const { page, go } = await browse(t, DEMO_PATCH);
  await go();
  await page.getByRole("link", { name: "Patch notes" }).click();
  await notes(page).getByText("Patch notes: build 1001 → build 1002").waitFor();
  const lines = section(page, "Ships").getByRole("listitem");
  await expectTexts(lines, [SPEED, STOCK_SPEED, RELOAD, DAMAGE]);
  await expectText(section(page, "Removed ships"), /Heron \(IV Cruiser, Demo\)/);
  assert.equal(await section(page, "Removed ships").getByRole("link").count(), 0);

  await notes(page).getByRole("link", { name: "Petrel (VI Destroyer, Demo)" }).click();
  await page.getByRole("heading", { name: "Petrel", exact: true }).waitFor();
  await page.goBack();
  await notes(page).getByRole("link", { name: "content/ships/" }).click();
  await row(page, "petrel").waitFor();
});

test("words and verdicts narrow the notes, and a link keeps both", async (t) => {
  const { page, go } = await browse(t, DEMO_PATCH);
  await go("#/notes");
  const lines = notes(page).getByRole("listitem");

  await button(page, "Buffs").click();
  await expectTexts(lines, [SPEED, STOCK_SPEED, RELOAD]);
  // One word is in the heading, and the other in the line.
  await filterField(page).pressSequentially("TÉRN speed");
  await expectTexts(lines, [SPEED, STOCK_SPEED]);

  await page.reload();
  await expectTexts(lines, [SPEED, STOCK_SPEED]);
  assert.equal(await filterField(page).inputValue(), "TÉRN speed");
  await button(page, "Nerfs").click();
  await page.getByText("No change matches").waitFor();
});

test("the download is what the command prints, with and without everything", async (t) => {
  const { page, go } = await browse(t, DEMO_PATCH);
  const printed = (...flags) => depack("notes", DEMO, DEMO, "--old-build", "1001", ...flags);
  await go("#/notes");
  const brief = await download(page, "Markdown");
  assert.equal(brief.name, "notes.md");
  assert.equal(brief.content.toString(), printed());
  await expectText(commandLine(page), /^depack notes .* --old-build 1001\s*$/);

  await page.getByRole("switch", { name: "List everything" }).check();
  await expectText(section(page, "Files"), /content\/ships\/petrel\/sensors\.xml added/);
  await expectHash(page, "#/notes?all=true");
  const whole = await download(page, "Markdown");
  assert.equal(whole.content.toString(), printed("--all"));
  await expectText(commandLine(page), / --old-build 1001 --all\s*$/);
});

test("a number is found without its comma, and a ship by its index", async (t) => {
  const { page, go } = await browse(t, DEMO_PATCH);
  await go("#/notes");
  const lines = notes(page).getByRole("listitem");
  await filterField(page).fill("1800");
  await expectTexts(lines, [DAMAGE]);
  await filterField(page).fill("pdsd001");
  await expectTexts(lines, [SPEED, STOCK_SPEED, RELOAD, DAMAGE]);
});

test("a filter counts the lines that only the full notes have, and a button lists them", async (t) => {
  const ship = (draft, speed) => ({ ...shipEntry({ speed }), draft });
  const old = { Auk: ship(1, 30), Skua: ship(1, 30) };
  const { page, go } = await browse(t, patch(old, { Auk: ship(2, 30), Skua: ship(2, 31) }));
  await go("#/notes?q=skua");
  await expectText(notes(page), /3 lines match in the full notes.*speed 30 → 31/s);

  await filterField(page).fill("auk");
  await page.getByText("1 line matches in the full notes").waitFor();
  await button(page, "List everything").click();
  await expectText(notes(page), /Auk\s*draft 1 → 2/);
  await expectHash(page, "#/notes?q=auk&all=true");
  assert.ok(await page.getByRole("switch", { name: "List everything" }).isChecked());
  assert.equal(await button(page, "List everything").count(), 0);
});

test("the download and the copy have the lines that are shown", async (t) => {
  const permissions = ["clipboard-read", "clipboard-write"];
  const { page, go } = await browse(t, DEMO_PATCH, { permissions });
  await go("#/notes");
  await filterField(page).fill("reload");
  await expectTexts(notes(page).getByRole("listitem"), [RELOAD]);
  assert.equal(await commandLine(page).count(), 0);

  const shown =
    "# Patch notes: build 1001 → build 1002\n\n## Ships\n\n### Tern (V Destroyer, Demo)\n\n" +
    "- Buff: main battery, reload 5 → 4.5 s\n";
  assert.equal((await download(page, "Markdown")).content.toString(), shown);
  await button(page, "Copy").click();
  await page.getByTitle("Copied").waitFor();
  assert.equal(await page.evaluate(() => navigator.clipboard.readText()), shown);

  await refuseOnce(page, "/notes", "the disk is asleep");
  await button(page, "Copy").click();
  await expectText(page.getByRole("dialog", { name: "Not copied" }), /the disk is asleep/);
});

test("a link shows the lines of one ship, and a button shows the others again", async (t) => {
  const { page, go } = await browse(t, DEMO_PATCH);
  await go("#/notes?ship=PDSD001_Tern");
  await expectTexts(notes(page).getByRole("listitem"), [SPEED, STOCK_SPEED, RELOAD, DAMAGE]);

  await button(page, "Only Tern").click();
  await section(page, "New ships").waitFor();
  await expectHash(page, "#/notes");
  await button(page, "Only Tern").waitFor({ state: "hidden" });
});

test("the contents jump to a section and mark it", async (t) => {
  const { page, go } = await browse(t, longPatch());
  await go("#/notes");
  const current = contents(page).locator("[aria-current]");
  await expectTexts(current, ["Ships 60"]);

  await contents(page).getByRole("button", { name: "Files" }).click();
  await expectTexts(current, ["Files 1"]);
  await expectTexts(page.locator(":focus"), ["Files"]);
});

test("Back from a ship returns to the line that led there", async (t) => {
  const { page, go } = await browse(t, longPatch());
  await go("#/notes");
  const link = notes(page).getByRole("link", { name: "Ship50" });
  await link.scrollIntoViewIfNeeded();
  const place = await link.boundingBox();
  await link.click();
  await page.getByRole("heading", { name: "Ship50", exact: true }).waitFor();

  await page.goBack();
  await eventually(async () => assert.deepEqual(await link.boundingBox(), place));
});

test("a long list is drawn in parts, and the filter reaches what is not drawn", async (t) => {
  const fleet = { Auk: shipEntry() };
  const files = Array.from({ length: 130 }, (_, index) => [`new/${1000 + index}.txt`, "x"]);
  const { page, go } = await browse(t, patch(fleet, fleet, Object.fromEntries(files)));
  await go("#/notes?all=true&q=1129");
  await expectTexts(notes(page).getByRole("link"), ["new/1129.txt"]);

  await filterField(page).clear();
  await button(page, "Show 30 more").click();
  await expectTexts(page.locator(":focus"), ["new/1100.txt added"]);
  assert.equal(await notes(page).getByRole("link").count(), 130);
});

test("a ship named like markup stays text, and its link finds it", async (t) => {
  const slow = { [MARKUP]: shipEntry({ speed: 20 }) };
  const { page, go } = await browse(t, patch(slow, { [MARKUP]: shipEntry() }));
  await go("#/notes");
  const link = section(page, "Ships").getByRole("link");
  await expectTexts(link, [`${MARKUP} (VIII Battleship)`]);
  assert.equal(await page.locator("main img").count(), 0);

  await link.click();
  await page.getByRole("heading", { name: MARKUP, exact: true }).waitFor();
});

test("the notes say that they are loading, why they failed, and try again", async (t) => {
  const { page, go } = await browse(t, DEMO_PATCH);
  await refuseOnce(page, "api/notes", "the disk is asleep");
  const release = await holdBack(page, "api/notes");
  await go("#/notes");
  await page.getByText("Comparing the two builds…").waitFor();
  release();
  await expectText(page.getByRole("main").getByRole("alert"), /the disk is asleep/);
  assert.equal(await page.getByRole("link", { name: "Markdown" }).count(), 0);

  await button(page, "Try again").click();
  await section(page, "Ships").waitFor();
  await page.getByRole("link", { name: "Markdown" }).waitFor();
});

test("where there are no notes, the page says why", async (t) => {
  const demoBuild = `${DEMO}/bin/1002`;
  const cases = [
    [[DEMO], /There is nothing to compare with.*--changed-since OLD/s],
    [[demoBuild, "--changed-since", demoBuild], /Nothing changed/],
    [[DEMO, "--changed-since", pack(TREE)], /no patch notes.*test\.vpk: it has no content\//s],
  ];
  for (const [args, reason] of cases) {
    const { page, go } = await browse(t, args);
    await go("#/notes");
    await expectText(page.getByRole("main"), reason);
  }
});
