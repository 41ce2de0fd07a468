// Finds and starts the installed browsers. None is downloaded.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import path from "node:path";

import { chromium, firefox } from "playwright-core";

/** Each function takes the folder for the browser's downloads. */
export const LAUNCHERS = { chromium: launchChromium, firefox: launchFirefox };

function launchChromium(downloadsPath) {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  // WebGL is drawn in software, so that it needs no graphics card and is the same everywhere.
  const args = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"];
  const executablePath = findProgram("DEPACK_TEST_CHROMIUM", names);
  return chromium.launch({ executablePath, args, downloadsPath });
}

function launchFirefox(downloadsPath) {
  return firefox.launch({
    downloadsPath,
    // This channel drives an ordinary Firefox through WebDriver BiDi. The default one needs
    // Playwright's patched build. package.json pins Playwright, because from 1.65 it sends
    // `emulation.setMediaFeaturesOverride`, which Firefox ESR 153 does not know.
    channel: "moz-firefox",
    executablePath: findProgram("DEPACK_TEST_FIREFOX", ["firefox-esr", "firefox"]),
    // A headless Firefox has WebGL only through an EGL that needs no display, such as Mesa's.
    env: {
      ...process.env,
      MOZ_WEBGL_FORCE_EGL: "1",
      EGL_PLATFORM: "surfaceless",
      LIBGL_ALWAYS_SOFTWARE: "1",
    },
    firefoxUserPrefs: {
      // Without host names, Firefox cannot reach its online services. The page is at 127.0.0.1.
      "network.dns.disabled": true,
      "network.trr.mode": 5,
      "network.proxy.type": 0,
      // Allows WebGL on Mesa's software renderer.
      "webgl.force-enabled": true,
    },
  });
}

/** The path in the environment variable, or else the first of `names` on PATH. */
function findProgram(variable, names) {
  const folders = process.env.PATH.split(path.delimiter);
  const candidates = names.flatMap((name) => folders.map((folder) => path.join(folder, name)));
  const found = process.env[variable] ?? candidates.find(existsSync);
  assert.ok(found, `Install ${names[0]}, or set ${variable} to its path`);
  return found;
}
