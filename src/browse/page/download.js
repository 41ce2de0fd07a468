// A download that depack may refuse. A plain link would fail without showing the reason.

/** @import { Child } from "./dom.js" */

import { request } from "./api.js";
import { openDialog } from "./dialog.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";
import { failed } from "./states.js";

/** A browser may start to read the file only after the click has been handled. */
const KEEP_FOR_MS = 60_000;

/**
 * Makes a link that saves what its `href` answers, or shows why that was refused.
 * @param {Record<string, unknown>} properties
 * @param {Child} label
 * @param {(name: string) => void} [onSaved] gets the name of the saved file
 */
export function downloadLink(properties, label, onSaved) {
  const link = h("a", { ...properties, download: true }, icon("download"), label);
  link.addEventListener("click", async (event) => {
    event.preventDefault();
    if (link.ariaBusy === "true") {
      return;
    }
    link.ariaBusy = "true";
    try {
      const name = await save(await request(link.href));
      onSaved?.(name);
    } catch (error) {
      openDialog("Not downloaded", failed(error));
    }
    link.ariaBusy = null;
  });
  return link;
}

/**
 * Saves the body, and returns the name of its file.
 * @param {Response} response
 */
async function save(response) {
  const disposition = response.headers.get("Content-Disposition") ?? "";
  const name = decodeURIComponent(disposition.split("UTF-8''")[1] ?? "");
  const href = URL.createObjectURL(await response.blob());
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_FOR_MS);
  return name;
}
