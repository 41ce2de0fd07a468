// Says why a tile of the grid has no thumbnail.

/** @import { Item } from "../types.js" */

import { request } from "../api.js";
import { fill, h } from "../dom.js";
import { icon } from "../icons.js";
import { messageOf } from "../states.js";
import { withoutPath } from "./common.js";
import { UNDECODABLE } from "./pixels.js";

/**
 * Fills `face` with the cause. An image does not tell why it failed, so this asks for it again.
 * @param {HTMLElement} face
 * @param {Item} item
 * @param {string} url
 * @param {AbortSignal} signal
 */
export async function showThumbnailProblem(face, item, url, signal) {
  const cause = await request(url, { signal }).then(
    () => UNDECODABLE,
    (error) => withoutPath(messageOf(error), item),
  );
  fill(face, icon("warning"), h("span", { class: "thumbnail-problem", title: cause }, cause));
}
