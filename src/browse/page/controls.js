// Small parts that every screen uses, so that they look and behave alike.

/** @import { IconName } from "./icons.js" */
/** @import { Change } from "./types.js" */

import { fill, h } from "./dom.js";
import { icon } from "./icons.js";

const COPIED_FOR_MS = 1500;

/**
 * A command line with a button that copies it.
 * @param {string} command
 */
export function commandLine(command) {
  // Every second piece is a flag, which must not break at its dashes.
  const pieces = command.split(/(?<= )(--?[\w-]{1,24})/);
  const words = pieces.map((piece, index) => (index % 2 === 1 ? h("span", {}, piece) : piece));
  const text = h("code", {}, words);
  const group = { class: "command", role: "group", "aria-label": "Command line" };
  return h("div", group, text, copyButton("Copy command", command));
}

/**
 * @param {string} label
 * @param {string} text
 */
export function copyButton(label, text) {
  const button = iconButton("copy", label, async () => {
    const outcome = await copy(text);
    fill(button, icon(outcome === "copied" ? "check" : "warning"));
    button.title = outcome === "copied" ? "Copied" : "The browser does not allow copying";
    setTimeout(() => fill(button, icon("copy")), COPIED_FOR_MS);
  });
  return button;
}

/** @param {string} text */
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return "copied";
  } catch {
    return "refused";
  }
}

/**
 * "added", "modified" or "removed" in its colour; nothing for what has not changed.
 * @param {Change | null | undefined} change
 */
export function changeBadge(change) {
  return change ? h("span", { class: `badge badge-${change}` }, change) : null;
}

/**
 * @param {IconName} name
 * @param {string} label
 * @param {() => void} onClick
 */
export function iconButton(name, label, onClick) {
  const properties = { class: "button quiet square", type: "button", title: label };
  return h("button", { ...properties, "aria-label": label, onclick: onClick }, icon(name));
}

/**
 * A row of buttons of which one is pressed. A choice with an icon shows only that.
 * @template {string} Value
 * @param {string} label
 * @param {{value: Value, label: string, icon?: IconName}[]} choices
 * @param {Value} chosen
 * @param {(value: Value) => void} onChoose
 */
export function segmented(label, choices, chosen, onChoose) {
  const buttons = choices.map((choice) => {
    const name = choice.icon && choice.label;
    const properties = { type: "button", title: name, "aria-label": name };
    const content = choice.icon ? icon(choice.icon) : choice.label;
    const button = h("button", { ...properties, "aria-pressed": choice.value === chosen }, content);
    button.addEventListener("click", () => {
      for (const other of buttons) {
        other.setAttribute("aria-pressed", String(other === button));
      }
      onChoose(choice.value);
    });
    return button;
  });
  return h("div", { class: "segmented", role: "group", "aria-label": label }, buttons);
}

/**
 * An on/off switch with its label.
 * @param {string} label
 * @param {boolean} checked
 * @param {(checked: boolean) => void} onChange
 */
export function toggle(label, checked, onChange) {
  const input = h("input", { type: "checkbox", role: "switch", checked });
  input.addEventListener("change", () => onChange(input.checked));
  return h("label", { class: "toggle" }, input, label);
}
