// A sound, or the sounds of a bank.

/** @import { FileInfo, ViewSlot } from "./types.js" */
/** @import { ViewState } from "./view-state.js" */

import { getJson } from "../api.js";
import { fill, h } from "../dom.js";
import { formatCount, formatSize } from "../format.js";
import { icon } from "../icons.js";
import { PagedList } from "../paged-list.js";
import { empty, failed } from "../states.js";
import { ChoiceList } from "./choice-list.js";
import { fileQuery } from "./common.js";
import { Player } from "./player.js";

const ROW_HEIGHT = 32;

/** @typedef {{id: string, name: string, size: number, problem: string | null}} Sound */

/**
 * @param {ViewSlot} place
 * @param {FileInfo} file
 */
export async function showSound({ body, signal }, file) {
  const player = new Player(file, signal);
  player.load({ id: "", name: file.item.name, size: file.size ?? 0, problem: null });
  fill(body, h("div", { class: "sound" }, player.element));
}

/**
 * @param {ViewSlot} place
 * @param {FileInfo} file
 * @param {ViewState} state
 */
export async function showBank({ body, tools, signal }, file, state) {
  /** @type {{sounds: Sound[]}} */
  const { sounds } = await getJson("api/sounds", fileQuery(file), signal);
  if (sounds.length === 0) {
    const why = "Some banks hold only the events that play sounds stored elsewhere.";
    fill(body, empty("This bank holds no sounds", why));
    return;
  }

  const player = new Player(file, signal);
  const stateName = `${file.side} sound`;
  /** @type {ChoiceList<Sound>} */
  const chooser = new ChoiceList({
    label: "Sounds",
    rowHeight: ROW_HEIGHT,
    signal,
    draw: drawRow,
    onMove: (sound, index) => {
      state.set(stateName, index);
      player.load(sound);
    },
    onOpen: () => player.toggle(),
    onError: (error) => fill(body, failed(error)),
  });
  fill(tools, h("span", { class: "muted" }, formatCount(sounds.length, "sound")));
  fill(body, h("div", { class: "bank" }, player.element), chooser.element);
  chooser.show(PagedList.of(sounds), state.get(stateName));
}

/** @param {Sound} sound */
function drawRow({ name, size, problem }) {
  return [
    icon(problem ? "warning" : "play"),
    h("span", { class: "truncate spacer" }, name),
    problem && h("span", { class: "badge", title: problem }, "cannot be played"),
    h("span", { class: "muted" }, formatSize(size)),
  ];
}
