//! Reads a ship's anti-aircraft defense.

use std::rc::Rc;

use serde::Serialize;

use super::modules::{self, Module};
use super::source::{ShipSource, Source};
use super::stat::{METERS_PER_KM, PERCENT, RANGE, StatKind, Stats, higher};
use crate::game::upgrades::Choices;

const DAMAGE_RATE: StatKind = higher("dps", "damage per second", "", 0);
const HIT_CHANCE: StatKind = higher("hit_chance", "hit chance", "%", 0);
const FLAK: StatKind = higher("flak", "flak bursts", "", 0);

/// The three zones of defense. One that the ship lacks is `None`.
#[derive(Serialize, Clone, PartialEq, Eq, Hash)]
pub struct AntiAir {
    pub long: Option<Stats>,
    pub medium: Option<Stats>,
    pub short: Option<Stats>,
}

/// Returns the defense of each hull. Dual-purpose guns keep their part of it in the main or the
/// secondary battery, so it is the sum of three components.
pub fn anti_air<'a>(ship: &ShipSource<'_, 'a>) -> Vec<Module<'a, AntiAir>> {
    let by_role =
        ["airDefense", "atba", "artillery"].map(|role| ship.upgrades.choices_by_hull(role));

    let mut by_hull = Vec::new();
    for (position, hull) in ship.upgrades.hulls().iter().enumerate() {
        let on_hull = by_role.each_ref().map(|choices| {
            let choices = choices.get(position).or(choices.first());
            choices.map_or(&[][..], |choices| &choices.names[..])
        });
        by_hull.push(Choices {
            hull: Some(hull.id),
            names: Rc::new([
                on_hull.map(|names| names.first().copied()),
                on_hull.map(|names| names.last().copied()),
            ]),
        });
    }
    modules::from_choices(ship, &by_hull, |names| {
        defense(names.map(|name| ship.component(name)))
    })
}

fn defense(components: [Source<'_, '_>; 3]) -> Option<AntiAir> {
    let members = components.into_iter().flat_map(Source::children);
    let auras: Vec<_> = members
        .map(|(_, member)| member)
        .filter(|member| member.child("areaDamage").exists())
        .collect();
    (!auras.is_empty()).then(|| AntiAir {
        long: zone(&auras, "far"),
        medium: zone(&auras, "medium"),
        short: zone(&auras, "near"),
    })
}

/// Sums the auras of one type. An aura is the game's word for one source of damage in a zone.
fn zone(auras: &[Source<'_, '_>], zone_type: &str) -> Option<Stats> {
    let in_zone = |aura: &&Source<'_, '_>| aura.text("type") == Some(zone_type);
    let auras: Vec<_> = auras.iter().filter(in_zone).collect();
    let continuous = || {
        auras
            .iter()
            .filter(|aura| aura.positive("areaDamage").is_some())
    };

    let damage = continuous()
        .filter_map(|aura| Some(aura.number("areaDamage")? / aura.number("areaDamagePeriod")?))
        .reduce(|sum, damage| sum + damage);
    let hit_chance = continuous().find_map(|aura| aura.scaled("hitChance", PERCENT));
    let range = auras
        .iter()
        .filter_map(|aura| aura.scaled("maxDistance", 1.0 / METERS_PER_KM))
        .reduce(f64::max);
    let flak = auras
        .iter()
        .flat_map(|aura| ["innerBubbleCount", "outerBubbleCount"].map(|key| aura.positive(key)))
        .flatten()
        .reduce(|sum, bursts| sum + bursts);

    (!auras.is_empty()).then(|| {
        Stats::new([
            (&RANGE, range),
            (&DAMAGE_RATE, damage),
            (&HIT_CHANCE, hit_chance),
            (&FLAK, flak),
        ])
    })
}
