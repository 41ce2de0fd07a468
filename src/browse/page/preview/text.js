// A text, or what a patch changed in it.

/** @import { Hit } from "./hit.js" */
/** @import { Line } from "./lines.js" */
/** @import { FileInfo, ViewSlot } from "./types.js" */

import { getJson } from "../api.js";
import { fill, h } from "../dom.js";
import { formatCount } from "../format.js";
import { empty } from "../states.js";
import { MAX_LINES, drawLines, linesOf, scrollToFound, splitLines } from "./lines.js";
import { fileQuery, remark } from "./common.js";

const READ_ALL = "Download the file to read all of it.";
const HUNK = /^@@ -(\d+)(?:,\d+)? \+(\d+)/;

/**
 * @typedef {object} TextAroundHit
 * @property {string} before
 * @property {string} hit
 * @property {string} after
 * @property {number} firstLine
 * @property {boolean} isPart
 */

/**
 * @param {ViewSlot} place
 * @param {FileInfo} file
 * @param {Hit | null} hit to mark, and to scroll to
 */
export async function showText(place, file, hit) {
  const { body, tools, signal } = place;
  /** @type {TextAroundHit | null} */
  const found = hit && (await getJson("api/text-hit", { ...fileQuery(file), ...hit }, signal));
  if (found) {
    showAroundHit(place, found);
    return;
  }

  /** @type {{text: string, truncated: boolean}} */
  const { text, truncated } = await getJson("api/text", fileQuery(file), signal);
  const { lines, isCut } = linesOf(text);
  const isPart = truncated || isCut;
  const count = formatCount(lines.length, "line");
  fill(tools, h("span", { class: "muted" }, isPart ? `First ${count}` : count));
  fill(
    body,
    hit?.line !== undefined && remark(`The file has no line ${formatCount(hit.line)}.`),
    isPart && remark(`Only the start is shown. ${READ_ALL}`),
    drawLines("Text", lines),
  );
}

/**
 * @param {ViewSlot} place
 * @param {TextAroundHit} found
 */
function showAroundHit({ body, tools }, { before, hit, after, firstLine, isPart }) {
  const earlier = before.split("\n");
  // If there are too many lines to show, the hit is in the middle of those that are.
  const skipped = earlier.length > MAX_LINES ? earlier.length - MAX_LINES / 2 : 0;
  const kept = earlier.slice(skipped);
  const first = firstLine + skipped;
  const { lines, isCut } = linesOf(kept.join("\n") + hit + after, first);

  const index = kept.length - 1;
  const line = lines[index] ?? { text: "" };
  line.tone = "found";
  if (hit !== "") {
    line.text = [kept[index], h("mark", {}, hit), after.split(/\r?\n/, 1)[0]];
  }

  const isWhole = !isPart && !isCut && skipped === 0;
  const range = `Lines ${formatCount(first)} to ${formatCount(first + lines.length - 1)}`;
  const element = drawLines("Text", lines);
  fill(tools, h("span", { class: "muted" }, isWhole ? formatCount(lines.length, "line") : range));
  fill(body, !isWhole && remark(`Only the part around the hit is shown. ${READ_ALL}`), element);
  scrollToFound(element);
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
