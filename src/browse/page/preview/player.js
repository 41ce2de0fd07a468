// Plays one sound at a time, over its waveform.

/** @import { Sound } from "./sound.js" */
/** @import { FileInfo } from "./types.js" */

import { request, urlOf } from "../api.js";
import { fill, h } from "../dom.js";
import { icon } from "../icons.js";
import { messageOf } from "../states.js";
import { LatestJob, fileQuery } from "./common.js";

const BARS = 96;
/** In bytes. A waveform needs all of the sound decoded, which takes some thirty times this. */
const MAX_WAVEFORM_SIZE = 4 * 1024 * 1024;
const WAVEFORM_RATE = 22_050;

export class Player {
  #audio = h("audio");
  #button = h("button", { class: "button primary player-button", onclick: () => this.toggle() });
  #name = h("strong", { class: "truncate" });
  #time = h("span", { class: "muted player-time" });
  #bars = Array.from({ length: BARS }, () => h("span"));
  #seeker = h("input", { type: "range", "aria-label": "Position", max: 100, value: 0 });
  #track = h("div", { class: "player-track" }, this.#bars, this.#seeker);
  #problem = h("p", { class: "notice player-problem", role: "alert", hidden: true });
  #download = h(
    "a",
    { class: "button quiet square", download: true, title: "Download this sound" },
    icon("download"),
  );
  element = h("div", { class: "player", role: "group", "aria-label": "Player" });
  /** Also while the sound is still on its way. */
  #wantsToPlay = false;
  #loads;
  #file;

  /**
   * @param {FileInfo} file
   * @param {AbortSignal} signal
   */
  constructor(file, signal) {
    this.#file = file;
    this.#loads = new LatestJob(signal);
    const audio = this.#audio;
    const title = h("div", { class: "row" }, this.#name, this.#time, this.#download);
    fill(this.element, this.#button, title, this.#track, this.#problem, audio);

    audio.addEventListener("timeupdate", () => this.#drawTime());
    audio.addEventListener("durationchange", () => this.#drawTime());
    // The keyboard's media keys also start and stop it.
    audio.addEventListener("play", () => this.#setPlaying(true));
    audio.addEventListener("pause", () => this.#setPlaying(false));
    audio.addEventListener("error", () => this.#fail("This browser cannot play the sound."));
    this.#seeker.addEventListener("input", () => {
      if (Number.isFinite(audio.duration)) {
        audio.currentTime = (audio.duration * this.#seeker.valueAsNumber) / 100;
      }
    });
    signal.addEventListener("abort", () => this.#unload());
  }

  /** @param {Sound} sound */
  async load({ id, name, problem }) {
    const signal = this.#loads.next();
    const address = { ...fileQuery(this.#file), id };
    this.#unload();
    fill(this.#name, name);
    this.#download.href = urlOf("sound", { ...address, download: true });
    this.#fail(problem);
    if (problem) {
      return;
    }
    try {
      // From memory, since seeking in a response would need requests for ranges.
      const blob = await (await request(urlOf("sound", address), { signal })).blob();
      signal.throwIfAborted();
      this.#audio.src = URL.createObjectURL(blob);
      this.#syncPlayback();
      const peaks = await peaksOf(blob);
      signal.throwIfAborted();
      this.#drawPeaks(peaks);
    } catch (error) {
      if (!signal.aborted) {
        this.#fail(messageOf(error));
      }
    }
  }

  toggle() {
    if (!this.#button.disabled) {
      this.#setPlaying(!this.#wantsToPlay);
      this.#syncPlayback();
    }
  }

  /** @param {boolean} toPlay */
  #setPlaying(toPlay) {
    this.#wantsToPlay = toPlay;
    this.#button.ariaLabel = toPlay ? "Pause" : "Play";
    fill(this.#button, icon(toPlay ? "pause" : "play"));
  }

  #syncPlayback() {
    if (!this.#wantsToPlay) {
      this.#audio.pause();
    } else if (this.#audio.src) {
      // It also rejects when another sound takes over. A fault comes as an "error" event.
      this.#audio.play().catch(() => {});
    }
  }

  #unload() {
    URL.revokeObjectURL(this.#audio.src);
    this.#audio.removeAttribute("src");
    this.#audio.load();
    this.#setPlaying(false);
    this.#drawPeaks([]);
    this.#drawTime();
  }

  /** @param {string | null} problem */
  #fail(problem) {
    const hasFailed = problem !== null;
    this.#setPlaying(false);
    fill(this.#problem, problem);
    this.#problem.hidden = !hasFailed;
    this.#track.hidden = hasFailed;
    this.#download.hidden = hasFailed;
    this.#button.disabled = hasFailed;
  }

  /** @param {number[]} peaks */
  #drawPeaks(peaks) {
    this.#bars.forEach((bar, index) => (bar.style.height = `${100 * (peaks[index] ?? 0)}%`));
  }

  #drawTime() {
    const { currentTime, duration } = this.#audio;
    const isKnown = Number.isFinite(duration) && duration > 0;
    const share = isKnown ? currentTime / duration : 0;
    const text = isKnown ? `${formatTime(currentTime)} / ${formatTime(duration)}` : "";
    fill(this.#time, text);
    this.#seeker.valueAsNumber = 100 * share;
    this.#seeker.ariaValueText = text;
    this.#bars.forEach((bar, index) => bar.classList.toggle("played", index < share * BARS));
  }
}

/**
 * The loudest sample under each bar, as a share of the loudest of all. None if that is not known.
 * @param {Blob} blob
 */
async function peaksOf(blob) {
  if (blob.size > MAX_WAVEFORM_SIZE) {
    return [];
  }
  const context = new OfflineAudioContext(1, 1, WAVEFORM_RATE);
  const sound = await context.decodeAudioData(await blob.arrayBuffer()).catch(() => null);
  if (!sound) {
    return [];
  }
  const peaks = new Array(BARS).fill(0);
  for (let channel = 0; channel < sound.numberOfChannels; channel += 1) {
    sound.getChannelData(channel).forEach((sample, index) => {
      const bar = Math.floor((index * BARS) / sound.length);
      peaks[bar] = Math.max(peaks[bar], Math.abs(sample));
    });
  }
  const loudest = Math.max(...peaks) || 1;
  return peaks.map((peak) => peak / loudest);
}

/**
 * "1:05.3". Many sounds are shorter than a second.
 * @param {number} seconds
 */
function formatTime(seconds) {
  const tenths = Math.round(seconds * 10);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}
