// A text, or what a patch changed in it.

/** @import { Line } from "./lines.js" */
/** @import { FileInfo, ViewSlot } from "./types.js" */

import { getJson } from "../api.js";
import { fill, h } from "../dom.js";
import { formatCount } from "../format.js";
import { empty } from "../states.js";
import { MAX_LINES, drawLines, linesOf, splitLines } from "./lines.js";
import { fileQuery, remark } from "./common.js";

const HUNK = /^@@ -(\d+)(?:,\d+)? \+(\d+)/;

/**
 * @param {ViewSlot} place
 * @param {FileInfo} file
 * @param {number} [line] to mark, and to scroll to
 */
export async function showText({ body, tools, signal }, file, line) {
  /** @type {{text: string, truncated: boolean}} */
  const { text, truncated } = await getJson("api/text", fileQuery(file), signal);
  const { lines, isCut } = linesOf(text);
  const found = line === undefined ? undefined : lines[line - 1];
  if (found) {
    found.tone = "found";
  }

  const isPart = truncated || isCut;
  const count = formatCount(lines.length, "line");
  const beyond = line && !found ? `, and line ${formatCount(line)} lies beyond it` : "";
  const advice = `Only the start is shown${beyond}. Download the file to read all of it.`;
  const element = drawLines("Text", lines);
  fill(tools, h("span", { class: "muted" }, isPart ? `First ${count}` : count));
  fill(body, isPart && remark(advice), element);
  element.querySelector("[data-tone=found]")?.scrollIntoView({ block: "center" });
}

/**
 * @param {ViewSlot} place
 * @param {FileInfo} file
 */
export async function showDiff({ body, tools, signal }, file) {
  /** @type {{diff: string | null, truncated: boolean, omitted: string | null}} */
  const { diff, truncated, omitted } = await getJson("api/diff", fileQuery(file), signal);
  if (diff === null) {
    fill(body, empty("No lines to compare", omitted));
    return;
  }

  const all = splitLines(diff);
  const lines = parseHunks(all.slice(0, MAX_LINES));
  const element = drawLines("Changes", lines);
  element.classList.add("lines-diff");
  /** @param {Line["tone"]} tone */
  const count = (tone) => formatCount(lines.filter((line) => line.tone === tone).length, "line");
  fill(
    tools,
    h("span", { class: "badge badge-added" }, `${count("added")} added`),
    h("span", { class: "badge badge-removed" }, `${count("removed")} removed`),
  );
  const isPart = truncated || all.length > MAX_LINES;
  fill(body, isPart && remark("Only the first changes are shown and counted."), element);
}

/**
 * @param {string[]} rows of a unified diff without its file names
 * @returns {Line[]}
 */
function parseHunks(rows) {
  let oldNumber = 0;
  let number = 0;
  return rows.map((row) => {
    const text = row.slice(1);
    switch (row[0]) {
      case "+":
        return { text, number: number++, tone: "added" };
      case "-":
        return { text, oldNumber: oldNumber++, tone: "removed" };
      case " ":
        return { text, number: number++, oldNumber: oldNumber++ };
    }
    const hunk = HUNK.exec(row);
    if (hunk) {
      oldNumber = Number(hunk[1]);
      number = Number(hunk[2]);
    }
    return { text: row, tone: "gap" };
  });
}
