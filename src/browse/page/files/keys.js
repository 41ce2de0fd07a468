// Steps up and down the tree, on keys alone.

/**
 * The folder that holds a file; a folder is its own answer.
 * @param {string} key
 */
export function folderOf(key) {
  return key.slice(0, key.lastIndexOf("/") + 1);
}

/**
 * The folder that holds a file or a folder. The root is its own answer.
 * @param {string} key
 */
export function parentOf(key) {
  return folderOf(key.slice(0, -1));
}

/**
 * The last part of a key or of a label.
 * @param {string} path
 */
export function nameOf(path) {
  return path.slice(parentOf(path).length).replace(/\/$/, "");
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
