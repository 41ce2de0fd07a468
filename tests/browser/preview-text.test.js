// Text, its changes, hex, and the states that any preview can be in.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";

import { depack, eventually, fixture, scratch } from "./harness.js";
import { hasTexts, pack, preview, read } from "./previews.js";

const DEMO = fixture("demo");
const SENSORS = "content/ships/tern/sensors.xml";
const REMOVED = "content/ships/heron/sensors.xml";

function numbered(count) {
  return Array.from({ length: count }, (_, index) => `line ${index + 1}\n`).join("");
}

function isInView(pane, locator) {
  return eventually(async () => {
    const view = await pane.boundingBox();
    const { y } = await locator.boundingBox();
    assert.ok(y > view.y && y < view.y + view.height, `it is at ${y}`);
  });
}

test("markup in a name and in content stays text", async (t) => {
  const name = "<img src=x>.html";
  const lines = ['<h1 id="made">a &amp; b</h1>', "", "<!-- c --><script>throw 1</script>"];
  const { page, pane } = await preview(t, [pack({ [name]: lines.join("\r\n") })], name);
  await hasTexts(pane.locator(".line"), lines);
  assert.equal(await page.locator("#made, img[src=x]").count(), 0);
});

test("a link to a line marks it and scrolls to it", async (t) => {
  const { pane, open } = await preview(t, [pack({ "a.txt": numbered(5000) })]);
  await open("a.txt", "?line=4321");
  const found = pane.locator("[data-tone=found]");
  await hasTexts(found, ["line 4321"]);
  assert.equal(await found.getAttribute("data-number"), "4321");
  await isInView(pane, found);
});

test("a long text says that it is cut, and a link reaches any line of it", async (t) => {
  const archive = pack({ "a.txt": `${"x".repeat(99)}\n`.repeat(11_000) + numbered(9) });
  const { pane, open } = await preview(t, [archive], "a.txt");
  await pane.getByText("Only the start is shown").waitFor();
  await open("a.txt", "?line=11003");
  await hasTexts(pane.locator("[data-tone=found][data-number='11003']"), ["line 3"]);
  await pane.getByText("Only the part around the hit is shown").waitFor();
  await open("a.txt", "?line=20000");
  await pane.getByText("The file has no line 20,000").waitFor();
});

test("a hit is marked past 1 MiB, after many lines, far along a line and in bytes", async (t) => {
  const archive = pack({
    "late.txt": `${"x".repeat(99)}\n`.repeat(30_000) + "an Anchor here\n",
    "many.txt": `${"\n".repeat(150_000)}an Anchor here\n`,
    "wide.txt": `${"word ".repeat(250_000)}Anchor${" word".repeat(9000)}`,
    "a.bin": Buffer.concat([Buffer.alloc(0x234567), Buffer.from("Anchor"), Buffer.alloc(9999)]),
  });
  const { page, pane, go } = await preview(t, [archive]);
  const files = page.getByRole("listbox", { name: "Files" });
  await go("#/search?q=anchor&in=contents");
  await files.getByText("a.bin").click();
  await hasTexts(pane.locator("mark"), ["41", "6e", "63", "68", "6f", "72"]);
  await isInView(pane, pane.locator("mark").first());

  for (const [name, line] of [["late.txt", 30_001], ["many.txt", 150_001], ["wide.txt", 1]]) {
    await go(`#/search/${name}?q=anchor&in=contents&line=${line}`);
    const mark = pane.locator(`[data-number="${line}"] mark`);
    await hasTexts(mark, ["Anchor"]);
    await isInView(pane, mark);
  }
});

test("a declared encoding is used, and a stray byte spoils nothing else", async (t) => {
  const declaration = '<?xml version="1.0" encoding="windows-1251"?>';
  const files = (letter) => ({
    "a.xml": Buffer.from(`${declaration}\n<a>\xc4${letter}</a>`, "latin1"),
    "b.txt": Buffer.concat([Buffer.from("Да "), Buffer.from(letter, "latin1")]),
  });
  const args = [pack(files("\xe0")), "--changed-since", pack(files("\xee"))];
  const { pane, open, press } = await preview(t, args, "a.xml");
  const changed = pane.locator("[data-tone=removed], [data-tone=added]");
  await hasTexts(changed, ["<a>До</a>", "<a>Да</a>"]);
  await press("New");
  await hasTexts(pane.locator(".line"), [declaration, "<a>Да</a>"]);

  await open("b.txt");
  await hasTexts(changed, ["Да \\xee", "Да \\xe0"]);
  await press("New");
  await hasTexts(pane.locator(".line"), ["Да \ufffd"]);
});

test("a changed text is a diff with both line numbers, and each side can be read", async (t) => {
  const old = pack({ "a.txt": numbered(20) });
  const changed = `first\n${numbered(20).replace("line 18", "other")}`;
  const args = [pack({ "a.txt": changed }), "--changed-since", old];
  const { pane, press } = await preview(t, args, "a.txt");
  const added = pane.locator("[data-tone=added]");
  const removed = pane.locator("[data-tone=removed]");
  await hasTexts(added, ["first", "other"]);
  await hasTexts(removed, ["line 18"]);
  assert.equal(await added.last().getAttribute("data-number"), "19");
  assert.equal(await removed.getAttribute("data-old"), "18");

  await press("Old");
  await hasTexts(pane.locator(".line"), numbered(20).trimEnd().split("\n"));
  await press("New");
  await hasTexts(pane.locator(".line"), changed.trimEnd().split("\n"));
});

