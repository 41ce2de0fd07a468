// Starts the page: draws the frame, and shows the screen that the address names.

/** @import { Context, Screen, Source } from "./types.js" */

import { getJson, pinGeneration } from "./api.js";
import { fill, h } from "./dom.js";
import { resumeProgress } from "./files/progress.js";
import { mount as mountFiles } from "./files/screen.js";
import { mount as mountSearch } from "./files/search.js";
import { comparisonBanner, connectionBanner, damageBanner, recordsBanner } from "./frame/banners.js";
import { createHeader } from "./frame/header.js";
import { mount as mountNotes } from "./notes/screen.js";
import { currentRoute, setTitle } from "./router.js";
import { mount as mountShips } from "./ships/screen.js";
import { empty, failed, loading } from "./states.js";

/** @type {Map<string, (container: HTMLElement, context: Context) => Screen>} */
const SCREENS = new Map([
  ["files", mountFiles],
  ["search", mountSearch],
  ["ships", mountShips],
  ["notes", mountNotes],
]);

async function start() {
  fill(document.body, loading());
  try {
    await pinGeneration();
    run(await getJson("api/source"));
  } catch (error) {
    fill(document.body, failed(error, start));
  }
}

/** @param {Source} source */
function run(source) {
  const header = createHeader(source);
  const main = h("main", { class: "pane" });
  fill(document.body, header.element, connectionBanner(source), damageBanner(source.damage), main);
  recordsBanner().then((banner) => banner && main.before(banner));
  if (source.old) {
    comparisonBanner().then((banner) => banner && main.before(banner));
  }

  /** @type {{name: string, screen: Screen} | null} */
  let shown = null;

  function followRoute() {
    const route = currentRoute();
    header.update(route);
    if (shown?.name !== route.screen) {
      shown?.screen.destroy();
      // A container of its own, so that nothing a screen did to it outlives the screen.
      const container = h("div", { class: "pane" });
      fill(main, container);
      const mount = SCREENS.get(route.screen) ?? mountUnknown;
      shown = { name: route.screen, screen: mount(container, { source }) };
    }
    shown.screen.update(route);
  }

  window.addEventListener("hashchange", followRoute);
  followRoute();
  resumeProgress();
}

/**
 * @param {HTMLElement} container
 * @returns {Screen}
 */
function mountUnknown(container) {
  fill(container, empty("There is no such page", h("a", { href: "#/files" }, "Go to the files")));
  return { update: () => setTitle("No such page"), destroy() {} };
}

start();
