// The card that follows an extraction or a ZIP download. It stays on every screen, and after a
// reload, until it is dismissed.

import { getJson, postJson, urlOf } from "../api.js";
import { iconButton } from "../controls.js";
import { fill, h } from "../dom.js";
import { formatCount, formatSize } from "../format.js";
import { icon } from "../icons.js";
import { messageOf } from "../states.js";

const POLL_MS = 200;

/**
 * @typedef {object} Progress
 * @property {number} id
 * @property {"idle" | "waiting" | "running" | "done"} state a ZIP waits until the browser asks for it
 * @property {string | null} zip the name of the download, if it is one
 * @property {string | null} output the folder's full path
 * @property {number} totalFiles
 * @property {number} bytes
 * @property {number} totalBytes
 * @property {boolean} stopped whether it ended early on request
 * @property {number} written
 * @property {number} writtenBytes
 * @property {number} unchanged existing files that were equal
 * @property {number} kept existing files that differ, which `failures` names
 * @property {number} replaceable how many of those can be replaced, which a link cannot
 * @property {boolean} saved whether the ZIP was sent to its end
 * @property {boolean} canForce whether running it again can replace those, or skip the failures
 * @property {string[]} failures
 * @property {string[]} warnings
 */

const card = h("section", { class: "progress-card", "aria-label": "Extraction" });
let following = new AbortController();

/** Shows the card again after a reload of the page. */
export async function resumeProgress() {
  // If depack does not answer, the banner says so.
  const progress = await getJson("api/extract").catch(() => null);
  if (progress && !card.isConnected) {
    showProgress(progress);
  }
}

/**
 * Starts an extraction or a download, and shows the card. Rejects if depack refuses.
 * @param {string} route
 * @param {object} body
 */
export async function startJob(route, body) {
  /** @type {Progress} */
  const progress = await postJson(route, body);
  if (progress.zip !== null) {
    // The browser saves the stream itself, so the ZIP is never held in memory.
    h("a", { href: urlOf("zip", { id: progress.id }), download: progress.zip }).click();
  }
  showProgress(progress);
}

/** @param {Progress} first */
async function showProgress(first) {
  following.abort();
  following = new AbortController();
  const { signal } = following;
  /** @type {RunningView | null} */
  let view = null;
  let progress = first;

  document.body.append(card);
  try {
    while (progress.state === "waiting" || progress.state === "running") {
      if (view?.id !== progress.id) {
        view = new RunningView(progress.id);
      }
      view.update(progress);
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      progress = await getJson("api/extract", {}, signal);
    }
    drawDone(progress);
  } catch (error) {
    if (!signal.aborted) {
      drawError(progress.id, "The extraction may be incomplete", error);
    }
  }
}

/** Fills the card once and then changes only its text, so that Stop keeps the focus. */
class RunningView {
  #title = h("h3", {});
  #bar = h("progress", { "aria-label": "Extracted" });
  #amount = h("p", { class: "muted spacer" });
  #stop = h("button", { class: "button", onclick: () => this.#onStop() }, "Stop");

