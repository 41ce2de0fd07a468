// Sounds, banks and models. The tests of the viewer look at how a model is drawn.

import assert from "node:assert/strict";
import { test } from "node:test";

import { eventually, fixture } from "./harness.js";
import { download, hasTexts, pack, preview, read } from "./previews.js";

/** In seconds, of the sound in the player. */
function timesOf(pane) {
  return pane.locator("audio").evaluate(({ played, currentTime, duration }) => {
    return { played: played.length > 0 ? played.end(0) : 0, position: currentTime, duration };
  });
}

function playsToItsEnd(pane) {
  return eventually(async () => {
    const { played, duration } = await timesOf(pane);
    assert.ok(duration > 0 && played > 0.9 * duration, `${played} of ${duration} s`);
  });
}

test("a sound waits to be played, has a waveform, and can be sought", async (t) => {
  const { pane, press } = await preview(t, [fixture("demo")], "banks/horn.wem");
  await pane.getByText("0:00.0 / 0:00.5").waitFor();
  assert.equal((await timesOf(pane)).played, 0);
  await eventually(async () => {
    const bars = pane.locator(".player-track span");
    const heights = await bars.evaluateAll((all) => all.map((bar) => bar.offsetHeight));
    assert.ok(heights[10] > heights[85], "the tone fades");
  });

  await press("Play");
  await playsToItsEnd(pane);
  await pane.getByRole("button", { name: "Play" }).waitFor();
  await pane.getByRole("slider", { name: "Position" }).fill("40");
  await pane.getByText("0:00.2 / 0:00.5").waitFor();
});

test("a bank plays and saves its sounds, and says why some cannot be played", async (t) => {
  const archive = pack({ "a.bnk": read("sound/mixed.bnk"), "b.bnk": read("sound/logic.bnk") });
  const { page, pane, open } = await preview(t, [archive], "a.bnk");
  const list = pane.getByRole("listbox", { name: "Sounds" });
  await hasTexts(list.locator(".truncate"), ["11", "12", "13", "14"]);
  await list.getByRole("option").first().click();
  await playsToItsEnd(pane);

  await list.press("ArrowDown");
  await hasTexts(pane.getByRole("group", { name: "Player" }).locator("strong"), ["12"]);
  assert.equal((await timesOf(pane)).played, 0);
  await list.press("Enter");
  await playsToItsEnd(pane);
  const saved = await download(page, pane.getByRole("link", { name: "Download this sound" }));
  assert.equal(saved.name, "a.bnk.12.ogg");
  assert.equal(saved.bytes.toString("latin1", 0, 4), "OggS");

  await list.press("End");
  await pane.getByRole("alert").waitFor();
  assert.ok(await pane.getByRole("button", { name: "Play" }).isDisabled());
  await open("b.bnk");
  await pane.getByText("This bank holds no sounds").waitFor();
});

test("a geometry is shown in 3D, and saved as GLB", async (t) => {
  const { page, pane } = await preview(t, [fixture("demo")], "content/ships/tern/tern.geometry");
  await pane.getByRole("img", { name: "3D model" }).waitFor();
  const { bytes } = await download(page, pane.getByRole("link", { name: "GLB" }));
  assert.equal(bytes.toString("latin1", 0, 4), "glTF");
});

test("a visual is shown in 3D, but as text when a search names a line", async (t) => {
  const visual = "content/gameplay/common/misc/CM901_Hatch/CM901_Hatch.visual";
  const { pane, open } = await preview(t, [fixture("ships/xml")], visual);
  await pane.getByRole("img", { name: "3D model" }).waitFor();
  await open(visual, "?line=2");
  assert.equal(await pane.locator("[data-tone=found]").getAttribute("data-number"), "2");
});
