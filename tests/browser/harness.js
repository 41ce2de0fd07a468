// Drives a real `depack browse` in a headless browser. It reads these environment variables:
//
//   DEPACK_TEST_BINARY    the program; by default the debug build that `cargo test` leaves
//   DEPACK_TEST_BROWSER   "chromium" (the default) or "firefox", for tests that name none
//   DEPACK_TEST_CHROMIUM  its path; by default the first Chromium or Chrome on PATH
//   DEPACK_TEST_FIREFOX   its path; by default the first Firefox on PATH
//   DEPACK_TEST_PAGE      a folder, such as src/browse/page, to take the page's files from
//                         in place of those in the program, so that an edit needs no build

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";
import { after } from "node:test";
import { setTimeout as pause } from "node:timers/promises";

import { LAUNCHERS } from "./browsers.js";

const ROOT = path.resolve(import.meta.dirname, "../..");
const TARGET = path.resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target");
const BINARY = process.env.DEPACK_TEST_BINARY ?? path.join(TARGET, "debug/depack");
const DEFAULT_BROWSER = process.env.DEPACK_TEST_BROWSER ?? "chromium";
/** Only a failing test waits this long, so it can be generous to a busy machine. */
const TIMEOUT_MS = 60_000;
const POLL_MS = 50;
/** Playwright adds the style `body {}` for a screenshot in Firefox, which the policy blocks. */
const SCREENSHOT_STYLE_HASH = "sha256-YjaKGiklmzC6wjXA513HAMmzus8VE61XCOT+SmwNZWA=";

const scratchRoot = mkdtempSync(path.join(tmpdir(), "depack-browser-"));
/** Where the browser saves files. Firefox uses their own names there, and Chromium does not. */
export const DOWNLOADS = path.join(scratchRoot, "downloads");
/** The tests of one file share a browser, and each has a profile of its own in it. */
const launched = new Map();

after(async () => {
  const closing = [...launched.values()].map(async (browser) => (await browser).close());
  await Promise.allSettled(closing);
  rmSync(scratchRoot, { recursive: true, force: true });
});

export function fixture(name) {
  return path.join(ROOT, "fixtures", name);
}

/** A new, empty folder. */
export function scratch() {
  return mkdtempSync(path.join(scratchRoot, "test-"));
}

/** Runs another command of depack, which must succeed, and returns what it printed. */
export function depack(...args) {
  return execFileSync(BINARY, args, { encoding: "utf8", stdio: "pipe" });
}

/** Repeats `check` until it stops throwing, and returns its value. */
export async function eventually(check) {
  const deadline = Date.now() + TIMEOUT_MS;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) {
        throw error;
      }
    }
    await pause(POLL_MS);
  }
}

/**
 * Starts `depack browse ...args` and a blank tab, both until the test `t` ends. The test fails if
 * `problems` holds anything by then. `options` are those of Playwright's `newContext`, and
 * `browserName`.
 */
export async function browse(t, args, { browserName = DEFAULT_BROWSER, ...options } = {}) {
  const browser = await launchOnce(browserName);
  const { address, stop } = await startServer(args);
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
  const problems = [];
  t.after(async () => {
    await context.close();
    await stop();
    assert.deepEqual(problems, []);
  });

  context.setDefaultTimeout(TIMEOUT_MS);
  await watchForProblems(context, address, problems);
  if (process.env.DEPACK_TEST_PAGE) {
    const folder = path.resolve(ROOT, process.env.DEPACK_TEST_PAGE);
    await servePageFrom(folder, context, address);
  }
  const page = await context.newPage();
  const go = (hash = "") => page.goto(address + hash);
  return { page, go, address, stop, problems };
}

function launchOnce(name) {
  assert.ok(Object.hasOwn(LAUNCHERS, name), `There is no browser named ${name}`);
  if (!launched.has(name)) {
    launched.set(name, LAUNCHERS[name](DOWNLOADS));
  }
  return launched.get(name);
}

async function startServer(args) {
  const child = spawn(BINARY, ["browse", "--no-open", ...args]);
  const ended = once(child, "close");
  let messages = "";
  child.stderr.on("data", (chunk) => (messages += chunk));

  const printed = once(createInterface(child.stdout), "line");
  const failed = ended.then(() => assert.fail(`${BINARY} printed no address: ${messages}`));
  const [address] = await Promise.race([printed, failed]);

  async function stop() {
    child.kill();
    await ended;
    assert.doesNotMatch(messages, /panicked/);
  }
  return { address, stop };
}

async function watchForProblems(context, address, problems) {
  context.on("weberror", (event) => {
    if (!event.error().message.includes(SCREENSHOT_STYLE_HASH)) {
      problems.push(`uncaught: ${event.error().stack}`);
    }
  });
  context.on("console", (message) => {
    if (isConsoleProblem(message)) {
      problems.push(`console: ${message.text()}`);
    }
  });
  context.on("response", (response) => {
    const isCode = ["script", "stylesheet"].includes(response.request().resourceType());
    if (isCode && response.status() >= 400) {
      problems.push(`not served: ${response.url()}`);
    }
  });

  const isForeign = (url) => url.origin !== new URL(address).origin;
  await context.route(isForeign, (route) => {
    problems.push(`another origin: ${route.request().url()}`);
    return route.abort();
  });
}

/** Violations of the content security policy are errors here, and misuse of WebGL is a warning. */
function isConsoleProblem(message) {
  if (message.type() === "warning") {
    return /INVALID_/.test(message.text());
  }
  // The page shows refusals to its user, and tests ask for them.
  return message.type() === "error" && !message.text().startsWith("Failed to load resource");
}

/** The files get the program's own policy, so the page is held to the same rules. */
async function servePageFrom(folder, context, address) {
  const name = "content-security-policy";
  const index = await context.request.get(address);
  const headers = { [name]: index.headers()[name] };

  const prefix = new URL(address).pathname;
  const fileOf = (url) => path.join(folder, url.pathname.slice(prefix.length) || "index.html");
  const isInFolder = (url) => url.href.startsWith(address) && isFile(fileOf(url));
  await context.route(isInFolder, (route) => {
    const file = fileOf(new URL(route.request().url()));
    // This fails if the test ends while the file is being read.
    return route.fulfill({ path: file, headers }).catch(() => {});
  });
}

function isFile(file) {
  return existsSync(file) && statSync(file).isFile();
}
