// What the routes for ships answer. A figure is null where the game has none.

/** @import { Change, Item } from "../types.js" */

/** @typedef {number | null} Figure */

/**
 * @typedef {object} Ship
 * @property {string} id its entry's name
 * @property {string} name
 * @property {Figure} tier
 * @property {string | null} class
 * @property {string | null} nation
 * @property {"playable" | "test" | "other"} availability
 */

/**
 * @typedef {object} Found
 * @property {Ship[]} ships
 * @property {string | null} hint the nearest names, if no ship has the one asked for
 * @property {string[]} warnings
 */

/**
 * @typedef {object} Stat
 * @property {string} label
 * @property {number | null} value null for no limit
 * @property {string} unit
 */

/**
 * One line of a card, such as a hull or a shell.
 * @typedef {object} CardRow
 * @property {string} heading
 * @property {string} title "" for a module as a whole
 * @property {Stat[]} stats
 */

/**
 * @typedef {object} Skin
 * @property {string} id its entry's name
 * @property {string} name
 * @property {string | null} index
 * @property {boolean} native whether the ship comes with it
 */

/**
 * The part of `depack ships --json` that the page uses, for one hull.
 * @typedef {Ship & {
 *   hp_top: Figure,
 *   speed: Figure,
 *   detection: Figure,
 *   reload: Figure,
 *   range: Figure,
 *   skins: Skin[],
 * }} Card
 */

/**
 * @typedef {object} Description
 * @property {Card} sheet
 * @property {CardRow[]} rows
 * @property {{id: string, name: string, chosen: boolean}[]} hulls from stock to top
 * @property {string | null} command the equal `export-ship`, if there is one
 * @property {string | null} command_with_armor
 */

/**
 * @typedef {object} Model
 * @property {string[]} warnings
 * @property {string[]} failures what it lacks, because that is missing or damaged
 * @property {{label: string, colour: number[]}[]} legend of the armour; colours are linear RGB
 */

/**
 * @typedef {object} Choice
 * @property {string} id
 * @property {string} hull "" for the top one
 * @property {string} skin "" for the one that the ship comes with, and "none" for no skin
 * @property {boolean} armor
 * @property {boolean} files whether its files are shown in place of its card
 */

/**
 * @typedef {object} ShipFiles
 * @property {Item[]} files
 * @property {string[]} failures what belongs among them, but is missing or damaged
 * @property {string[]} warnings
 */

/** @typedef {Map<string, Change>} ShipChanges what the patch notes say of each ship, by its id */

/** @typedef {Record<string, string>} ShipSearch the query of api/ships */

/** @typedef {{hasModel: boolean, hasArmor: boolean}} Offer what can be done with a ship */

export {};
