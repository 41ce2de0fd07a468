// Numbered lines. All are in the document, so the browser can find and copy any of them.

/** @import { Child } from "../dom.js" */

import { h } from "../dom.js";

/** More would stall the page. */
export const MAX_LINES = 100_000;
/** The browser lays out only the blocks in view. The same number as in preview.css. */
const BLOCK_LINES = 100;
/** In characters. Colour takes several elements a line. */
const MAX_HIGHLIGHTED = 300_000;

// Each has three groups, for `TOKEN_CLASSES`.
const JSON_TOKEN =
  /("(?:[^"\\]|\\.)*"(?=\s*:))|("(?:[^"\\]|\\.)*"?)|(-?\d[\d.eE+-]*|true|false|null)/gs;
const XML_TOKEN = /(<[/?]?[\w:.-]+[/?]?>?|[/?]?>)|((?<==)"[^"]*"?)|(<!--.*?(?:-->|$))/gs;
const TOKEN_CLASSES = ["token-name", "token-string", "token-other"];

/**
 * @typedef {object} Line
 * @property {Child | Child[]} text
 * @property {number} [number]
 * @property {number} [oldNumber]
 * @property {"added" | "removed" | "gap" | "found"} [tone]
 */

/**
 * A region that scrolls, also by keyboard.
 * @param {string} label
 * @param {Line[]} lines
 */
export function drawLines(label, lines) {
  const element = h("div", { class: "lines mono", role: "region", tabindex: 0 });
  element.ariaLabel = label;
  let highest = 0;
  for (let start = 0; start < lines.length; start += BLOCK_LINES) {
    const block = lines.slice(start, start + BLOCK_LINES);
    highest = Math.max(highest, ...block.map((line) => line.number ?? line.oldNumber ?? 0));
    element.append(h("div", { class: "lines-block" }, block.map(drawLine)));
  }
  element.style.setProperty("--digits", `${Math.max(2, String(highest).length)}ch`);
  return element;
}

/**
 * Scrolls to the mark in the found line, or else to that line.
 * @param {HTMLElement} element from `drawLines`
 */
export function scrollToFound(element) {
  const line = element.querySelector("[data-tone=found]");
  const block = line?.parentElement;
  // A block out of view has an estimated height, which is far too low if its lines wrap.
  for (const near of [block?.previousElementSibling, block, block?.nextElementSibling]) {
    near?.classList.add("laid-out");
  }
  (line?.querySelector("mark") ?? line)?.scrollIntoView({ block: "center" });
}

/** @param {Line} line */
function drawLine({ text, number, oldNumber, tone }) {
  const numbers = { "data-number": number, "data-old": oldNumber };
  return h("div", { class: "line", "data-tone": tone, ...numbers }, text);
}

/**
 * Only a line feed ends a line, as in a search.
 * @param {string} text
 */
export function splitLines(text) {
  return text.replace(/\r?\n$/, "").split(/\r?\n/);
}

/**
 * The lines of a text, in colour if it starts like JSON or XML.
 * @param {string} text
 * @param {number} [firstNumber] that of the first line
 * @returns {{lines: Line[], isCut: boolean}}
 */
export function linesOf(text, firstNumber = 1) {
  const all = splitLines(text);
  const pattern = tokensOf(text);
  const lines = all.slice(0, MAX_LINES).map((line, index) => ({
    text: pattern ? highlighted(line, pattern) : line,
    number: firstNumber + index,
  }));
  return { lines, isCut: all.length > MAX_LINES };
}

/** @param {string} text */
function tokensOf(text) {
  if (text.length > MAX_HIGHLIGHTED) {
    return null;
  }
  if (/^\s*</.test(text)) {
    return XML_TOKEN;
  }
  return /^\s*(\{\s*["}]|\[\s*[[{"\d-])/.test(text) ? JSON_TOKEN : null;
}

/**
 * @param {string} line
 * @param {RegExp} pattern
 */
function highlighted(line, pattern) {
  // A split gives plain text, then each group of the match after it, and so on.
  const pieces = line.split(pattern).map((piece, index) => {
    const group = index % (TOKEN_CLASSES.length + 1);
    return piece && group > 0 ? h("span", { class: TOKEN_CLASSES[group - 1] }, piece) : piece;
  });
  // One by one, since a line may have more pieces than a call can have arguments.
  const whole = document.createDocumentFragment();
  for (const piece of pieces.filter(Boolean)) {
    whole.append(piece);
  }
  return whole;
}
