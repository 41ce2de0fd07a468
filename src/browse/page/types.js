// The shapes that several screens share. A key is a path in which `%` and each byte that is not
// UTF-8 is written as `%XX`. A folder's key ends in "/", and the root's is "".

/** @typedef {"added" | "modified" | "removed"} Change */

/**
 * A guess by name, for icons and thumbnails.
 * @typedef {"folder" | "texture" | "picture" | "text" | "sound" | "bank" | "model" | "params"
 *   | "translations" | "other"} FileKind
 */

/**
 * @typedef {object} Item A file or a folder.
 * @property {string} path its key
 * @property {string} name the last part, to show
 * @property {string} label the whole path, to show
 * @property {boolean} folder
 * @property {number} files how many files lie below a folder
 * @property {number | null} size
 * @property {FileKind} kind
 * @property {Change | null} change
 * @property {number} changes how many changed files lie below a folder
 */

/**
 * @typedef {object} Source What is being browsed.
 * @property {string} name
 * @property {string} source as it was given on the command line
 * @property {number | null} build
 * @property {number} files
 * @property {number | null} size
 * @property {string} version depack's own
 * @property {string | null} output the folder given with -O
 * @property {{name: string, build: number | null, hasContent: boolean} | null} old
 * @property {boolean} hasGameData
 * @property {string[]} damage
 */

/**
 * @typedef {object} Route The address after "#": `#/SCREEN/PATH?QUERY`.
 * @property {string} screen
 * @property {string} path a key, a ship's id, or ""
 * @property {URLSearchParams} query
 */

/** @typedef {{source: Source}} Context */

/**
 * What a screen's `mount` returns. `update` is called right after it, and for each later route.
 * @typedef {{update: (route: Route) => void, destroy: () => void}} Screen
 */

export {};
