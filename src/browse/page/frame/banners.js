// Banners for problems that concern every screen, such as a game update or a damaged index.

/** @import { Source } from "../types.js" */

import { connection, getJson, postJson } from "../api.js";
import { fill, h } from "../dom.js";
import { formatCount } from "../format.js";
import { icon } from "../icons.js";
import { messageOf } from "../states.js";

const POLL_MS = 3000;

/**
 * Hidden until the game is updated underneath the page, or depack stops answering.
 * @param {Source} source
 */
export function connectionBanner({ build }) {
  const change = build === null ? "The files have changed on disk." : "The game was updated.";
  const troubles = {
    stale: [change, "Reload to see what is there now."],
    gone: ["depack has stopped.", "Start it again, and open the address that it prints."],
  };
  const message = h("p", { class: "spacer" });
  const button = h("button", { class: "button", onclick: reload }, icon("reload"), "Reload");
  const properties = { class: "banner row", role: "alert", hidden: true };
  const banner = h("div", properties, icon("warning"), message, button);
  /** @type {keyof typeof troubles | null} */
  let shown = null;

  /** @param {typeof shown} trouble */
  function show(trouble) {
    if (trouble && trouble !== shown) {
      const [what, advice] = troubles[trouble];
      fill(message, h("strong", {}, what), " ", advice);
    }
    shown = trouble;
    banner.hidden = trouble === null;
    button.hidden = trouble !== "stale";
  }

  async function poll() {
    if (!document.hidden) {
      show(await connectionProblem());
    }
    setTimeout(poll, POLL_MS);
  }

  async function reload() {
    button.disabled = true;
    try {
      await postJson("api/reload");
      location.reload();
    } catch (error) {
      fill(message, h("strong", {}, "Cannot reload."), " ", messageOf(error));
      button.disabled = false;
    }
  }

  connection.addEventListener("stale", () => show("stale"));
  connection.addEventListener("gone", () => show("gone"));
  setTimeout(poll, POLL_MS);
  return banner;
}

async function connectionProblem() {
  try {
    const status = await getJson("api/status");
    return status.stale ? "stale" : null;
  } catch {
    // A depack started anew on this port refuses the old token, which comes to the same.
    return "gone";
  }
}

/** @param {string[]} damage what could not be read of the indexes */
export function damageBanner(damage) {
  const detail = `The index has ${formatCount(damage.length, "problem")}.`;
  return problemBanner("Damage", "Some files may be missing.", detail, damage);
}

/** Says which files could not be compared with the old side, once the comparison has ended. */
export async function comparisonBanner() {
  // If the whole comparison fails, the list of files says why.
  const { failures } = await getJson("api/comparison").catch(() => ({ failures: [] }));
  const title = "Some files could not be compared.";
  return problemBanner("Not compared", title, "They are marked as modified.", failures);
}

/** Says why records of assets.bin are missing, once they have been read. */
export async function recordsBanner() {
  // If depack does not answer, the connection's banner says so.
  const { problems } = await getJson("api/records").catch(() => ({ problems: [] }));
  const title = "Some models and materials cannot be listed or compared.";
  return problemBanner("Models", title, "", problems);
}

/**
 * @param {string} label
 * @param {string} title
 * @param {string} detail
 * @param {string[]} problems
 */
function problemBanner(label, title, detail, problems) {
  if (problems.length === 0) {
    return null;
  }
  const summary = h(
    "summary",
    { class: "row" },
    icon("warning"),
    h("strong", {}, title),
    h("span", { class: "spacer" }, detail),
    h("u", {}, "Details"),
  );
  const list = h("ul", { class: "problems" }, problems.map((problem) => h("li", {}, problem)));
  return h("details", { class: "banner", "aria-label": label }, summary, list);
}
