// Finding a ship, reading its card, and taking its model away.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";

import {
  button,
  DEMO,
  DEMO_PATCH,
  expectHash,
  expectText,
  holdBack,
  pack,
  preview,
  TREE,
  treeIn,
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
import { browse, depack, eventually, fixture, scratch } from "./harness.js";

const TERN = "PDSD001_Tern";
const DEMO_SHIPS = ["Gannet", "Puffin", "Skua", "Tern", "Petrel"];

function nameField(page) {
  return page.getByRole("searchbox", { name: "Ship name" });
}

function shipList(page) {
  return page.getByRole("navigation", { name: "Ships" });
}

function expectShips(page, names) {
  return expectTexts(shipList(page).locator(".ships-name"), names);
}

function title(page, name) {
  return page.getByRole("heading", { level: 2, name, exact: true });
}

function model(page) {
  return page.getByRole("img", { name: "3D model" });
}

function rowsOf(page, name) {
  return page.getByRole("region", { name, exact: true }).locator(".ship-card-row");
}

function exported(...flags) {
  const file = path.join(scratch(), "ship.glb");
  depack("export-ship", DEMO, TERN, ...flags, "-o", file);
  return readFileSync(file);
}

test("a ship is found by part of its name, and a miss names the nearest", async (t) => {
  const { page, go } = await browse(t, [DEMO]);
  await go();
  await page.getByRole("link", { name: "Ships", exact: true }).click();
  await expectShips(page, DEMO_SHIPS);

  await nameField(page).fill("petrol");
  await expectText(shipList(page), /No ship has this name\s+nearest: Petrel, Tern/);

  await nameField(page).fill("PÉTR");
  await nameField(page).press("Enter");
  await title(page, "Petrel").waitFor();
  await page.getByText("1 of 5 ships").waitFor();
  assert.equal(await page.title(), "Petrel – depack");
});

test("a test ship is marked, and a retired one is found by its index", async (t) => {
  const { page, go } = await browse(t, [DEMO]);
  await go();
  await page.getByRole("link", { name: "Ships", exact: true }).click();
  await expectText(shipList(page).getByRole("link", { name: "Skua" }), /Test ship · Cruiser/);

  await nameField(page).fill("tern");
  await expectTexts(shipList(page).locator(".ships-kind"), ["Destroyer · Demo"]);
  await nameField(page).fill("PDSD900");
  await expectTexts(shipList(page).locator(".ships-kind"), ["Unavailable · Destroyer · Demo"]);
});

test("the filters narrow the list together", async (t) => {
  const entries = {
    Auk: shipEntry({ tier: 10, species: "Cruiser" }),
    Brant: shipEntry({ tier: 10 }),
    Coot: shipEntry({ tier: 9 }),
  };
  const { page, go } = await browse(t, [pack({ [GAME_DATA]: gameData(entries) })]);
  await go("#/ships");
  const tier = page.getByRole("combobox", { name: "Tier" });

  await tier.selectOption({ label: "X" });
  await expectShips(page, ["Brant", "Auk"]);
  await page.getByRole("combobox", { name: "Class" }).selectOption("Cruiser");
  await expectShips(page, ["Auk"]);
  await tier.selectOption({ label: "IX" });
  await expectText(shipList(page), /No ship passes the filters/);
});

test("a name is looked for among the ships that pass the filters", async (t) => {
  const entries = { Auk: shipEntry({ tier: 3 }), Auk_II: shipEntry({ tier: 10 }) };
  const { page, go } = await browse(t, [pack({ [GAME_DATA]: gameData(entries) })]);
  await go("#/ships");
  await nameField(page).fill("auk");
  await expectShips(page, ["Auk"]);

  await page.getByRole("combobox", { name: "Tier" }).selectOption({ label: "X" });
  await expectShips(page, ["Auk_II"]);
});

test("Back returns to the name and the filters", async (t) => {
  const { page, go } = await browse(t, [DEMO]);
  await go("#/ships");
  const shipClass = page.getByRole("combobox", { name: "Class" });
  await shipClass.selectOption("Destroyer");
  await nameField(page).fill("r");
  await expectShips(page, ["Tern", "Petrel"]);
  await shipList(page).getByRole("link", { name: "Tern" }).click();
  await title(page, "Tern").waitFor();
  await nameField(page).fill("pet");
  await page.getByRole("link", { name: "Files", exact: true }).click();
  await shipList(page).waitFor({ state: "detached" });

  await page.goBack();
  await expectShips(page, ["Petrel"]);
  await page.goBack();
  await expectShips(page, ["Tern", "Petrel"]);
  assert.equal(await nameField(page).inputValue(), "r");
  assert.equal(await shipClass.inputValue(), "Destroyer");
});

test("each hull has its own figures, and only the weapons that fit it", async (t) => {
  const hull = (prev, components) => ({ ucType: "_Hull", prev, components });
  const Auk = {
    ...shipEntry(),
    A_Hull: { health: 20100 },
    B_Hull: { health: 23000 },
    Short: { maxDist: 11000 },
    Long: { maxDist: 14000 },
    Racks: { maxPacks: 2 },
    ShipUpgradeInfo: {
      Stock: hull("", { hull: ["A_Hull"], artillery: ["Short"] }),
      Refit: hull("Stock", { hull: ["B_Hull"], artillery: ["Long"], depthCharges: ["Racks"] }),
      Charges: { ucType: "_DepthCharges", components: { depthCharges: ["Racks"] } },
    },
  };
  const { page, go } = await browse(t, [pack({ [GAME_DATA]: gameData({ Auk }) })]);
  await go("#/ships/Auk");
  await expectTexts(page.getByRole("definition"), ["23,000", "14 km"]);
  await expectTexts(rowsOf(page, "Depth charges"), ["charges 2"]);

  await button(page, "Hull A").click();
  await expectTexts(page.getByRole("definition"), ["20,100", "11 km"]);
  await expectTexts(rowsOf(page, "Hulls"), ["Stock hit points 20,100"]);
  await expectTexts(rowsOf(page, "Main battery"), ["range 11 km"]);
  await expectTexts(rowsOf(page, "Depth charges"), []);
});

test("a changed ship is marked, and links to its notes", async (t) => {
  const { page, go } = await browse(t, DEMO_PATCH);
  await go(`#/ships/${TERN}`);
  await expectTexts(shipList(page).locator(".badge"), ["modified", "added"]);
  await nameField(page).fill("petrel");
  await expectTexts(shipList(page).locator(".badge"), ["added"]);

  await page.getByRole("link", { name: "What changed" }).click();
  await expectHash(page, `#/notes?ship=${TERN}`);
  await expectText(page.getByRole("main"), /speed 35 → 36.5 knots/);
});

test("the model, the download and the command line follow the skin", async (t) => {
  const skin = "PDEP001_Dazzle";
  const { page, go } = await browse(t, [DEMO]);
  await go(`#/ships/${TERN}`);
  await model(page).waitFor();
  const select = page.getByRole("combobox", { name: "Skin" });
  await expectTexts(select.getByRole("option"), ["No skin", "Escort", "Dazzle", "Splinter"]);

  const viewed = page.waitForRequest(new RegExp(`(?<!api)/ship\\?.*skin=${skin}`));
  await select.selectOption({ label: "Dazzle" });
  await viewed;
  await expectHash(page, `#/ships/${TERN}?skin=${skin}`);
  await expectText(commandLine(page), new RegExp(` --skin ${skin} -o ${TERN}_${skin}.glb`));
  const painted = await download(page, "Download");
  assert.equal(painted.name, `${TERN}_${skin}.glb`);
  assert.ok(painted.content.equals(exported("--skin", skin)));
  assert.ok(!painted.content.equals(exported()));
});

test("a ship's files are those of the command, and lead to their previews", async (t) => {
  const { page, go } = await browse(t, [DEMO]);
  await go(`#/ships/${TERN}?skin=PDEP001_Dazzle`);
  await button(page, "Files").click();
  const links = page.getByRole("list", { name: "Files" }).getByRole("link");
  const paths = depack("ls", DEMO, "--ship", TERN, "--skin", "Dazzle").trim().split("\n");
  await expectTexts(links, paths);

  await links.first().click();
  await preview(page).waitFor();
  await page.goBack();
  await button(page, "Extract files…").click();
  await expectText(page.getByRole("dialog"), new RegExp(`files of Tern.*${paths.length} files`, "s"));
});

test("a new mod is downloaded as the command writes it, and a bad name is refused", async (t) => {
  const { page, go } = await browse(t, [DEMO]);
  await go(`#/ships/${TERN}`);
  await button(page, "New mod…").click();
  const name = page.getByRole("textbox", { name: "Name of the mod" });
  await name.fill("my mod");
  await name.press("Enter");
  const refusal = page.getByRole("dialog", { name: "Not downloaded" });
  await expectText(refusal, /a mod's name must have/);
  await button(refusal, "Close").click();

  await name.fill("Mine");
  const zip = await download(page, "Download ZIP");
  assert.equal(zip.name, "Mine.zip");
  const [file, unzipped, written] = [path.join(scratch(), zip.name), scratch(), scratch()];
  writeFileSync(file, zip.content);
  execFileSync("python3", ["-m", "zipfile", "-e", file, unzipped]);
  depack("mod", "new", DEMO, TERN, "--name", "Mine", "-O", written);
  assert.deepEqual(treeIn(unzipped), treeIn(written));
  assert.equal(await page.getByText("This mod is incomplete").count(), 0);
});

test("a new mod that lacks a file says so", async (t) => {
  const { page, go } = await browse(t, [fixture("ships/gaps")]);
  await go("#/ships/PVSC901_Avocet");
  await button(page, "New mod…").click();
  await download(page, "Download ZIP");
  await expectText(page.getByRole("dialog"), /This mod is incomplete.*INCOMPLETE\.txt/s);
});

test("the keyboard walks the ships, and Back and Forward return to each", async (t) => {
  const { page, go } = await browse(t, [DEMO]);
  await go("#/ships");
  await nameField(page).press("ArrowDown");
  await page.keyboard.press("Enter");
  await title(page, "Gannet").waitFor();
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await title(page, "Puffin").waitFor();

  await page.goBack();
  await title(page, "Gannet").waitFor();
  await expectText(shipList(page).locator("[aria-current]"), /Gannet/);
  await page.goBack();
  await page.getByText("Choose a ship").waitFor();
  await page.goForward();
  await title(page, "Gannet").waitFor();
});

test("the card has the ship's figures, and does not wait for the model", async (t) => {
  const { page, go } = await browse(t, [DEMO]);
  const release = await holdBack(page, "api/ship-model");
  await go(`#/ships/${TERN}`);

  const figures = ["11,500", "36.5 kn", "6.8 km", "4.5 s", "10.4 km"];
  await expectTexts(page.getByRole("definition"), figures);
  await expectTexts(rowsOf(page, "Hulls"), [
    "PDUH001_Refit hit points 11,500 speed 36.5 knots speed with stock engine 32.9 knots " +
      "rudder shift 3 s turning circle 560 m detection 6.8 km detection by air 3.1 km",
  ]);
  await expectTexts(rowsOf(page, "Main battery"), [
    "range 10.4 km range with stock fire control 9.36 km",
    "120 mm twin mounts 4 barrels 2 caliber 120 mm reload 4.5 s",
    "120 mm HE damage 1,700 fire chance 7%",
  ]);
  await expectTexts(rowsOf(page, "Torpedoes"), [
    "533 mm triple mounts 2 barrels 3 caliber 533 mm reload 70 s",
    "533 mm Mk I damage 12,900 range 7.5 km speed 60 knots detection 1.2 km",
  ]);
  await expectTexts(rowsOf(page, "Consumables"), [
    "Damage Control Party slot 1 charges unlimited duration 5 s reload 40 s",
    "Smoke Generator slot 2 charges 3 duration 20 s reload 160 s",
  ]);

  await page.getByText("Putting the ship together…").waitFor();
  release();
  await model(page).waitFor();
});

test("the download and the command line follow the hull and the armour", async (t) => {
  const { page, go } = await browse(t, [DEMO]);
  await go(`#/ships/${TERN}`);
  await model(page).waitFor();
  await expectText(commandLine(page), /^depack export-ship .* PDSD001_Tern -o PDSD001_Tern\.glb/);
  const top = await download(page, "Download");
  assert.equal(top.name, `${TERN}.glb`);
  assert.ok(top.content.equals(exported()));

  await page.getByRole("switch", { name: "Armour" }).check();
  await button(page, "Hull A").click();
  await expectText(commandLine(page), / PDSD001_Tern --hull A_Hull --armor -o /);
  await expectHash(page, `#/ships/${TERN}?hull=A_Hull&armor=true`);
  const stock = await download(page, "Download");
  assert.equal(stock.name, `${TERN}_A_Hull_armor.glb`);
  assert.ok(stock.content.equals(exported("--hull", "A", "--armor")));
});

test("a link keeps the hull and the armour, whose legend goes with it", async (t) => {
  const { page, go } = await browse(t, [DEMO]);
  const asked = page.waitForRequest(/(?<!api)\/ship\?/);
  await go(`#/ships/${TERN}?hull=A_Hull&armor=true`);
  assert.match((await asked).url(), /&hull=A_Hull(&|$)/);
  const legend = page.getByRole("list", { name: "Armour thickness" });
  await expectText(legend, /^≤14\s.*\s>399 mm/s);
  assert.equal(await button(page, "Hull A").getAttribute("aria-pressed"), "true");

  await page.getByRole("switch", { name: "Armour" }).uncheck();
  await legend.waitFor({ state: "hidden" });
});

test("what a model lacks is listed beside it, and keeps it from being downloaded", async (t) => {
  const { page, go } = await browse(t, [fixture("ships/gaps")]);
  await go("#/ships/PVSC901_Avocet");
  await model(page).waitFor();
  await page.getByText("4 things are missing or damaged").click();
  await page.getByText("2 things are left out as optional").click();
  const listed = page.getByRole("region", { name: "Card" }).getByRole("listitem");
  await eventually(async () => assert.equal(await listed.count(), 6));

  await page.getByRole("link", { name: "Download" }).click();
  await expectText(page.getByRole("dialog", { name: "Not downloaded" }), /the ship is not whole/);
});

test("a ship named like markup stays text, and has a card though it has no model", async (t) => {
  const archive = pack({ [GAME_DATA]: gameData({ [MARKUP]: shipEntry() }) });
  const { page, go } = await browse(t, [archive]);
  await go("#/ships");
  await expectShips(page, [MARKUP]);
  await shipList(page).getByRole("link").click();

  await title(page, MARKUP).waitFor();
  await page.getByRole("heading", { name: "This source has no such model" }).waitFor();
  await expectTexts(rowsOf(page, "Hulls"), ["Stock hit points 50,000 speed 30 knots"]);
  assert.equal(await page.getByRole("link", { name: "Download" }).count(), 0);
  assert.equal(await commandLine(page).count(), 0);
  assert.equal(await page.locator("main img").count(), 0);
});

for (const route of ["api/ships", "api/ship", "api/ship-model"]) {
  test(`a failure of ${route} is shown, and can be tried again`, async (t) => {
    const { page, go } = await browse(t, [DEMO]);
    await refuseOnce(page, route, "the disk is asleep");
    await go(`#/ships/${TERN}`);
    await expectText(page.getByRole("main").getByRole("alert"), /the disk is asleep/);

    await button(page, "Try again").click();
    await model(page).waitFor();
    await page.getByRole("link", { name: "Download" }).waitFor();
  });
}

test("a link to an unknown ship says so, beside the list", async (t) => {
  const { page, go } = await browse(t, [DEMO]);
  await go("#/ships/PDSC001_Heron");
  await page.getByText("This build has no such ship").waitFor();
  await expectShips(page, DEMO_SHIPS);
});

test("a source without game data says what is missing", async (t) => {
  const { page, go } = await browse(t, [pack(TREE)]);
  await go();
  await page.getByRole("link", { name: "Ships", exact: true }).click();
  await expectText(page.getByRole("main"), /This source has no game data.*GameParams\.data/s);
});
