// What the tests of the files and search screens share.

import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";

import { depack, eventually, fixture, scratch } from "./harness.js";

export const DEMO = fixture("demo");
export const DEMO_PATCH = [DEMO, "--changed-since", DEMO, "--old-build", "1001"];

export const TREE = {
  "docs/deep/log.txt": "Anchor weighed\n",
  "docs/a.txt": "one\nthe anchor holds\nthree\n",
  "docs/b.txt": "b".repeat(2048),
  "docs/c.txt": "sea\n",
  "gui/hud.xml": "<hud>anchor</hud>\n",
  "readme.txt": "Read me first.\n",
};

/** Packs a tree of paths and contents. Nothing is compressed, so a test can find and damage it. */
export function pack(tree, archive = path.join(scratch(), "test.vpk")) {
  const folder = scratch();
  for (const [name, content] of Object.entries(tree)) {
    const file = path.join(folder, name);
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, content);
  }
  depack("pack", folder, archive, "--codec", "none");
  return archive;
}

/** Changes the last byte of a file's content within its archive. */
export function damage(archive, content) {
  const bytes = readFileSync(archive);
  const start = bytes.indexOf(content);
  assert.notEqual(start, -1);
  bytes[start + content.length - 1] ^= 0xff;
  writeFileSync(archive, bytes);
}

/** The paths and texts of all files below a folder. */
export function treeIn(folder) {
  const tree = {};
  for (const found of readdirSync(folder, { recursive: true, withFileTypes: true })) {
    if (found.isFile()) {
      const file = path.join(found.parentPath, found.name);
      tree[path.relative(folder, file)] = readFileSync(file, "latin1");
    }
  }
  return tree;
}

export function list(page) {
  return page.getByRole("listbox", { name: "Files" });
}

export function row(page, name) {
  return list(page).getByRole("option", { name, exact: true });
}

export function button(scope, name) {
  return scope.getByRole("button", { name, exact: true });
}

export function preview(page) {
  return page.getByRole("region", { name: "Preview" });
}

export function searchBox(page) {
  return page.getByRole("searchbox", { name: "Search files" });
}

export function namesOf(rows) {
  return rows.evaluateAll((elements) => elements.map((element) => element.ariaLabel));
}

/** Each `expect` function waits until the page is as described. */
export function expectRows(page, names) {
  const rows = list(page).getByRole("option");
  return eventually(async () => {
    assert.equal(await list(page).getAttribute("aria-busy"), "false");
    assert.deepEqual(await namesOf(rows), names);
  });
}

export function expectSelected(page, names) {
  const rows = list(page).getByRole("option", { selected: true });
  return eventually(async () => assert.deepEqual(await namesOf(rows), names));
}

export function expectCursor(page, name) {
  return eventually(async () => {
    const id = await list(page).getAttribute("aria-activedescendant");
    assert.deepEqual(await namesOf(page.locator(`[id="${id}"]`)), [name]);
  });
}

export function expectHash(page, hash) {
  return eventually(() => assert.equal(new URL(page.url()).hash, hash));
}

export function expectText(locator, pattern) {
  return eventually(async () => assert.match(await locator.innerText(), pattern));
}

/** Keeps the page's GET requests to a route waiting, until the returned function is called. */
export async function holdBack(page, route) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route(
    (url) => url.pathname.endsWith(route),
    async (held) => {
      if (held.request().method() === "GET") {
        await released;
      }
      await held.fallback();
    },
  );
  return release;
}
