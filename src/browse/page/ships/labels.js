// Labels for a ship's tier, class, nation, availability and hulls.

/** @import { Ship } from "./types.js" */

const TIERS = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI"];
const AVAILABILITY_LABELS = { playable: "", test: "Test ship", other: "Unavailable" };

/** @param {number | null} tier */
export function numeral(tier) {
  return tier === null ? "" : (TIERS[tier - 1] ?? String(tier));
}

/**
 * Such as "Destroyer · Japan", after a mark such as "Test ship" if players cannot have it.
 * @param {Ship} ship
 */
export function describeShip(ship) {
  const mark = AVAILABILITY_LABELS[ship.availability];
  return [mark, ship.class, ship.nation].filter(Boolean).join(" · ");
}

/**
 * "Hull A" for the component `A_Hull`, and any other by its own name.
 * @param {string} component
 */
export function hullLabel(component) {
  return component.replace(/^([A-Z]+)_Hull$/, "Hull $1");
}
