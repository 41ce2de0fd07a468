/** @import { Source } from "../types.js" */

import { openDialog } from "../dialog.js";
import { h } from "../dom.js";

/** @typedef {{keys: string[], action: string}} Shortcut */

/** @type {Record<string, Shortcut[]>} By the heading of their group. */
const SHORTCUTS = {
  Anywhere: [
    { keys: ["/"], action: "Search names or contents, or paste a path" },
    { keys: ["?"], action: "Show this help" },
  ],
  Files: [
    { keys: ["a–z", "0–9"], action: "Type the start of a name to jump to it" },
    { keys: ["↑", "↓", "←", "→"], action: "Move through the files" },
    { keys: ["PgUp", "PgDn", "Home", "End"], action: "Move by a page, or to either end" },
    { keys: ["Enter"], action: "Open the folder or the file" },
    { keys: ["Backspace"], action: "Go up one folder" },
    { keys: ["Space", "Ctrl+Click"], action: "Select, or deselect" },
    { keys: ["Shift+↓", "Shift+Click"], action: "Select a range" },
    { keys: ["Ctrl+A"], action: "Select all" },
    { keys: ["Ctrl+E"], action: "Extract the selection, or all that is listed" },
    { keys: ["Ctrl+G"], action: "Switch between list and grid" },
    { keys: ["Esc"], action: "Clear the selection, or close the preview" },
    { keys: ["Shift+R/G/B/A"], action: "Show one channel of the picture; again for all" },
  ],
  "After a click on a picture or a model": [
    { keys: ["R", "G", "B", "A"], action: "Switch a channel of the picture off or on" },
    { keys: ["↑", "↓", "←", "→"], action: "Move the picture, or turn the model" },
    { keys: ["Shift+↑"], action: "Move the model" },
    { keys: ["+", "-"], action: "Zoom in or out" },
    { keys: ["0"], action: "Show all of it" },
    { keys: ["1"], action: "Show the picture at full size" },
  ],
};

/** @param {Source} source */
export function showHelp(source) {
  const groups = Object.entries(SHORTCUTS).flatMap(([heading, shortcuts]) => [
    h("h3", {}, heading),
    h("dl", { class: "facts shortcuts" }, shortcuts.flatMap(describe)),
  ]);
  const dialog = openDialog(
    "Keyboard",
    h("div", { class: "shortcut-groups" }, groups),
    h("p", { class: "muted about" }, `depack ${source.version}, showing ${source.source}`),
  );
  dialog.classList.add("help");
}

/** @param {Shortcut} shortcut */
function describe({ keys, action }) {
  return [h("dt", {}, keys.map((key) => h("kbd", {}, key))), h("dd", {}, action)];
}
