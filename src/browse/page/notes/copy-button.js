// Copies the notes as Markdown, to paste into a chat or a forum.

import { request } from "../api.js";
import { openDialog } from "../dialog.js";
import { fill, h } from "../dom.js";
import { icon } from "../icons.js";
import { failed } from "../states.js";

const COPIED_FOR_MS = 1500;

/**
 * Makes a button that copies what an address answers, or shows why it could not.
 * @param {() => string} currentUrl
 */
export function copyMarkdownButton(currentUrl) {
  const onclick = async () => {
    try {
      const response = await request(currentUrl());
      await navigator.clipboard.writeText(await response.text());
    } catch (error) {
      openDialog("Not copied", failed(error));
      return;
    }
    fill(button, icon("check"), "Copy");
    button.title = "Copied";
    setTimeout(showReady, COPIED_FOR_MS);
  };
  const showReady = () => {
    fill(button, icon("copy"), "Copy");
    button.title = "Copy these lines as Markdown";
  };
  const button = h("button", { class: "button", type: "button", onclick });
  showReady();
  return button;
}
