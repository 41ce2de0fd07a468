// The dialog before an extraction: what it takes, where it goes, and the equal command line.

/** @import { Source } from "../types.js" */

import { postJson } from "../api.js";
import { commandLine, toggle } from "../controls.js";
import { openDialog } from "../dialog.js";
import { fill, h } from "../dom.js";
import { formatCount, formatSize } from "../format.js";
import { messageOf } from "../states.js";
import { prefer, preferences } from "./preferences.js";
import { showProgress } from "./progress.js";

const CONVERT_LABEL = "Convert to PNG, Ogg, WAV, glTF and JSON";

/**
 * @param {Source} source
 * @param {{paths: Promise<string[]>, changed: boolean}} what many results take a while to fetch
 */
export function offerExtraction({ output }, what) {
  const amount = h("dd", {}, "Counting…");
  const command = h("div", { class: "extract-command" });
  const problem = h("p", { class: "notice notice-failed", role: "alert", hidden: true });
  const start = h("button", { class: "button primary", onclick: extract }, "Extract");
  const cancel = h("button", { class: "button", onclick: () => dialog.close() }, "Cancel");
  const conversion = toggle(CONVERT_LABEL, preferences.convert, (convert) => {
    prefer({ convert });
    describe();
  });
  const destination = output === null ? [] : [h("dt", {}, "Into"), h("dd", {}, output)];
  const dialog = openDialog(
    "Extract",
    h("dl", { class: "facts" }, h("dt", {}, "Total"), amount, destination),
    conversion,
    command,
    problem,
    output === null ? withoutOutput() : h("div", { class: "row actions" }, cancel, start),
  );
  let describing = new AbortController();

  async function job() {
    return { paths: await what.paths, changed: what.changed, convert: preferences.convert };
  }

  /** @param {unknown} error */
  function showError(error) {
    problem.textContent = messageOf(error);
    problem.hidden = false;
  }

  async function describe() {
    describing.abort();
    describing = new AbortController();
    const { signal } = describing;
    try {
      const answer = await postJson("api/command", await job(), signal);
      const count = formatCount(answer.files, what.changed ? "changed file" : "file");
      fill(amount, [count, formatSize(answer.size)].filter(Boolean).join(" · "));
      const heading = h("p", { class: "muted" }, "The same from a terminal");
      fill(command, heading, answer.command ? commandLine(answer.command) : answer.problem);
      start.disabled = answer.files === 0;
      problem.hidden = true;
    } catch (error) {
      if (!signal.aborted) {
        fill(amount, "Unknown");
        fill(command);
        showError(error);
      }
    }
  }

  async function extract() {
    start.disabled = true;
    try {
      const request = await job();
      const progress = await postJson("api/extract", request);
      dialog.close();
      showProgress(progress, request);
    } catch (error) {
      showError(error);
      start.disabled = false;
    }
  }

  start.focus();
  describe();
}

function withoutOutput() {
  return h(
    "p",
    { class: "notice" },
    "This page has no folder to write to. Use a terminal, or start ",
    h("code", {}, "depack browse"),
    " again with ",
    h("code", {}, "-O DIR"),
    " to extract from here.",
  );
}
