/**
 * The lowercase letter that was pressed with Ctrl, or with Command on a Mac; otherwise `null`.
 * On a layout without Latin letters, such as Russian, it is the letter of that key in QWERTY.
 * @param {KeyboardEvent} event
 */
export function controlLetter(event) {
  if (!(event.ctrlKey || event.metaKey) || event.altKey || event.shiftKey) {
    return null;
  }
  const isLatin = /^[ -~]+$/.test(event.key);
  const letter = isLatin ? event.key : event.code.replace(/^Key/, "");
  return letter.length === 1 ? letter.toLowerCase() : null;
}
