// Game data and translations.

import assert from "node:assert/strict";
import { test } from "node:test";

import { depack, eventually, fixture } from "./harness.js";
import { hasTexts, pack, preview } from "./previews.js";

const DEMO = fixture("demo");
const GAME_DATA = "content/GameParams.data";

/** A gettext catalogue of `texts`, which maps keys to translations. */
function catalogue(texts) {
  const keys = Object.keys(texts).sort();
  const strings = [...keys, ...keys.map((key) => texts[key])].map((text) => Buffer.from(text));
  const words = [0x950412de, 0, keys.length, 28, 28 + 8 * keys.length, 0, 0];
  let offset = 28 + 8 * strings.length;
  for (const string of strings) {
    words.push(string.length, offset);
    offset += string.length + 1;
  }
  const ended = strings.flatMap((string) => [string, Buffer.of(0)]);
  return Buffer.concat([Buffer.from(Uint32Array.from(words).buffer), ...ended]);
}

function partsOf(pane) {
  return {
    list: pane.getByRole("listbox", { name: "Entries" }),
    names: pane.locator(".entry-lines > :first-child"),
    filter: pane.getByRole("searchbox", { name: "Filter entries" }),
    entry: pane.getByRole("region", { name: "Entry" }),
  };
}

test("game data is filtered, and an entry is the JSON that the command gives", async (t) => {
  const { pane } = await preview(t, [DEMO], GAME_DATA);
  const { names, filter, entry } = partsOf(pane);
  await filter.fill("SHIP 001_tern");
  await hasTexts(names, ["PDSD001_Tern"]);
  const { PDSD001_Tern: expected } = JSON.parse(depack("cat", DEMO, GAME_DATA, "--convert"));
  await eventually(async () => assert.deepEqual(JSON.parse(await entry.textContent()), expected));

  await filter.fill("no such thing");
  await pane.getByText("No entry matches").waitFor();
  await filter.fill("petrel");
  await hasTexts(names, ["PDSD002_Petrel"]);
});

test("changed game data lists what changed, with old and new values", async (t) => {
  const args = [DEMO, "--changed-since", DEMO, "--old-build", "1001"];
  const { pane } = await preview(t, args, GAME_DATA);
  const { list, names, entry } = partsOf(pane);
  await hasTexts(names, ["PDPA001_Shell", "PDSC001_Heron", "PDSD001_Tern", "PDSD002_Petrel"]);
  await hasTexts(list.locator(".badge"), ["modified", "removed", "modified", "added"]);
  const changes = pane.getByRole("list", { name: "Changed values" });
  await hasTexts(changes.locator(".entry-field, del, ins"), ["alphaDamage", "1800.0", "1700.0"]);

  await list.press("ArrowDown");
  await entry.getByText('"PDSC001_Heron"').waitFor();
});

test("the keys reach every one of many translations", async (t) => {
  const pairs = Array.from({ length: 3000 }, (_, index) => [`K${1000 + index}`, `<b>${index}\nЯ`]);
  const archive = pack({ "global.mo": catalogue(Object.fromEntries(pairs)) });
  const { pane } = await preview(t, [archive], "global.mo");
  const { list, names, filter, entry } = partsOf(pane);
  await pane.getByText("3,000 entries").waitFor();
  await list.press("End");
  await hasTexts(entry, ["<b>2999\nЯ"]);
  assert.ok((await names.count()) < 50);

  await filter.fill("<b>150");
  await pane.getByText("11 entries").waitFor();
  await filter.press("ArrowDown");
  await hasTexts(entry, ["<b>1500\nЯ"]);
});

test("a changed translation is split right, though it holds an arrow", async (t) => {
  const old = pack({ "global.mo": catalogue({ "A: B": "up -> down", SAME: "x" }) });
  const changed = pack({ "global.mo": catalogue({ "A: B": "left -> right", SAME: "x" }) });
  const { pane } = await preview(t, [changed, "--changed-since", old], "global.mo");
  await hasTexts(partsOf(pane).names, ["A: B"]);
  await hasTexts(pane.locator("del, ins"), ['"up -> down"', '"left -> right"']);
});

test("every form of a plural is shown and compared", async (t) => {
  const withForms = (forms) => pack({ "global.mo": catalogue({ "DAY\0DAYS": forms.join("\0") }) });
  const forms = ["день", "дня", "дней"];
  const args = [withForms(forms), "--changed-since", withForms(["день", "дни", "дней"])];
  const { pane } = await preview(t, args, "global.mo");
  await hasTexts(pane.locator(".entry-field, del, ins"), ["[1]", '"дни"', '"дня"']);
  await hasTexts(partsOf(pane).entry.getByRole("listitem"), forms);
});

test("a filter and a search find words far into a text, and in any form", async (t) => {
  const texts = { A: "other", LONG: `${"word ".repeat(400)}anchor`, "P\0PS": "one\0anchors" };
  const { pane, go } = await preview(t, [pack({ "global.mo": catalogue(texts) })], "global.mo");
  const { names, filter } = partsOf(pane);
  await filter.fill("anchor");
  await hasTexts(names, ["LONG", "P"]);
  await go("#/search/global.mo?q=anchors&in=contents");
  await hasTexts(names, ["P"]);
});

test("a filter on the changes says that it hides unchanged entries, and shows them", async (t) => {
  const old = pack({ "global.mo": catalogue({ CHANGED: "a", SAME: "x" }) });
  const changed = pack({ "global.mo": catalogue({ CHANGED: "b", SAME: "x" }) });
  const { pane, press } = await preview(t, [changed, "--changed-since", old], "global.mo");
  const { names, filter } = partsOf(pane);
  await filter.fill("same");
  await pane.getByText("1 unchanged entry is hidden").waitFor();
  await press("Show unchanged");
  await hasTexts(names, ["SAME"]);
  await filter.fill("");
  await hasTexts(names, ["CHANGED"]);
});

test("Back returns to the tab, the filter and the entry", async (t) => {
  const args = [DEMO, "--changed-since", DEMO, "--old-build", "1001"];
  const { page, pane, open, press } = await preview(t, args, GAME_DATA);
  const { names, filter, entry } = partsOf(pane);
  await press("New");
  await filter.fill("ship pdsd0");
  await hasTexts(names, ["PDSD001_Tern", "PDSD002_Petrel"]);
  await filter.press("ArrowDown");
  await entry.getByText('"PDSD002_Petrel"').waitFor();

  await open("gui/credits.txt");
  await page.goBack();
  await entry.getByText('"PDSD002_Petrel"').waitFor();
  assert.equal(await filter.inputValue(), "ship pdsd0");
  await pane.getByRole("button", { name: "New", pressed: true }).waitFor();
});
