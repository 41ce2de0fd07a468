// What a pane shows in place of its content. Each function returns an element that fills it.

/** @import { Child } from "./dom.js" */

import { ApiError } from "./api.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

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
    // Trying again cannot help, and the banner has the button that does.
    return empty("This cannot be shown until you reload");
  }
  return h(
    "div",
    { class: "state state-failed", role: "alert" },
    icon("warning"),
    h("p", { class: "state-title" }, messageOf(error)),
    error instanceof ApiError && error.hint && h("p", {}, error.hint),
    retry && h("button", { class: "button", onclick: () => retry() }, "Try again"),
  );
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}
