// The choice of a ship's skin.

/** @import { Skin } from "./types.js" */

import { h } from "../dom.js";

/** What `--skin` takes for the plain ship. */
const NO_SKIN = "none";

/**
 * A list of the ship's skins, or nothing if there is no choice.
 * @param {Skin[]} skins
 * @param {string} chosen
 * @param {(skin: string) => void} onChoose
 */
export function skinSelect(skins, chosen, onChoose) {
  const options = skinOptions(skins, chosen);
  if (options.length < 2) {
    return null;
  }
  const select = h("select", { class: "field ship-skin-select", "aria-label": "Skin" }, options);
  select.value = chosen;
  select.addEventListener("change", () => onChoose(select.value));
  return select;
}

/**
 * The first option is the ship as it comes. A link may also name a skin that is for all ships.
 * @param {Skin[]} skins
 * @param {string} chosen
 */
function skinOptions(skins, chosen) {
  const native = skins.find((skin) => skin.native);
  const labels = new Map([["", native ? skinLabel(native, skins) : "No skin"]]);
  if (native) {
    labels.set(NO_SKIN, "No skin");
  }
  for (const skin of skins.filter((other) => other !== native)) {
    labels.set(skin.id, skinLabel(skin, skins));
  }
  if (!labels.has(chosen)) {
    labels.set(chosen, chosen);
  }
  return [...labels].map(([value, label]) => h("option", { value }, label));
}

/**
 * Its name, with its index if another skin has that name too.
 * @param {Skin} skin
 * @param {Skin[]} skins
 */
function skinLabel(skin, skins) {
  const isShared = skins.some((other) => other !== skin && other.name === skin.name);
  return isShared ? `${skin.name} (${skin.index ?? skin.id})` : skin.name;
}
