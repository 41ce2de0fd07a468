//! Builds the sections about ships: those that come and go, and the changes to their cards.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};

use super::card_lines::WidespreadFigures;
use super::document::{Group, ListItem, NotedShip, Section};
use super::escape::Escaper;
use super::phrase::{Phrase, SpanRole, phrase};
use super::{Notes, card_lines};
use crate::asset::params::Step;
use crate::game::Availability::{Other, Playable, Test};
use crate::game::card::{self, CardReader};
use crate::game::patch::{CardPair, ValueChange, compare_cards};
use crate::game::{SHIP_TYPE, Ship, fold_name};
use crate::ops::compare::ChangeKind;

/// A line that this many ships share is said once, and not under each of them.
const MIN_SHARING_SHIPS: usize = 5;
/// The brief notes name at most this many ships that share a line, and count more by class.
const MAX_NAMED_SHIPS: usize = 30;
const SHARED_TITLE: &str = "Changes to many ships";
const TIERS: [&str; 11] = [
    "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI",
];

/// What a patch does to the ships.
pub struct FleetChanges<'a> {
    escaper: Escaper,
    /// Has made the new cards of the ships whose cards changed.
    reader: CardReader<'a>,
    added: Vec<Ship<'a>>,
    left_testing: Vec<Ship<'a>>,
    removed: Vec<Ship<'a>>,
    changed: Vec<ChangedShip<'a>>,
    /// The lines of all changed ships, each once.
    lines: IndexSet<ListItem>,
    /// How many retired and event ships are new, changed or removed, and are not shown.
    pub left_out: usize,
    /// The labels of the figures that only one build has.
    pub incomparable: BTreeSet<(card::Section, &'static str)>,
}

struct ChangedShip<'a> {
    ship: Ship<'a>,
    /// Positions in [`FleetChanges::lines`].
    lines: IndexSet<usize>,
}

impl<'a> FleetChanges<'a> {
    /// Compares the cards of every ship that both builds have.
    pub fn new(notes: &Notes<'a>, escaper: Escaper) -> Self {
        let patch = &notes.patch;
        let old_ship = |entry| Ship::from_entry(entry, notes.old_texts);
        let new_ship = |entry| Ship::from_entry(entry, notes.new_texts);
        let shows_everything = escaper.shows_all() || notes.is_narrowed;
        let is_shown = |ship: &Ship<'_>| shows_everything || ship.availability.is_listed();

        let mut added = patch.added.iter().copied().filter_map(new_ship).collect();
        let mut removed = patch.removed.iter().copied().filter_map(old_ship).collect();
        let mut both = take_renamed_entries(&mut removed, &mut added);
        let kept = patch.ships.iter();
        both.extend(kept.filter_map(|ship| old_ship(ship.old).zip(new_ship(ship.new))));

        let comparison = compare_cards(&card_pairs(notes, &both));
        let mut widespread = WidespreadFigures::default();
        if !shows_everything {
            widespread = WidespreadFigures::new(&comparison.changes);
        }

        let mut fleet = Self {
            escaper,
            reader: CardReader::recording(patch.new, notes.new_texts),
            added,
            left_testing: Vec::new(),
            removed,
            changed: Vec::new(),
            lines: IndexSet::new(),
            left_out: 0,
            incomparable: comparison.incomparable,
        };
        for ((old, new), changes) in both.iter().zip(&comparison.changes) {
            if !changes.is_empty() {
                // Making the card again records which stored values are behind its lines.
                fleet.reader.statistics(new);
            }
            let lines = changes.iter().map(|change| {
                let summary = widespread.summary(change, escaper);
                summary.unwrap_or_else(|| card_lines::line(change, escaper))
            });
            fleet.add_changes(old, new, lines);
            fleet.note_availability(old, new);
        }

        let count = |fleet: &Self| fleet.added.len() + fleet.removed.len() + fleet.changed.len();
        let all = count(&fleet);
        fleet.added.retain(is_shown);
        fleet.removed.retain(is_shown);
        fleet.changed.retain(|changed| is_shown(&changed.ship));
        fleet.left_out = all - count(&fleet);

        fleet.added.sort_by_cached_key(sort_key);
        fleet.left_testing.sort_by_cached_key(sort_key);
        fleet.removed.sort_by_cached_key(sort_key);
        fleet
            .changed
            .sort_by_cached_key(|changed| sort_key(&changed.ship));
        fleet
    }

    /// Returns whether a stored value is a tier, or is read by a card that changed.
    pub fn covers(&self, change: &ValueChange<'a>) -> bool {
        let is_tier = matches!(change.path[..], [Step::Key("level")])
            && change.entry.type_name() == Some(SHIP_TYPE);
        is_tier || change.reaches_card(&self.reader)
    }

