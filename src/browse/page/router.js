// The page's state lives after "#", so Back, Forward and a link to any file all work.

/** @import { Query } from "./api.js" */
/** @import { Route } from "./types.js" */

import { withQuery } from "./api.js";

/**
 * An `href`, such as `linkTo("files", key, { line: 12 })` or `linkTo("ships", id)`.
 * @param {string} screen
 * @param {string} [path]
 * @param {Query} [query]
 */
export function linkTo(screen, path = "", query = {}) {
  const encoded = path.split("/").map(encodeURIComponent).join("/");
  return withQuery(path ? `#/${screen}/${encoded}` : `#/${screen}`, query);
}

/**
 * Follows a link. With `replace`, Back skips the place being left.
 * @param {string} link
 * @param {{replace?: boolean}} [options]
 */
export function go(link, { replace = false } = {}) {
  if (link === location.hash) {
    return;
  }
  if (replace) {
    history.replaceState(history.state, "", link);
  } else {
    history.pushState(null, "", link);
  }
  window.dispatchEvent(new HashChangeEvent("hashchange"));
}

/** @returns {Route} */
export function currentRoute() {
  const [, screen, path, query] = /^#?\/?([^/?]*)\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  return { screen: screen || "files", path: decode(path), query: new URLSearchParams(query) };
}

/**
 * Names the browser's tab and its entry in the history.
 * @param {string} subject
 */
export function setTitle(subject) {
  document.title = `${subject} – depack`;
}

/** @param {string} path */
function decode(path) {
  try {
    return decodeURIComponent(path);
  } catch {
    // Typed by hand, with a bare "%".
    return path;
  }
}
