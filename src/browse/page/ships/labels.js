// Labels for a ship's tier, class, nation and hulls.

/** @import { Ship } from "./types.js" */

const TIERS = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI"];

/** @param {number | null} tier */
export function numeral(tier) {
  return tier === null ? "" : (TIERS[tier - 1] ?? String(tier));
}

/**
 * Such as "Destroyer · Japan".
 * @param {Ship} ship
 */
export function classAndNation(ship) {
  return [ship.class, ship.nation].filter(Boolean).join(" · ");
}

/**
 * "Hull A" for the component `A_Hull`, and any other by its own name.
 * @param {string} component
 */
export function hullLabel(component) {
  return component.replace(/^([A-Z]+)_Hull$/, "Hull $1");
}
