// Numbers as text.

const UNITS = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
const WHOLE_NUMBER = new Intl.NumberFormat("en-US");

/**
 * "512 B" or "1.5 MiB", and "" for an unknown size.
 * @param {number | null | undefined} bytes
 */
export function formatSize(bytes) {
  if (bytes === null || bytes === undefined) {
    return "";
  }
  let value = bytes;
  let unit = 0;
  while (value >= 1024 && unit < UNITS.length - 1) {
    value /= 1024;
    unit += 1;
  }
  return `${value.toFixed(unit === 0 ? 0 : 1)} ${UNITS[unit]}`;
}

/**
 * "382,000", or with a noun "1 file" and "2 files".
 * @param {number} count
 * @param {string} [noun]
 * @param {string} [plural] where adding an "s" is wrong
 */
export function formatCount(count, noun, plural = `${noun}s`) {
  const number = WHOLE_NUMBER.format(count);
  if (!noun) {
    return number;
  }
  return `${number} ${count === 1 ? noun : plural}`;
}
