// What a ship's model or its list of files lacks.

import { h } from "../dom.js";
import { formatCount } from "../format.js";

/** @param {{failures: string[], warnings: string[]}} problems */
export function drawGaps({ failures, warnings }) {
  return [
    drawMessages("notice notice-failed", failures, "missing or damaged"),
    drawMessages("notice", warnings, "left out as optional"),
  ];
}

/**
 * @param {string} classes
 * @param {string[]} messages
 * @param {string} fate
 */
function drawMessages(classes, messages, fate) {
  if (messages.length === 0) {
    return null;
  }
  const summary = `${formatCount(messages.length, "thing is", "things are")} ${fate}`;
  const list = h("ul", { class: "problems" }, messages.map((message) => h("li", {}, message)));
  return h("details", { class: classes }, h("summary", {}, summary), list);
}