test("a removed file shows its old content", async (t) => {
  const args = [DEMO, "--changed-since", DEMO, "--old-build", "1001"];
  const { pane } = await preview(t, args, REMOVED);
  await hasTexts(pane.locator(".line"), ["<sensors>", "\t<sonar/>", "</sensors>"]);
  await pane.getByText("removed", { exact: true }).waitFor();
});

for (const kind of ["listing", "snapshot"]) {
  test(`an old side that is a ${kind} has no content to show`, async (t) => {
    const old = path.join(scratch(), kind === "listing" ? "old.jsonl" : "old.vpk");
    if (kind === "listing") {
      writeFileSync(old, depack("ls", DEMO, "--build", "1001", "--json"));
    } else {
      depack("snapshot", DEMO, old, "--build", "1001");
    }
    const { pane, open } = await preview(t, [DEMO, "--changed-since", old], SENSORS);
    await pane.getByText("only the new one is shown").waitFor();
    await pane.getByText('range="9.5"').waitFor();
    await open(REMOVED);
    await pane.getByText("This file was removed").waitFor();
    assert.equal(await pane.getByRole("link").count(), 0);
  });
}

test("hex reaches any offset of a large file", async (t) => {
  const bytes = Buffer.alloc(3 * 2 ** 20 + 3);
  bytes.write("\x01AB", 0, "latin1");
  bytes.write("\xfe", 0x212345, "latin1");
  bytes.write("end", 3 * 2 ** 20);
  const { pane, press } = await preview(t, [pack({ "a.bin": bytes })], "a.bin");
  const rows = pane.locator(".hex-row");
  await hasTexts(rows.first().locator(".hex-letters"), [`·AB${"·".repeat(13)}`]);

  const field = pane.getByRole("textbox", { name: "Go to offset" });
  await field.fill("0x212345");
  await field.press("Enter");
  await hasTexts(pane.locator("mark"), ["fe"]);
  await isInView(pane, pane.locator("mark"));
  await press("Next part");
  await hasTexts(rows.locator("> span"), ["00300000", "65 6e 64 ", "end"]);

  await field.fill("300003");
  await field.press("Enter");
  const message = await field.evaluate((input) => input.validationMessage);
  assert.equal(message, "Give a hex number from 0 to 300002.");
});

test("hex has shorter rows in a narrow pane", async (t) => {
  const archive = pack({ "a.bin": Buffer.alloc(20) });
  const { pane, page } = await preview(t, [archive], "a.bin");
  const offsets = pane.locator(".hex-row > :first-child");
  await hasTexts(offsets, ["00000000", "00000010"]);
  await page.setViewportSize({ width: 500, height: 800 });
  await hasTexts(offsets, ["00000000", "00000008", "00000010"]);
});

test("changed bytes are shown old above new", async (t) => {
  const old = pack({ "a.bin": "\0old" });
  const { pane } = await preview(t, [pack({ "a.bin": "\0new" }), "--changed-since", old], "a.bin");
  await hasTexts(pane.locator(".hex-letters"), ["·old", "·new"]);
});

test("an empty file, a cut texture and a missing file each say what is wrong", async (t) => {
  const archive = pack({ "a.txt": "", "cut.dds": read("textures/bc1.dds").subarray(0, 130) });
  const { pane, open, go } = await preview(t, [archive], "a.txt");
  await pane.getByText("This file is empty").waitFor();
  await open("cut.dds");
  await pane.getByText("No full preview:").waitFor();
  await pane.getByText("DDS |").waitFor();
  await go("#/files/absent.txt");
  await pane.getByRole("alert").getByText("there is no such file").waitFor();
});

test("a file that fails its checksum keeps its facts, and shows no content", async (t) => {
  const archive = pack({ "a.txt": "sound content" }, "--codec", "none");
  const bytes = readFileSync(archive);
  bytes.write("found", bytes.indexOf("sound content"));
  writeFileSync(archive, bytes);
  const { pane } = await preview(t, [archive], "a.txt");
  await pane.getByRole("alert").getByText("a.txt").waitFor();
  await pane.getByText("13 B", { exact: true }).waitFor();
  assert.doesNotMatch(await pane.textContent(), /found content/);
  assert.equal(await pane.getByText(/damaged: its checksum/).count(), 1);
  assert.equal(await pane.getByRole("link").count(), 0);
});

test("a slow answer shows as loading, and a failed one can be tried again", async (t) => {
  const { page, pane, open, press } = await preview(t, [DEMO]);
  const held = new Promise((resolve) => page.route(/api\/text/, resolve, { times: 1 }));
  await open("gui/credits.txt");
  await pane.getByRole("status").getByText("Loading…").waitFor();
  await (await held).fulfill({ status: 500, json: { error: "out of order" } });
  await pane.getByRole("alert").getByText("out of order").waitFor();
  await press("Try again");
  await pane.getByText("Every file in it is invented.").waitFor();
});
