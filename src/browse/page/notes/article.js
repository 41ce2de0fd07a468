// Draws the sections of the notes.

/** @import { Group, Line, Notes, Span } from "./types.js" */

import { h } from "../dom.js";
import { formatCount } from "../format.js";
import { linkTo } from "../router.js";
import { Contents } from "./contents.js";

// A patch can touch 100,000 files, so a long list is drawn a part at a time.
const LINES_AT_FIRST = 100;
const LINES_AT_A_TIME = 1000;
const VERDICTS = { buff: "Buff", nerf: "Nerf" };
/** Such as "28 → 30". The group makes `split` keep it. */
const AMOUNTS = /(-?\d[\d,.]{0,30}%? → -?\d[\d,.]{0,30}%?)/;
/** Such as " (VIII Battleship)", after a ship's name. */
const PARTICULARS = / (?=\([^()]*\)$)/;

/** @param {Notes} notes */
export function drawNotes({ title: builds, sections }) {
  const article = h("article", { class: "notes-article", "aria-label": "Patch notes" });
  article.append(h("p", { class: "notes-title muted" }, textOf(builds)));
  const contents = new Contents();
  for (const { title, groups } of sections) {
    const section = h("section", { "aria-label": title }, h("h2", { tabindex: -1 }, title));
    const lines = groups.flatMap((group) => group.lines);
    contents.add("major", title, countLines(lines), section);

    for (const group of groups) {
      const element = drawGroup(group);
      section.append(element);
      if (isAboutType(group)) {
        contents.add("minor", textOf(group.heading), countLines(group.lines), element);
      }
    }
    article.append(section);
  }
  return { article, contents };
}

/**
 * Counts the lines, without those that only introduce others.
 * @param {Line[]} lines
 * @returns {number}
 */
function countLines(lines) {
  return lines.reduce((sum, line) => sum + Math.max(1, countLines(line.lines)), 0);
}

/** @param {Span[]} spans */
function textOf(spans) {
  return spans.map((span) => span.text).join("");
}

/** @param {Group} group */
function isAboutType(group) {
  return group.heading.length > 0 && group.heading.every((span) => span.role !== "ship");
}

/** @param {Group} group */
function drawGroup({ heading, lines }) {
  const title = heading.length > 0 && h("h3", { tabindex: -1 }, heading.map(drawSpan));
  return h("div", { class: "notes-group" }, title, drawLines(lines));
}

/**
 * @param {Line[]} lines
 * @returns {HTMLElement}
 */
function drawLines(lines) {
  const list = h("ul");
  addLines(list, lines, LINES_AT_FIRST);
  return list;
}

/**
 * @param {HTMLElement} list
 * @param {Line[]} lines
 * @param {number} count how many of them to draw now
 */
function addLines(list, lines, count) {
  list.append(...lines.slice(0, count).map(drawLine));
  const rest = lines.slice(count);
  if (rest.length === 0) {
    return;
  }
  const next = formatCount(Math.min(rest.length, LINES_AT_A_TIME));
  const ofRest = rest.length > LINES_AT_A_TIME ? ` of ${formatCount(rest.length)}` : "";
  const showMore = () => {
    addLines(list, rest, LINES_AT_A_TIME);
    // The keyboard goes on from the first new line, as the button is gone.
    const first = /** @type {HTMLElement} */ (more.nextElementSibling);
    more.remove();
    first.tabIndex = -1;
    first.focus({ preventScroll: true });
  };
  const label = `Show ${next}${ofRest} more`;
  const button = h("button", { class: "button", type: "button", onclick: showMore }, label);
  const more = h("li", { class: "notes-more" }, button);
  list.append(more);
}

/** @param {Line} line */
function drawLine({ verdict, spans, lines }) {
  const text = h("span", {}, spans.map(drawSpan));
  if (lines.length > 0) {
    return h("li", { class: "notes-parent" }, text, drawLines(lines));
  }
  const mark = verdict && h("span", { class: `badge notes-${verdict}` }, VERDICTS[verdict]);
  return h("li", { class: "notes-line" }, mark, text);
}

/** @param {Span} span */
function drawSpan({ text, role, target }) {
  switch (role) {
    case "ship":
      return drawShip(text, target);
    case "path":
      return h("a", { class: "mono", href: linkTo("files", target) }, text);
    case "code":
      return h("code", {}, text);
    default:
      return drawWords(text);
  }
}

/**
 * @param {string} title
 * @param {string} [id]
 */
function drawShip(title, id) {
  const [name, particulars] = title.split(PARTICULARS);
  const aside = particulars && h("span", { class: "muted" }, ` ${particulars}`);
  return h("a", { class: "notes-ship", href: linkTo("ships", id) }, name, aside);
}

/** @param {string} text */
function drawWords(text) {
  const parts = text.split(AMOUNTS);
  return h("span", {}, parts.map((part, index) => (index % 2 === 1 ? h("b", {}, part) : part)));
}
