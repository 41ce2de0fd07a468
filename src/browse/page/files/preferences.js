// How files are shown. This is no part of an address, so Back does not undo it.

const STORAGE_KEY = "depack.preferences";

const DEFAULTS = {
  view: /** @type {"list" | "grid"} */ ("list"),
  sort: /** @type {"name" | "size"} */ ("name"),
  onlyChanged: false,
  convert: false,
  /** How much of the window's width the list takes beside the preview. */
  listPercent: 46,
};

/** @type {Readonly<typeof DEFAULTS>} */
export const preferences = { ...DEFAULTS, ...stored() };

/** @param {Partial<typeof DEFAULTS>} changes */
export function prefer(changes) {
  Object.assign(preferences, changes);
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(preferences));
  } catch {
    // Storage is switched off, so the choice lasts until the page is reloaded.
  }
}

function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "{}");
  } catch {
    return {};
  }
}
