//! Checks ships' cards and patch notes against the generator's figures.

use std::collections::{HashMap, HashSet};

use anyhow::{Context, Result, ensure};
use serde_json::Value as Json;

use crate::generate::fleet::FleetEntry;
use crate::generate::params::{Version, entry_count, entry_name, is_patched};

type IsWanted = fn(&FleetEntry) -> bool;

/// Checks that exactly the wanted entries have a card, and that its top figures are right.
pub fn cards(printed: &str, scale: f64, is_wanted: IsWanted) -> Result<()> {
    let cards = json_lines(printed)?;
    let count = entries(scale, is_wanted).count();
    ensure!(cards.len() == count, "{} cards, not {count}", cards.len());

    let by_id: HashMap<_, _> = cards
        .iter()
        .map(|card| (card["id"].as_str(), card))
        .collect();
    for number in entries(scale, is_wanted) {
        let name = entry_name(number);
        let ship = FleetEntry::new(number, Version::Original);
        let card = by_id.get(&Some(name.as_str()));
        let card = card.with_context(|| format!("{name} has no card"))?;
        ensure!(
            card["hp_top"] == ship.top_hit_points() && card["reload"] == ship.top_reload(),
            "{name} has other figures"
        );
    }
    Ok(())
}

/// Checks that the page names each listed ship that was patched, and has its new hit points.
///
/// With many such ships, one shared line must count them instead of giving each figure.
pub fn notes_page(printed: &str, scale: f64) -> Result<()> {
    // Markdown escapes the `_` of a name, and numbers have separators.
    let plain = printed.replace(['\\', ','], "");
    let words = words(&plain);
    let listed_ships = entries(scale, FleetEntry::is_listed_ship);
    let patched = Vec::from_iter(listed_ships.filter(|&number| is_patched(number)));
    let is_shared = has_shared_hit_points(&plain, patched.len());

    for number in patched {
        let name = entry_name(number);
        let hit_points = FleetEntry::new(number, Version::Patched).top_hit_points();
        ensure!(words.contains(name.as_str()), "it does not name {name}");
        ensure!(
            is_shared || words.contains(hit_points.to_string().as_str()),
            "it lacks the new hit points of {name}"
        );
    }
    Ok(())
}

/// Returns whether the page says that exactly `ship_count` ships gain hit points.
fn has_shared_hit_points(page: &str, ship_count: usize) -> bool {
    let heading = format!("{ship_count} ships:");
    let mut items = page.split("\n\n").flat_map(|list| list.split("\n- "));
    let is_about_them = |item: &str| item.trim_start_matches("- ").starts_with(&heading);
    items.any(|item| is_about_them(item) && item.contains("Buff: hit points"))
}

/// Checks that the text names exactly the patched entries.
pub fn changed_entries(printed: &str, scale: f64) -> Result<()> {
    are_the_patched_entries(&words(printed), scale)
}

/// Checks that exactly the patched entries have a line for a changed value.
pub fn changed_values(printed: &str, scale: f64) -> Result<()> {
    let lines = json_lines(printed)?;
    let values = lines.iter().filter(|line| line["kind"] == "value");
    let entries = values.filter_map(|line| line["entry"].as_str()).collect();
    are_the_patched_entries(&entries, scale)
}

fn are_the_patched_entries(names: &HashSet<&str>, scale: f64) -> Result<()> {
    for number in 0..entry_count(scale) {
        let name = entry_name(number);
        ensure!(
            names.contains(name.as_str()) == is_patched(number),
            "it is wrong about {name}"
        );
    }
    Ok(())
}

/// Returns the numbers of the wanted entries.
fn entries(scale: f64, is_wanted: IsWanted) -> impl Iterator<Item = usize> {
    (0..entry_count(scale))
        .filter(move |&number| is_wanted(&FleetEntry::new(number, Version::Original)))
}

fn json_lines(printed: &str) -> serde_json::Result<Vec<Json>> {
    printed.lines().map(serde_json::from_str).collect()
}

fn words(text: &str) -> HashSet<&str> {
    let is_in_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    text.split(|c| !is_in_word(c)).collect()
}
