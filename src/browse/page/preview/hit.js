// The hit of a contents search that a preview is opened at.

/** @import { FileInfo } from "./types.js" */

import { currentRoute } from "../router.js";

/**
 * @typedef {object} Hit It has a search, a line, or both.
 * @property {string} q
 * @property {boolean} regex
 * @property {boolean} case
 * @property {number | undefined} line
 */

/**
 * Returns the hit that the address names, if it names one.
 * @param {number | undefined} line
 * @returns {Hit | null}
 */
export function currentHit(line) {
  const { query } = currentRoute();
  const q = query.get("in") === "contents" ? (query.get("q") ?? "") : "";
  if (q === "" && line === undefined) {
    return null;
  }
  return { q, regex: query.has("regex"), case: query.has("case"), line };
}

/**
 * Whether filtering the file's entries shows the hit, which is easier to read than its bytes.
 * @param {FileInfo} file
 * @param {Hit} hit
 */
export function isInEntries(file, hit) {
  return file.view === "translations" && !hit.regex;
}
