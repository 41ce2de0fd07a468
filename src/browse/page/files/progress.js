// The card that follows an extraction. It stays on every screen until it is dismissed.

import { getJson, postJson } from "../api.js";
import { iconButton } from "../controls.js";
import { fill, h } from "../dom.js";
import { formatCount, formatSize } from "../format.js";
import { icon } from "../icons.js";
import { messageOf } from "../states.js";

const POLL_MS = 200;

/**
 * @typedef {object} Progress
 * @property {"idle" | "running" | "done"} state
 * @property {number} totalFiles
 * @property {number} bytes
 * @property {number} totalBytes
 * @property {string} output
 * @property {number} written
 * @property {number} unchanged existing files that were equal
 * @property {number} kept existing files that differ, which `failures` names
 * @property {string[]} failures
 * @property {string[]} warnings
 */

const card = h("section", { class: "progress-card", "aria-label": "Extraction" });

/** Shows the card again if the page was reloaded during an extraction. */
export async function resumeProgress() {
  // If depack does not answer, the banner says so.
  const progress = await getJson("api/extract").catch(() => null);
  if (progress?.state === "running") {
    showProgress(progress);
  }
}

/**
 * @param {Progress} first
 * @param {object} [job] what was posted to start it, which a reloaded page does not know
 */
export async function showProgress(first, job) {
  document.body.append(card);
  let progress = first;
  try {
    while (progress.state === "running") {
      drawRunning(progress);
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      progress = await getJson("api/extract");
    }
    drawDone(progress, job);
  } catch (error) {
    const reason = h("p", { class: "muted" }, messageOf(error));
    fill(card, outcome("warning", "The extraction may be incomplete"), reason);
  }
}

/** @param {Progress} progress */
function drawRunning({ totalFiles, bytes, totalBytes }) {
  fill(
    card,
    h("h3", {}, `Extracting ${formatCount(totalFiles, "file")}…`),
    h("progress", { value: bytes / Math.max(totalBytes, 1), "aria-label": "Extracted" }),
    h("p", { class: "muted" }, `${formatSize(bytes)} of ${formatSize(totalBytes)}`),
  );
}

/**
 * @param {Progress} progress
 * @param {object} [job]
 */
function drawDone({ written, unchanged, kept, output, failures, warnings }, job) {
  const title = `Extracted ${formatCount(written, "file")}`;
  const skipped = `${formatCount(unchanged, "file")} already up to date`;
  fill(
    card,
    outcome(failures.length > 0 ? "warning" : "check", title),
    h("p", { class: "muted" }, `Into ${output}`),
    unchanged > 0 ? h("p", { class: "muted" }, skipped) : null,
    kept > 0 ? keptNotice(kept) : null,
    problems(failures, "Not extracted", { open: true }),
    problems(warnings, "Warnings", { open: false }),
    kept > 0 && job ? replaceButton(kept, job) : null,
  );
}

/** @param {number} kept */
function keptNotice(kept) {
  const files = formatCount(kept, "existing file");
  const text = `Kept ${files} with different content. Replacing discards any edits.`;
  return h("p", { class: "notice" }, text);
}

/**
 * A button that runs the job again, as with `--update`.
 * @param {number} kept
 * @param {object} job
 */
function replaceButton(kept, job) {
  const label = `Replace ${formatCount(kept, "file")}`;
  const button = h("button", { class: "button", onclick: replace }, label);

  async function replace() {
    button.disabled = true;
    try {
      showProgress(await postJson("api/extract", { ...job, update: true }));
    } catch (error) {
      const reason = h("p", { class: "muted" }, messageOf(error));
      fill(card, outcome("warning", "No file was replaced"), reason);
    }
  }

  return h("div", { class: "row actions" }, button);
}

/**
 * @param {"check" | "warning"} sign
 * @param {string} title
 */
function outcome(sign, title) {
  const dismiss = iconButton("close", "Dismiss", () => card.remove());
  const heading = h("h3", { class: "spacer" }, title);
  return h("div", { class: "row", role: "status" }, icon(sign), heading, dismiss);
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
