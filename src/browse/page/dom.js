// Builds elements. Strings always become text nodes, so a name from an archive is never markup.

/** @typedef {Node | string | number | false | null | undefined} Child */

/**
 * Makes an element. `onclick: function` adds a listener. Any other property is an attribute:
 * `true` sets it empty, and `false`, `null` and `undefined` leave it out. `aria-*` attributes
 * take booleans as the words "true" and "false".
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown> | null} [properties]
 * @param {...(Child | Child[])} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, properties, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties ?? {})) {
    setProperty(element, name, value);
  }
  fill(element, ...children);
  return element;
}

/**
 * Replaces an element's children, leaving out `false`, `null` and `undefined`.
 * @param {Element} element
 * @param {...(Child | Child[])} children
 */
export function fill(element, ...children) {
  const present = children.flat().filter(isPresent);
  element.replaceChildren(...present.map((child) => (child instanceof Node ? child : `${child}`)));
}

/**
 * Whether a key belongs to a field or a dialog, or was used already, and so is no shortcut.
 * @param {KeyboardEvent} event
 */
export function isKeyHandled(event) {
  const owners = "dialog, select, textarea, input:not([type=checkbox])";
  const isOwned = Boolean(document.activeElement?.closest(owners));
  return isOwned || event.defaultPrevented;
}

/**
 * @param {HTMLElement} element
 * @param {string} name
 * @param {unknown} value
 */
function setProperty(element, name, value) {
  if (typeof value === "function") {
    element.addEventListener(name.replace(/^on/, ""), /** @type {EventListener} */ (value));
  } else if (typeof value === "boolean" && name.startsWith("aria-")) {
    element.setAttribute(name, String(value));
  } else if (isPresent(value)) {
    element.setAttribute(name, value === true ? "" : String(value));
  }
}

/** @param {unknown} value */
function isPresent(value) {
  return value !== false && value !== null && value !== undefined;
}
