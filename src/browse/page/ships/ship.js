// One ship: its model, its card, and the ways to export it.

/** @import { Choice, Description, Offer, Card } from "./types.js" */

import { ApiError, getJson, isAborted, urlOf } from "../api.js";
import { commandLine, segmented, toggle } from "../controls.js";
import { fill, h } from "../dom.js";
import { downloadLink } from "../download.js";
import { go, linkTo, setTitle } from "../router.js";
import { empty, failed, loading } from "../states.js";
import { drawCard, drawKeyFigures } from "./card.js";
import { ModelPane } from "./model-pane.js";
import { describeShip, hullLabel, numeral } from "./labels.js";

export class ShipPane {
  #life = new AbortController();
  #modelPane = new ModelPane((offer) => this.#offer(offer));
  #command = h("footer", { class: "command-bar" });
  #download = downloadLink(
    { class: "button primary", title: "A .glb with textures at full size" },
    "Download",
  );
  /** @type {Description["hulls"]} */
  #hulls = [];
  #armorToggle;
  #container;
  #choice;

  /**
   * @param {HTMLElement} container
   * @param {Choice} choice
   */
  constructor(container, choice) {
    this.#container = container;
    this.#choice = choice;
    this.#armorToggle = toggle("Armour", choice.armor, (armor) => this.#chooseArmor(armor));
    this.#load();
  }

  /** @param {Choice} choice */
  isShowing(choice) {
    return linkOf(choice) === linkOf(this.#choice);
  }

  destroy() {
    this.#life.abort();
    this.#modelPane.destroy();
  }

  async #load() {
    fill(this.#container, loading());
    try {
      this.#draw(await getJson("api/ship", { id: this.#choice.id }, this.#life.signal));
    } catch (error) {
      if (!isAborted(error)) {
        setTitle("Ships");
        fill(this.#container, this.#drawCardError(error));
      }
    }
  }

  /** @param {unknown} error */
  #drawCardError(error) {
    if (error instanceof ApiError && error.status === 404) {
      return empty("This build has no such ship", this.#choice.id);
    }
    return failed(error, () => this.#load());
  }

  /** @param {Description} description */
  #draw({ sheet, rows, hulls }) {
    setTitle(sheet.name);
    this.#hulls = hulls;
    const switches = [this.#hullSwitch(), this.#armorToggle];
    const controls = h("div", { class: "row" }, switches, this.#download);
    const card = drawCard(rows, sheet.skins);
    const facts = [this.#modelPane.missingParts, drawKeyFigures(sheet), card];
    const below = h("div", { class: "ship-facts" }, facts);
    fill(
      this.#container,
      h("div", { class: "toolbar ship-bar" }, drawTitle(sheet), controls),
      this.#modelPane.element,
      h("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": "Card" }, below),
      this.#command,
    );
    this.#showExport();
    this.#modelPane.show(this.#choice);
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
      this.#modelPane.show(this.#choice);
    });
  }

  /** @param {boolean} armor */
  #chooseArmor(armor) {
    this.#choose({ armor });
    this.#modelPane.showArmor(armor);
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
  #offer({ hasModel, hasArmor }) {
    this.#armorToggle.hidden = !hasArmor;
    this.#download.hidden = !hasModel;
    this.#command.hidden = !hasModel;
  }
}

/** @param {Choice} choice */
function linkOf({ id, hull, armor }) {
  return linkTo("ships", id, { hull, armor });
}

/** @param {Card} sheet */
function drawTitle(sheet) {
  const tier = sheet.tier === null ? "" : `Tier ${numeral(sheet.tier)}`;
  const particulars = [tier, describeShip(sheet), sheet.id].filter(Boolean).join(" · ");
  return h(
    "div",
    { class: "ship-title" },
    h("h2", { class: "truncate" }, sheet.name),
    h("p", { class: "muted truncate", title: particulars }, particulars),
  );
}
