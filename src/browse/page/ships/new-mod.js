// The dialog that downloads a new mod for a ship, as `depack mod new` writes it.

/** @import { Ship } from "./types.js" */

import { urlOf } from "../api.js";
import { openDialog } from "../dialog.js";
import { fill, h } from "../dom.js";
import { downloadLink } from "../download.js";

/** How the server names the ZIP of a mod that lacks files. */
const INCOMPLETE_ENDING = ".INCOMPLETE.zip";

/** @param {Ship} ship */
export function offerNewMod({ id, name }) {
  const outcome = h("div", { role: "alert" });
  const link = downloadLink({ class: "button primary" }, "Download ZIP", (fileName) => {
    fill(outcome, fileName.endsWith(INCOMPLETE_ENDING) && incompleteNotice());
  });
  const field = h("input", {
    class: "field",
    placeholder: "Named after the ship",
    spellcheck: "false",
    oninput: updateLink,
  });

  function updateLink() {
    link.href = urlOf("ship-mod", { id, name: field.value.trim() });
  }

  field.addEventListener("keydown", (event) => {
    if (event.key === "Enter") {
      link.click();
    }
  });
  updateLink();
  openDialog(
    "New mod",
    h("p", {}, `A copy of ${name} as it comes in the game, with pictures to paint on.`),
    h("label", { class: "ship-mod-name" }, "Name of the mod", field),
    h(
      "p",
      { class: "muted" },
      "Unzip it into a folder, and paint the pictures in ",
      h("code", {}, "paint"),
      ". Then ",
      h("code", {}, "depack mod build FOLDER"),
      " turns them into the mod's textures.",
    ),
    outcome,
    h("div", { class: "row actions" }, link),
  );
  field.focus();
}

function incompleteNotice() {
  return h(
    "p",
    { class: "notice notice-failed" },
    "This mod is incomplete, because the source lacks some of the ship's files. ",
    h("code", {}, "INCOMPLETE.txt"),
    " in the ZIP lists them.",
  );
}