  /** @param {number} id */
  constructor(id) {
    this.id = id;
    fill(card, this.#title, this.#bar, h("div", { class: "row" }, this.#amount, this.#stop));
  }

  /** @param {Progress} progress */
  update({ state, zip, totalFiles, bytes, totalBytes }) {
    const verb = zip === null ? "Extracting" : "Downloading";
    const amount = `${formatSize(bytes)} of ${formatSize(totalBytes)}`;
    fill(this.#title, `${verb} ${formatCount(totalFiles, "file")}…`);
    fill(this.#amount, state === "waiting" ? "Waiting for the browser" : amount);
    this.#bar.value = bytes / Math.max(totalBytes, 1);
  }

  async #onStop() {
    fill(this.#stop, "Stopping…");
    await postJson("api/extract/stop", { id: this.id }).catch(() => fill(this.#stop, "Stop"));
  }
}

/** @param {Progress} progress */
function drawDone(progress) {
  if (progress.state === "idle") {
    // Nothing has run, or another tab has dismissed the outcome.
    card.remove();
    return;
  }
  const { zip, failures, warnings } = progress;
  fill(
    card,
    ...(zip === null ? folderOutcome(progress) : zipOutcome(progress)),
    problems(failures, zip === null ? "Not extracted" : "Problems", { open: true }),
    problems(warnings, "Warnings", { open: false }),
    progress.canForce && forceButton(progress),
  );
}

/** @param {Progress} progress */
function folderOutcome(progress) {
  const { id, stopped, written, writtenBytes, unchanged, kept, output, failures } = progress;
  const title = stopped ? stoppedTitle(progress) : `Extracted ${formatCount(written, "file")}`;
  return [
    heading(id, stopped || failures.length > 0 ? "warning" : "check", title),
    detail(`${formatSize(writtenBytes)} into ${output}`),
    stopped && detail("Each written file is whole. Extract again to get the rest."),
    unchanged > 0 && detail(`${formatCount(unchanged, "file")} already up to date`),
    kept > 0 && keptNotice(kept),
  ];
}

/** @param {Progress} progress */
function zipOutcome(progress) {
  const { id, zip, saved, stopped, written, writtenBytes, failures } = progress;
  if (!saved) {
    const title = stopped ? stoppedTitle(progress) : "The download failed";
    return [heading(id, "warning", title), detail(`${zip} is incomplete, and was not saved.`)];
  }
  const title = `Downloaded ${formatCount(written, "file")}`;
  return [
    heading(id, failures.length > 0 ? "warning" : "check", title),
    detail(`${formatSize(writtenBytes)} in ${zip}`),
  ];
}

/** @param {Progress} progress */
function stoppedTitle({ written }) {
  return `Stopped after ${formatCount(written, "file")}`;
}

/** @param {number} kept */
function keptNotice(kept) {
  const files = formatCount(kept, "existing file");
  const text = `Kept ${files} with different content. Replacing discards any edits.`;
  return h("p", { class: "notice" }, text);
}

/**
 * A button that runs the job again: it replaces the kept files that have not changed since, or
 * makes a ZIP as with `--force`.
 * @param {Progress} progress
 */
function forceButton({ id, zip, replaceable }) {
  const files = formatCount(replaceable, "file");
  const label = zip === null ? `Replace ${files}` : "Download the other files";
  const button = h("button", { class: "button", onclick: force }, label);

  async function force() {
    button.disabled = true;
    try {
      await startJob("api/extract/force", { id });
    } catch (error) {
      drawError(id, zip === null ? "No file was replaced" : "Nothing was downloaded", error);
    }
  }

  return h("div", { class: "row actions" }, button);
}

/**
 * @param {number} id
 * @param {string} title
 * @param {unknown} error
 */
function drawError(id, title, error) {
  fill(card, heading(id, "warning", title), detail(messageOf(error)));
}

/** @param {string} text */
function detail(text) {
  return h("p", { class: "muted" }, text);
}

/**
 * @param {number} id
 * @param {"check" | "warning"} sign
 * @param {string} title
 */
function heading(id, sign, title) {
  const dismiss = iconButton("close", "Dismiss", () => {
    card.remove();
    // If depack does not answer, the banner says so.
    postJson("api/extract/dismiss", { id }).catch(() => {});
  });
  const text = h("h3", { class: "spacer" }, title);
  return h("div", { class: "row", role: "status" }, icon(sign), text, dismiss);
}

/**
 * @param {string[]} messages
 * @param {string} title
 * @param {{open: boolean}} options
 */
function problems(messages, title, { open }) {
  if (messages.length === 0) {
    return null;
  }
  const list = h("ul", { class: "problems" }, messages.map((message) => h("li", {}, message)));
  return h("details", { open }, h("summary", {}, title), list);
}