    fn add_changes(
        &mut self,
        old: &Ship<'a>,
        new: &Ship<'a>,
        card_lines: impl Iterator<Item = ListItem>,
    ) {
        let escaper = self.escaper;
        let mut lines = Vec::new();
        if old.name != new.name && old.name != old.id && new.name != new.id {
            lines.push(ListItem::new(phrase![
                "renamed from ",
                escaper.text(&old.name)
            ]));
        }
        if old.id != new.id {
            let text = phrase!["entry ", escaper.code(old.id), " → ", escaper.code(new.id)];
            lines.push(ListItem::new(text));
        }
        if let (Some(before), Some(after)) = (old.tier, new.tier)
            && before != after
        {
            let text = format!("tier {} → {}", numeral(before), numeral(after));
            lines.push(ListItem::new(text.into()));
        }
        // The stored words are compared, since a new translation moves no ship.
        for (key, before) in [("species", old.class), ("nation", old.nation)] {
            if let Some(before) = before
                && old.entry.type_info(key) != new.entry.type_info(key)
            {
                lines.push(ListItem::new(phrase!["formerly ", escaper.text(before)]));
            }
        }
        if old.availability == Playable && new.availability == Test {
            lines.push(ListItem::new("back in testing".into()));
        }

        lines.extend(card_lines);

        if !lines.is_empty() {
            let lines = lines.into_iter().map(|line| self.lines.insert_full(line).0);
            self.changed.push(ChangedShip {
                ship: new.clone(),
                lines: lines.collect(),
            });
        }
    }

    /// Notes a ship that stays in the game data, but that other people can have now.
    fn note_availability(&mut self, old: &Ship<'a>, new: &Ship<'a>) {
        match (old.availability, new.availability) {
            (Other, Playable | Test) => self.added.push(new.clone()),
            (Playable | Test, Other) => self.removed.push(old.clone()),
            (Test, Playable) => self.left_testing.push(new.clone()),
            _ => {}
        }
    }

    /// Returns the ships that the sections have lines about, by the names of their entries.
    pub fn noted_ships(&self) -> BTreeMap<String, NotedShip> {
        let mut noted = BTreeMap::new();
        let mut note = |ship: &Ship<'_>, change| {
            let name = ship.name.clone();
            noted.insert(ship.id.to_owned(), NotedShip { name, change });
        };
        let changed = self.changed.iter().map(|changed| &changed.ship);
        for ship in changed.chain(&self.left_testing) {
            note(ship, ChangeKind::Modified);
        }
        // A ship that comes or goes counts as that, even if its card changed too.
        for ship in &self.added {
            note(ship, ChangeKind::Added);
        }
        for ship in &self.removed {
            note(ship, ChangeKind::Deleted);
        }
        noted
    }

    /// Returns the sections, some of which may be empty.
    pub fn into_sections(self) -> [Section; 5] {
        let mut owners = vec![Vec::new(); self.lines.len()];
        for (position, changed) in self.changed.iter().enumerate() {
            for &line in &changed.lines {
                owners[line].push(position);
            }
        }

        let linked = |ship: &Ship<'_>| ListItem::new(self.link(ship));
        let plain = |ship: &Ship<'_>| ListItem::new(self.title(ship));
        [
            Section::from_lines("New ships", self.added.iter().map(linked).collect()),
            Section::from_lines(
                "Out of testing",
                self.left_testing.iter().map(linked).collect(),
            ),
            Section::from_lines("Removed ships", self.removed.iter().map(plain).collect()),
            self.shared_changes(&owners),
            self.own_changes(&owners),
        ]
    }

    /// `owners` has for each line the positions of its ships in `changed`.
    fn shared_changes(&self, owners: &[Vec<usize>]) -> Section {
        let mut by_owners: IndexMap<&[usize], Vec<ListItem>> = IndexMap::new();
        for (line, ships) in self.lines.iter().zip(owners) {
            if ships.len() >= MIN_SHARING_SHIPS {
                by_owners.entry(ships).or_default().push(line.clone());
            }
        }
        by_owners.sort_by(|one, _, other, _| other.len().cmp(&one.len()));

        let mut items = Vec::new();
        for (positions, lines) in by_owners {
            let ships: Vec<_> = positions.iter().map(|&at| &self.changed[at].ship).collect();
            let text = phrase![format!("{} ships: ", ships.len()), self.describe(&ships)];
            items.push(ListItem::with_children(text.about(&ships), lines));
        }
        Section::from_lines(SHARED_TITLE, items)
    }

    fn own_changes(&self, owners: &[Vec<usize>]) -> Section {
        let mut groups = Vec::new();
        for changed in &self.changed {
            let own = changed.lines.iter();
            let own = own.filter(|&&line| owners[line].len() < MIN_SHARING_SHIPS);
            let mut lines: Vec<_> = own.map(|&line| self.lines[line].clone()).collect();
            if !lines.is_empty() {
                // Without this, a reader would take the ship's own lines for all of its changes.
                let shared = changed.lines.len() - lines.len();
                if shared > 0 {
                    let text = format!("and {shared} more under “{SHARED_TITLE}”");
                    lines.push(ListItem::new(text.into()));
                }
                let heading = Some(self.link(&changed.ship));
                groups.push(Group { heading, lines });
            }
        }
        Section {
            title: "Ships",
            groups,
        }
    }

    /// Names the ships, or counts them by class if they are too many to read.
    fn describe(&self, ships: &[&Ship<'_>]) -> Phrase {
        let mut parts = Vec::new();
        if self.escaper.shows_all() || ships.len() <= MAX_NAMED_SHIPS {
            for ship in ships {
                let name = self.escaper.text(&ship.name);
                parts.push(name.with_role(SpanRole::Ship(ship.id.to_owned())));
            }
            return Phrase::join(&parts, ", ");
        }

        let mut classes: BTreeMap<_, usize> = BTreeMap::new();
        for ship in ships {
            *classes.entry(ship.class.unwrap_or("Other")).or_default() += 1;
        }
        for (class, count) in classes {
            parts.push(phrase![self.escaper.text(class), format!(" ({count})")]);
        }
        Phrase::join(&parts, ", ")
    }

    fn link(&self, ship: &Ship<'_>) -> Phrase {
        let role = SpanRole::Ship(ship.id.to_owned());
        self.title(ship).with_role(role)
    }

    /// Names a ship like `Heron (VIII Battleship, Japan, test ship)`.
    fn title(&self, ship: &Ship<'_>) -> Phrase {
        let text = |text: &str| self.escaper.text(text);
        let tier = ship.tier.map(|tier| numeral(tier).into());
        let kind: Vec<Phrase> = tier.into_iter().chain(ship.class.map(text)).collect();

        let mut details = Vec::new();
        if !kind.is_empty() {
            details.push(Phrase::join(&kind, " "));
        }
        details.extend(ship.nation.map(text));
        if let Some(label) = ship.availability.label() {
            details.push(format!("{label} ship").into());
        }

        if details.is_empty() {
            return text(&ship.name).about(&[ship]);
        }
        phrase![text(&ship.name), " (", Phrase::join(&details, ", "), ")"].about(&[ship])
    }
}

