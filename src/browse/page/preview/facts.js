// What stands above and below a preview: name and downloads, facts and the equal command line.

/** @import { FileInfo } from "./types.js" */

import { urlOf } from "../api.js";
import { changeBadge, commandLine, copyButton, segmented } from "../controls.js";
import { fill, h } from "../dom.js";
import { downloadLink } from "../download.js";
import { formatCount, formatSize } from "../format.js";
import { icon } from "../icons.js";
import { fileQuery } from "./common.js";

/**
 * A `.model` or a `.visual`: text that names the files of a model.
 * @param {FileInfo} file
 */
export function isPrototype(file) {
  return file.view === "model" && file.converted === null;
}

/** @param {FileInfo} file */
export function headingOf(file) {
  const { item } = file;
  const picture = icon(file.view === "hex" || file.view === "unreadable" ? "other" : file.view);
  const name = h("h2", { class: "truncate", title: item.name }, item.name);
  const path = h("span", { class: "truncate", title: item.label }, item.label);
  return [
    h("span", { class: "preview-icon" }, picture),
    h(
      "div",
      { class: "preview-names" },
      h("div", { class: "row" }, name, changeBadge(item.change)),
      h("div", { class: "preview-path" }, path, copyButton("Copy path", item.label)),
    ),
    h("div", { class: "row preview-downloads" }, downloadsOf(file)),
  ];
}

/** @param {FileInfo} file */
function downloadsOf(file) {
  if (file.packedSize === null || file.view === "unreadable") {
    return [];
  }
  const links = [download(file, "raw", "Raw", "Download as it is")];
  if (file.converted) {
    const format = file.converted.extension.toUpperCase();
    links.push(download(file, "converted", format, `Download as ${format}`));
  } else if (isPrototype(file)) {
    const href = urlOf("model", { ...fileQuery(file), download: true });
    const title = "Download as GLB, with reduced textures";
    links.push(downloadLink({ class: "button primary", href, title }, "GLB"));
  }
  return links;
}

/**
 * @param {FileInfo} file
 * @param {string} route
 * @param {string} label
 * @param {string} title
 */
function download(file, route, label, title) {
  const href = urlOf(route, { ...fileQuery(file), download: true });
  const look = route === "raw" ? "button" : "button primary";
  return h("a", { class: look, href, download: true, title }, icon("download"), label);
}

/** @param {FileInfo} file */
export function factsOf(file) {
  const { texture } = file;
  // A record has no packed form: its XML is made when it is read.
  const isRecord = file.codec === "record";
  const isPacked = file.packedSize !== null && !isRecord;
  const packed = isPacked && `${formatSize(file.packedSize)}, ${file.codec}`;
  const facts = [
    fact("Format", texture?.format),
    fact("Pixels", texture && `${texture.width} × ${texture.height}`),
    fact("Levels", texture && formatCount(texture.levels)),
    fact("Size", formatSize(file.size), file.size ? formatCount(file.size, "byte") : null),
    fact("Packed", packed),
    fact("Record of", isRecord && "content/assets.bin"),
    fact("Checksum", file.checksum),
    fact("Volume", file.volume),
  ];
  return [h("dl", {}, facts), commandsOf(file)];
}

/**
 * @param {string} name
 * @param {string | false | null | undefined} value
 * @param {string | null} [title]
 */
function fact(name, value, title = value || null) {
  if (!value) {
    return null;
  }
  return h("div", {}, h("dt", {}, name), h("dd", { class: "truncate", title }, value));
}

/** @param {FileInfo} file */
function commandsOf({ commands, converted }) {
  if (!commands?.raw) {
    return null;
  }
  const line = h("div", { class: "preview-command" }, commandLine(commands.raw));
  if (!commands.converted || !converted) {
    return line;
  }
  const choices = [
    { value: commands.raw, label: "Raw" },
    { value: commands.converted, label: converted.extension.toUpperCase() },
  ];
  const choose = (/** @type {string} */ command) => fill(line, commandLine(command));
  const forms = segmented("Command for", choices, commands.raw, choose);
  return h("div", { class: "preview-commands" }, forms, line);
}
