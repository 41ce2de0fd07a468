// What api/notes answers.

/**
 * @typedef {object} Span
 * @property {string} text
 * @property {"words" | "code" | "ship" | "path"} role
 * @property {string} [target] a ship's id, or a key
 */

/** @typedef {"buff" | "nerf"} Verdict */

/** @typedef {{verdict: Verdict | null, spans: Span[], lines: Line[]}} Line */

/**
 * @typedef {object} Group
 * @property {Span[]} heading a ship or a type of entry, or empty
 * @property {Line[]} lines
 */

/** @typedef {{title: string, groups: Group[]}} Section */

/**
 * @typedef {object} Notes
 * @property {Span[]} title names the two builds
 * @property {string | null} shipName of the ship that was asked for, if it has lines
 * @property {Section[]} sections
 * @property {number | null} matchesInAll how many lines match with everything listed, if more do
 * @property {string[]} failures why something could not be compared
 * @property {string[]} warnings
 * @property {string | null} command the equal `depack notes`, if there is one
 */

export {};