/// Takes out the ships whose entry has another name but the same index, as old and new versions.
fn take_renamed_entries<'a>(
    removed: &mut Vec<Ship<'a>>,
    added: &mut Vec<Ship<'a>>,
) -> Vec<(Ship<'a>, Ship<'a>)> {
    let mut by_index = BTreeMap::new();
    for old in std::mem::take(removed) {
        match old.index {
            Some(index) => removed.extend(by_index.insert(index, old)),
            None => removed.push(old),
        }
    }

    let mut renamed = Vec::new();
    for new in std::mem::take(added) {
        match new.index.and_then(|index| by_index.remove(index)) {
            Some(old) => renamed.push((old, new)),
            None => added.push(new),
        }
    }
    removed.extend(by_index.into_values());
    renamed
}

/// Makes both cards of each ship, with one thread for each build.
fn card_pairs<'a>(notes: &Notes<'a>, ships: &'a [(Ship<'a>, Ship<'a>)]) -> Vec<CardPair<'a>> {
    let old_reader = CardReader::new(notes.patch.old, notes.old_texts);
    let (new_params, new_texts) = (notes.patch.new, notes.new_texts);
    let (old, new) = notes.threads.join(
        || {
            Vec::from_iter(
                ships
                    .iter()
                    .map(|(old, _)| old_reader.statistics(old).rows()),
            )
        },
        || {
            let reader = CardReader::new(new_params, new_texts);
            Vec::from_iter(ships.iter().map(|(_, new)| reader.statistics(new).rows()))
        },
    );
    let pairs = old.into_iter().zip(new);
    pairs.map(|(old, new)| CardPair { old, new }).collect()
}

/// Sorts ships as `depack ships` does, which keeps a line of ships together.
fn sort_key<'a>(ship: &Ship<'a>) -> impl Ord + use<'a> {
    (ship.nation, ship.class, ship.tier, fold_name(&ship.name))
}

fn numeral(tier: u32) -> String {
    let position = (tier as usize).checked_sub(1);
    let numeral = position.and_then(|position| TIERS.get(position));
    numeral.map_or_else(|| tier.to_string(), ToString::to_string)
}
