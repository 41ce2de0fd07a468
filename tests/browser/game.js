// Invented game data, and what the tests of the ships and of the notes share.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { deflateSync } from "node:zlib";

import { eventually } from "./harness.js";

export const GAME_DATA = "content/GameParams.data";
/** It would show as a picture if it were ever taken for markup, and is awkward in an address. */
export const MARKUP = "<img src=x>/#?%41&";

export function shipEntry({ tier = 8, species = "Battleship", speed = 30 } = {}) {
  return {
    typeinfo: { type: "Ship", species },
    level: tier,
    Body: { health: 50000, maxSpeed: speed },
    ShipUpgradeInfo: { Stock: { ucType: "_Hull", components: { hull: ["Body"] } } },
  };
}

/** The content of a GameParams.data with these entries. */
export function gameData(entries) {
  return deflateSync(`${pickle(entries)}.`).reverse();
}

function pickle(value) {
  if (typeof value === "number") {
    return `I${value}\n`;
  }
  if (typeof value === "string") {
    return `V${value}\n`;
  }
  if (Array.isArray(value)) {
    return `(${value.map(pickle).join("")}l`;
  }
  return `(${Object.entries(value).flat().map(pickle).join("")}d`;
}

export async function download(page, linkName) {
  const started = page.waitForEvent("download");
  await page.getByRole("link", { name: linkName }).click();
  const saved = await started;
  return { name: saved.suggestedFilename(), content: readFileSync(await saved.path()) };
}

export function commandLine(page) {
  return page.getByRole("group", { name: "Command line" });
}

/** Waits until the elements read as `expected`, with any white space as one blank. */
export function expectTexts(locator, expected) {
  return eventually(async () => {
    const texts = await locator.allInnerTexts();
    assert.deepEqual(texts.map((text) => text.trim().replace(/\s+/g, " ")), expected);
  });
}

/** Refuses the next request to `route`, as the server does for a file that it cannot read. */
export function refuseOnce(page, route, error) {
  const refuse = (request) => request.fulfill({ status: 500, json: { error } });
  return page.route((url) => url.pathname.endsWith(route), refuse, { times: 1 });
}
