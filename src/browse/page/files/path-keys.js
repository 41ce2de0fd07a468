// Functions on path keys (see types.js), such as the parent folder and the name to show.

/**
 * The folder that holds a file; for a folder, that folder itself.
 * @param {string} key
 */
export function folderOf(key) {
  return key.slice(0, key.lastIndexOf("/") + 1);
}

/**
 * The folder that holds a file or a folder. The parent of the root is the root.
 * @param {string} key
 */
export function parentOf(key) {
  return folderOf(key.slice(0, -1));
}

/**
 * A key as text to show, with `\xe9` for a byte that is not UTF-8.
 * @param {string} key
 */
export function labelOf(key) {
  return key.replace(/%([0-9A-F]{2})/g, (_, hex) => {
    return hex === "25" ? "%" : `\\x${hex.toLowerCase()}`;
  });
}

/**
 * The last part of a key, to show.
 * @param {string} key
 */
export function nameOf(key) {
  return labelOf(key.slice(parentOf(key).length).replace(/\/$/, ""));
}

/**
 * The folder in `ancestor` that leads down to `folder`, if that lies below it.
 * @param {string} ancestor
 * @param {string} folder
 */
export function stepTowards(ancestor, folder) {
  if (folder === ancestor || !folder.startsWith(ancestor)) {
    return null;
  }
  return folder.slice(0, folder.indexOf("/", ancestor.length) + 1);
}
