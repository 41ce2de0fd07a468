// Line icons on a 16 by 16 grid. Every `FileKind` of file has one under its own name.

const SVG = "http://www.w3.org/2000/svg";
const SHEET = "M3.5 1.5h6l3 3v10h-9zM9.5 1.5v3h3";
const FRAME = "M2.5 2.5h11v11h-11z";
const RING = "M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 0 0 0-13";

const OUTLINES = {
  folder: "M1.5 3.5h4.5l1.5 1.5h7v8.5h-13z",
  texture: `${FRAME}M2.5 8L8 2.5M2.5 13.5l11-11M8 13.5L13.5 8`,
  picture: `${FRAME}M2.5 11.5L6 8l3 3l1.5-1.5l3 3M10.5 5.5h.01`,
  text: `${SHEET}M5.5 8.5h5M5.5 11.5h5`,
  sound: "M2 6h2.5L8 3v10l-3.5-3H2zM10.5 6a3 3 0 0 1 0 4M12.5 4a6 6 0 0 1 0 8",
  bank: "M2 7v2M5 4v8M8 2v12M11 5v6M14 7v2",
  model: "M8 1.5l6 3v7l-6 3l-6-3v-7zM2 4.5l6 3l6-3M8 7.5v7",
  params: `${FRAME}M2.5 6.5h11M2.5 10h11M6.5 6.5v7`,
  translations: `${RING}M1.5 8h13M8 1.5c-3.5 4-3.5 9 0 13c3.5-4 3.5-9 0-13`,
  other: SHEET,
  ship: "M1.5 9.5h13l-2 4h-9.5zM4.5 9.5v-3h6v3M7.5 6.5v-4M10.5 7.5l3-1",
  search: "M7 2.5a4.5 4.5 0 1 0 0 9a4.5 4.5 0 0 0 0-9M10.5 10.5L14 14",
  list: "M2.5 3.5h11M2.5 8h11M2.5 12.5h11",
  grid: "M2.5 2.5h4v4h-4zM9.5 2.5h4v4h-4zM2.5 9.5h4v4h-4zM9.5 9.5h4v4h-4z",
  download: "M8 2v8M4.5 7L8 10.5L11.5 7M2.5 13.5h11",
  copy: "M5.5 5.5h8v8h-8zM10.5 3.5v-1h-8v8h1",
  check: "M3 8.5l3.5 3.5L13 4.5",
  close: "M4 4l8 8M12 4l-8 8",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  left: "M10 3.5L5.5 8l4.5 4.5",
  right: "M6 3.5L10.5 8L6 12.5",
  up: "M8 13V3M4 7l4-4l4 4",
  down: "M8 3v10M4 9l4 4l4-4",
  play: "M4.5 2.5v11L13 8z",
  pause: "M5.5 3v10M10.5 3v10",
  reload: "M13.5 8a5.5 5.5 0 1 1-1.8-4.1L13.5 5.5M13.5 2v3.5H10",
  warning: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5h.01",
  help: `${RING}M6 6.3a2 2 0 1 1 3 1.7c-.7.4-1 .7-1 1.3M8 11.5h.01`,
  empty: "M1.5 9.5l2.5-6h8l2.5 6v4h-13zM1.5 9.5h4l1 1.5h3l1-1.5h4",
};

/** @typedef {keyof typeof OUTLINES} IconName */

/**
 * Hidden from screen readers: a button that holds only an icon needs an `aria-label`.
 * @param {IconName} name
 */
export function icon(name) {
  const outline = document.createElementNS(SVG, "path");
  outline.setAttribute("d", OUTLINES[name]);
  const picture = document.createElementNS(SVG, "svg");
  picture.setAttribute("viewBox", "0 0 16 16");
  picture.setAttribute("class", `icon icon-${name}`);
  picture.setAttribute("aria-hidden", "true");
  picture.append(outline);
  return picture;
}
