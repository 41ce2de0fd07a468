/** @import { Source } from "../types.js" */

import { openDialog } from "../dialog.js";
import { h } from "../dom.js";

const SHORTCUTS = [
  { keys: ["/"], action: "Search names or contents, or paste a path" },
  { keys: ["↑", "↓", "←", "→"], action: "Move through the files" },
  { keys: ["PgUp", "PgDn", "Home", "End"], action: "Move by a page, or to either end" },
  { keys: ["Enter"], action: "Open the folder or the file" },
  { keys: ["Backspace"], action: "Go up one folder" },
  { keys: ["Space", "Ctrl+Click"], action: "Select, or deselect" },
  { keys: ["Shift+↓", "Shift+Click"], action: "Select a range" },
  { keys: ["Ctrl+A"], action: "Select all" },
  { keys: ["E"], action: "Extract the selection, or all that is listed" },
  { keys: ["G"], action: "Switch between list and grid" },
  { keys: ["Esc"], action: "Clear the selection, or close the preview" },
  { keys: ["?"], action: "Show this help" },
];

/** @param {Source} source */
export function showHelp(source) {
  const rows = SHORTCUTS.flatMap(({ keys, action }) => [
    h("dt", {}, keys.map((key) => h("kbd", {}, key))),
    h("dd", {}, action),
  ]);
  openDialog(
    "Keyboard",
    h("dl", { class: "facts shortcuts" }, rows),
    h("p", { class: "muted about" }, `depack ${source.version}, showing ${source.source}`),
  );
}
