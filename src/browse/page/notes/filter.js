// Narrows the notes down. A line is read together with what it stands under.

/** @import { Group, Line, Section, Span } from "./types.js" */

/**
 * @typedef {object} Filter
 * @property {string} text words that must all occur, in any case and with or without accents
 * @property {string} verdict "buff", "nerf", or "" for any line
 */

/**
 * @param {Section[]} sections
 * @param {Filter} filter
 * @returns {Section[]}
 */
export function filterSections(sections, { text, verdict }) {
  const words = plain(text).split(/\s+/).filter(Boolean);
  const narrowed = sections.map((section) => {
    const groups = section.groups.map((group) => filterGroup(group, words, verdict));
    return { ...section, groups: groups.filter((group) => group.lines.length > 0) };
  });
  return narrowed.filter((section) => section.groups.length > 0);
}

/**
 * How many lines there are, without those that only head others.
 * @param {Line[]} lines
 * @returns {number}
 */
export function countLines(lines) {
  return lines.reduce((sum, line) => sum + Math.max(1, countLines(line.lines)), 0);
}

/** @param {Span[]} spans */
export function textOf(spans) {
  return spans.map((span) => span.text).join("");
}

/**
 * @param {Group} group
 * @param {string[]} words
 * @param {string} verdict
 */
function filterGroup(group, words, verdict) {
  const missing = notIn(group.heading.flat(), words);
  return { ...group, lines: filterLines(group.lines, missing, verdict) };
}

/**
 * @param {Line[]} lines
 * @param {string[]} words those that nothing above these lines has
 * @param {string} verdict
 * @returns {Line[]}
 */
function filterLines(lines, words, verdict) {
  const kept = [];
  for (const line of lines) {
    const missing = notIn(line.spans, words);
    const below = filterLines(line.lines, missing, verdict);
    const matches = missing.length === 0 && (!verdict || line.verdict === verdict);
    if (matches || below.length > 0) {
      kept.push({ ...line, lines: below });
    }
  }
  return kept;
}

/**
 * @param {Span[]} spans
 * @param {string[]} words
 */
function notIn(spans, words) {
  if (words.length === 0) {
    return words;
  }
  const text = plain(textOf(spans));
  return words.filter((word) => !text.includes(word));
}

/** @param {string} text */
function plain(text) {
  return text.normalize("NFKD").replace(/\p{Mark}/gu, "").toLowerCase();
}
