// What api/ships, api/ship and api/ship-model answer. A figure is null where the game has none.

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

/** @typedef {{name: string, hp: Figure, speed: Figure, detection: Figure}} Hull */

/**
 * @typedef {{name: string, count: number, barrels: Figure, caliber: Figure, reload: Figure}} Mounts
 */

/** @typedef {{name: string, damage: Figure, fire_chance: Figure, velocity: Figure}} Shell */

/**
 * @typedef {{name: string, damage: Figure, range: Figure, speed: Figure, detection: Figure}}
 *   Torpedo
 */

/**
 * @typedef {object} Consumable
 * @property {string} name
 * @property {number} slot
 * @property {Figure} charges
 * @property {Figure} duration
 * @property {Figure} reload
 */

/**
 * As `depack ships --json` prints it.
 * @typedef {Ship & {
 *   hp_top: Figure,
 *   speed: Figure,
 *   detection: Figure,
 *   reload: Figure,
 *   range: Figure,
 *   hulls: Hull[],
 *   guns: {range: Figure, mounts: Mounts[], shells: Shell[]}[],
 *   torpedoes: {mounts: Mounts[], torpedoes: Torpedo[]}[],
 *   consumables: Consumable[],
 * }} Card
 */

/**
 * @typedef {object} Description
 * @property {Card} sheet
 * @property {HullModel[]} hulls from stock to top
 */

/**
 * @typedef {object} HullModel
 * @property {string} id
 * @property {string} name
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
 * @property {boolean} armor
 */

/** @typedef {{hasModel: boolean, hasArmor: boolean}} Offer what can be done with a ship */

export {};
