/** @import { Child } from "./dom.js" */

import { iconButton } from "./controls.js";
import { h } from "./dom.js";

/**
 * Shows a modal dialog, which leaves the page when it is closed.
 * @param {string} title
 * @param {...Child} content
 */
export function openDialog(title, ...content) {
  const close = iconButton("close", "Close", () => dialog.close());
  const head = h("div", { class: "row" }, h("h2", { class: "spacer" }, title), close);
  const body = h("div", { class: "dialog-body", tabindex: -1, autofocus: true }, head, content);
  const dialog = h("dialog", { "aria-label": title }, body);

  dialog.addEventListener("close", () => dialog.remove());
  dialog.addEventListener("mousedown", (event) => {
    // The body covers the dialog, so this is the backdrop.
    if (event.target === dialog) {
      dialog.close();
    }
  });
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
