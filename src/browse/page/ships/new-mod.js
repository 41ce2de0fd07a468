// The dialog that downloads a new mod for a ship, as `depack mod new` writes it.

/** @import { Ship } from "./types.js" */

import { urlOf } from "../api.js";
import { openDialog } from "../dialog.js";
import { h } from "../dom.js";
import { downloadLink } from "../download.js";

/** @param {Ship} ship */
export function offerNewMod({ id, name }) {
  const link = downloadLink({ class: "button primary" }, "Download ZIP");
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
    h("div", { class: "row actions" }, link),
  );
  field.focus();
}
