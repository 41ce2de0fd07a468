// One ship: its model, its card or its files, and the ways to export it.

/** @import { Source } from "../types.js" */
/** @import { Card, Choice, Description, Offer, ShipChanges } from "./types.js" */

import { ApiError, getJson, isAborted, urlOf } from "../api.js";
import { changeBadge, commandLine, segmented, toggle } from "../controls.js";
import { fill, h } from "../dom.js";
import { downloadLink } from "../download.js";
import { go, linkTo, setTitle } from "../router.js";
import { empty, failed, loading } from "../states.js";
import { drawCard, drawKeyFigures } from "./card.js";
import { showFiles } from "./file-list.js";
import { describeShip, hullLabel, numeral } from "./labels.js";
import { ModelPane } from "./model-pane.js";
import { offerNewMod } from "./new-mod.js";
import { skinSelect } from "./skins.js";

export class ShipPane {
  #describing = new AbortController();
  #listing = new AbortController();
  #modelPane = new ModelPane((offer) => this.#offer(offer));
  #facts = h("div", { class: "ship-facts" });
  #factsRegion = h("div", { class: "scroll", tabindex: 0, role: "region" });
  #notesLink = h("div", { class: "row ship-notes" });
  #command = h("footer", { class: "command-bar" });
  #download = downloadLink(
    { class: "button primary", title: "A .glb with textures at full size" },
    "Download",
  );
  #newMod = h("button", { class: "button", type: "button" }, "New mod…");
  /** @type {Description | null} */
  #description = null;
  #armorToggle;
  #container;
  #source;
  #choice;

  /**
   * @param {HTMLElement} container
   * @param {Source} source
   * @param {Choice} choice
   */
  constructor(container, source, choice) {
    this.#container = container;
    this.#source = source;
    this.#choice = choice;
    this.#armorToggle = toggle("Armour", choice.armor, (armor) => this.#chooseArmor(armor));
    this.#describe();
  }

  /** @param {Choice} choice */
  isShowing(choice) {
    return linkOf(choice) === linkOf(this.#choice);
  }

  /** @param {ShipChanges} changes */
  showChange(changes) {
    const { id } = this.#choice;
    const change = changes.get(id);
    const link = h("a", { href: linkTo("notes", "", { ship: id }) }, "What changed");
    fill(this.#notesLink, change && [changeBadge(change), link]);
  }

  destroy() {
    this.#describing.abort();
    this.#listing.abort();
    this.#modelPane.destroy();
  }

  /** Fetches the card and the command lines, which depend on the hull and the skin. */
  async #describe() {
    this.#describing.abort();
    this.#describing = new AbortController();
    this.#listing.abort();
    const isFirst = this.#description === null;
    const place = isFirst ? this.#container : this.#facts;
    fill(place, loading());
    fill(this.#command);
    const { id, hull, skin } = this.#choice;
    try {
      /** @type {Description} */
      const description = await getJson("api/ship", { id, hull, skin }, this.#describing.signal);
      this.#description = description;
      if (isFirst) {
        this.#draw(description);
      }
      this.#showFacts();
      this.#showCommand();
    } catch (error) {
      if (!isAborted(error)) {
        setTitle(this.#description?.sheet.name ?? "Ships");
        fill(place, this.#drawCardError(error));
      }
    }
  }

  /** @param {unknown} error */
  #drawCardError(error) {
    if (error instanceof ApiError && error.status === 404 && !this.#choice.hull) {
      return empty("This build has no such ship", this.#choice.id);
    }
    return failed(error, () => this.#describe());
  }

  /** @param {Description} description */
  #draw({ sheet, hulls }) {
    setTitle(sheet.name);
    this.#newMod.addEventListener("click", () => offerNewMod(sheet));
    const skins = skinSelect(sheet.skins, this.#choice.skin, (skin) => this.#chooseModel({ skin }));
    const switches = [this.#hullSwitch(hulls), skins, this.#armorToggle];
    const controls = h("div", { class: "row" }, switches, this.#download);
    const actions = h("div", { class: "row" }, this.#notesLink, this.#newMod);
    fill(this.#factsRegion, this.#facts);
    fill(
      this.#container,
      h("div", { class: "toolbar ship-bar" }, drawTitle(sheet), controls),
      this.#modelPane.element,
      h("div", { class: "toolbar ship-tabs" }, this.#factsSwitch(), actions),
      this.#factsRegion,
      this.#command,
    );
    this.#updateDownload();
    this.#modelPane.show(this.#choice);
  }

  #showFacts() {
    if (!this.#description) {
      return;
    }
    const { sheet, rows } = this.#description;
    const choice = this.#choice;
    this.#listing.abort();
    this.#listing = new AbortController();
    this.#factsRegion.ariaLabel = choice.files ? "Files" : "Card";
    if (choice.files) {
      const { signal } = this.#listing;
      showFiles(this.#facts, { source: this.#source, name: sheet.name, choice, signal });
    } else {
      const card = drawCard(rows, sheet.skins);
      fill(this.#facts, this.#modelPane.missingParts, drawKeyFigures(sheet), card);
    }
  }

  #factsSwitch() {
    const choices = ["Card", "Files"].map((label) => ({ value: label, label }));
    return segmented("Show", choices, this.#choice.files ? "Files" : "Card", (shown) => {
      this.#choose({ files: shown === "Files" });
      // The card in hand is of another hull if the last request for one failed.
      this.#describe();
    });
  }

  /** @param {Description["hulls"]} hulls */
  #hullSwitch(hulls) {
    if (hulls.length < 2) {
      return null;
    }
    const choices = hulls.map(({ id, name }) => ({ value: id, label: hullLabel(name) }));
    const chosen = hulls.find((hull) => hull.chosen)?.id ?? "";
    return segmented("Hull", choices, chosen, (hull) => this.#chooseModel({ hull }));
  }

  /** @param {Partial<Choice>} change */
  #chooseModel(change) {
    this.#choose(change);
    this.#describe();
    this.#modelPane.show(this.#choice);
  }

  /** @param {boolean} armor */
  #chooseArmor(armor) {
    this.#choose({ armor });
    this.#modelPane.showArmor(armor);
    // It is empty while the commands for another hull or skin are awaited.
    if (this.#command.hasChildNodes()) {
      this.#showCommand();
    }
  }

  /** @param {Partial<Choice>} change */
  #choose(change) {
    this.#choice = { ...this.#choice, ...change };
    go(linkOf(this.#choice), { replace: true });
    this.#updateDownload();
  }

  #updateDownload() {
    const { id, hull, skin, armor } = this.#choice;
    this.#download.href = urlOf("ship", { id, hull, skin, armor, download: true });
  }

  #showCommand() {
    const command = this.#description?.[this.#choice.armor ? "command_with_armor" : "command"];
    fill(this.#command, command ? commandLine(command) : null);
  }

  /** @param {Offer} offer */
  #offer({ hasModel, hasArmor }) {
    this.#armorToggle.hidden = !hasArmor;
    this.#download.hidden = !hasModel;
    this.#newMod.hidden = !hasModel;
    this.#command.hidden = !hasModel;
  }
}

/** @param {Choice} choice */
function linkOf({ id, ...query }) {
  return linkTo("ships", id, query);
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
