// The shapes that the previews share.

/** @import { Item } from "../types.js" */
/** @import { Hit } from "./hit.js" */
/** @import { ViewState } from "./view-state.js" */

/**
 * @typedef {"texture" | "picture" | "text" | "sound" | "bank" | "model" | "params"
 *   | "translations" | "hex" | "unreadable"} View
 */

/**
 * @typedef {object} FileInfo One side of a file, as `api/file` gives it.
 * @property {Item} item
 * @property {"old" | "new"} side
 * @property {View} view
 * @property {string | null} problem why the view is plainer than its kind's, or lacks something
 * @property {number | null} size
 * @property {number | null} packedSize null where the side does not hold the content
 * @property {string | null} codec
 * @property {string | null} checksum
 * @property {string | null} volume
 * @property {{extension: string} | null} converted
 * @property {{format: string | null, width: number, height: number, levels: number} | null} texture
 * @property {{raw: string | null, converted: string | null} | null} commands
 */

/**
 * @typedef {object} ViewSlot Where a view draws.
 * @property {HTMLElement} body a pane, which shows "Loading…" until the view fills it
 * @property {HTMLElement} tools its share of the toolbar
 * @property {AbortSignal} signal aborts when the view is left
 */

/**
 * @typedef {object} Start Where a view starts.
 * @property {Hit | null} hit
 * @property {ViewState} state
 */

/** @typedef {(place: ViewSlot) => Promise<unknown>} Draw */

export {};
