// One ship: its model, its card, and the ways to export it.

/** @import { Choice, Description, Offer, Sheet } from "./types.js" */

import { ApiError, getJson, isAborted, urlOf } from "../api.js";
import { commandLine, segmented, toggle } from "../controls.js";
import { fill, h } from "../dom.js";
import { downloadLink } from "../download.js";
import { go, linkTo, setTitle } from "../router.js";
import { empty, failed, loading } from "../states.js";
import { drawCard, drawKeyFigures } from "./card.js";
import { Stage } from "./stage.js";
import { classAndNation, hullLabel, numeral } from "./words.js";

export class ShipPane {
  #life = new AbortController();
  #stage = new Stage((offer) => this.#offer(offer));
  #command = h("footer", { class: "command-bar" });
  #download = downloadLink(
    { class: "button primary", title: "A .glb with textures at full size" },
    "Download",
  );
  /** @type {Description["hulls"]} */
  #hulls = [];
  #armour;
  #container;
  #choice;

  /**
   * @param {HTMLElement} container
   * @param {Choice} choice
   */
  constructor(container, choice) {
    this.#container = container;
    this.#choice = choice;
    this.#armour = toggle("Armour", choice.armor, (armor) => this.#chooseArmour(armor));
    this.#load();
  }

  /** @param {Choice} choice */
  isShowing(choice) {
    return linkOf(choice) === linkOf(this.#choice);
  }

  destroy() {
    this.#life.abort();
    this.#stage.destroy();
  }

  async #load() {
    fill(this.#container, loading());
    try {
      this.#draw(await getJson("api/ship", { id: this.#choice.id }, this.#life.signal));
    } catch (error) {
      if (!isAborted(error)) {
        setTitle("Ships");
        fill(this.#container, this.#whyNoCard(error));
      }
    }
  }

  /** @param {unknown} error */
  #whyNoCard(error) {
    if (error instanceof ApiError && error.status === 404) {
      return empty("This build has no such ship", this.#choice.id);
    }
    return failed(error, () => this.#load());
  }

  /** @param {Description} description */
  #draw({ sheet, hulls }) {
    setTitle(sheet.name);
    this.#hulls = hulls;
    const controls = h("div", { class: "row" }, this.#hullSwitch(), this.#armour, this.#download);
    const facts = [this.#stage.lacks, drawKeyFigures(sheet), drawCard(sheet)];
    const below = h("div", { class: "ship-facts" }, facts);
    fill(
      this.#container,
      h("div", { class: "toolbar ship-bar" }, drawTitle(sheet), controls),
      this.#stage.element,
      h("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": "Card" }, below),
      this.#command,
    );
    this.#showExport();
    this.#stage.show(this.#choice);
  }

  #chosenHull() {
    const { hull } = this.#choice;
    return hull ? this.#hulls.find(({ id }) => id === hull) : this.#hulls.at(-1);
  }

  #hullSwitch() {
    if (this.#hulls.length < 2) {
      return null;
    }
    const choices = this.#hulls.map(({ id, name }) => ({ value: id, label: hullLabel(name) }));
    return segmented("Hull", choices, this.#chosenHull()?.id ?? "", (hull) => {
      this.#choose({ hull });
      this.#stage.show(this.#choice);
    });
  }

  /** @param {boolean} armor */
  #chooseArmour(armor) {
    this.#choose({ armor });
    this.#stage.showArmour(armor);
  }

  /** @param {Partial<Choice>} change */
  #choose(change) {
    this.#choice = { ...this.#choice, ...change };
    go(linkOf(this.#choice), { replace: true });
    this.#showExport();
  }

  #showExport() {
    const hull = this.#chosenHull();
    const command = this.#choice.armor ? hull?.command_with_armor : hull?.command;
    fill(this.#command, command ? commandLine(command) : null);
    this.#download.href = urlOf("ship", { ...this.#choice, download: true });
  }

  /** @param {Offer} offer */
  #offer({ hasModel, hasArmour }) {
    this.#armour.hidden = !hasArmour;
    this.#download.hidden = !hasModel;
    this.#command.hidden = !hasModel;
  }
}

/** @param {Choice} choice */
function linkOf({ id, hull, armor }) {
  return linkTo("ships", id, { hull, armor });
}

/** @param {Sheet} sheet */
function drawTitle(sheet) {
  const tier = sheet.tier === null ? "" : `Tier ${numeral(sheet.tier)}`;
  const particulars = [tier, classAndNation(sheet), sheet.id].filter(Boolean).join(" · ");
  return h(
    "div",
    { class: "ship-title" },
    h("h2", { class: "truncate" }, sheet.name),
    h("p", { class: "muted truncate", title: particulars }, particulars),
  );
}
