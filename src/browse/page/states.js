// What a pane shows in place of its content. Each function returns an element that fills it.

/** @import { Child } from "./dom.js" */

import { ApiError } from "./api.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

// A mistyped search or a missing file gets the same answer however often it is tried.
const FINAL_STATUSES = [400, 404];

/**
 * Fades in after a moment, so a quick answer causes no flicker.
 * @param {string} [message]
 */
export function loading(message = "Loading…") {
  const spinner = h("span", { class: "spinner" });
  return h("div", { class: "state state-loading", role: "status" }, spinner, h("p", {}, message));
}

/**
 * @param {string} message
 * @param {...Child} advice what to try instead
 */
export function empty(message, ...advice) {
  return h(
    "div",
    { class: "state", role: "status" },
    icon("empty"),
    h("p", { class: "state-title" }, message),
    advice.length > 0 && h("p", {}, advice),
  );
}

/**
 * @param {unknown} error
 * @param {() => void} [retry]
 */
export function failed(error, retry) {
  if (error instanceof ApiError && error.stale) {
    return empty("This is out of date", "Press Reload, above, to see it.");
  }
  const isFinal = error instanceof ApiError && FINAL_STATUSES.includes(error.status);
  const again = h("button", { class: "button", onclick: () => retry?.() }, "Try again");
  return h(
    "div",
    { class: "state state-failed", role: "alert" },
    icon("warning"),
    h("p", { class: "state-title" }, messageOf(error)),
    error instanceof ApiError && error.hint && h("p", {}, error.hint),
    retry && !isFinal && again,
  );
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}
