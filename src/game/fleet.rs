//! Lists a build's ships, and finds them by name.

use std::cmp::Ordering;
use std::collections::HashSet;

use aho_corasick::AhoCorasick;
use indexmap::IndexMap;

use super::filter::ShipFilter;
use super::names::{display_names, fold_name, fold_word, join_names};
use super::ship::{Availability, Ship};
use super::texts::Texts;
use crate::asset::params::Params;
use crate::error::{Error, Result, error, require};
use crate::select::similar_names;

const SHIPS_IN_HINT: usize = 8;
/// Each hint costs a pass over all ships, so only the first few misses get one.
const MAX_HINTS: usize = 5;

/// The ships of one build.
pub struct Fleet<'a> {
    /// Sorted by nation, class, tier and name.
    ships: Vec<Ship<'a>>,
}

/// The ships that a filter and a list of names select.
pub struct SelectedShips<'f, 'a> {
    /// Each ship once, in the order of the names.
    pub ships: Vec<&'f Ship<'a>>,
    /// An error for each name that matches no ship.
    pub unmatched: Vec<Error>,
}

impl<'a> Fleet<'a> {
    /// Collects the ships of the game data. Fails if it has none.
    pub fn new(params: &'a Params, texts: &'a Texts) -> Result<Self> {
        let items = params.items()?.into_iter();
        let ships: Vec<_> = items
            .filter_map(|item| Ship::from_entry(item, texts))
            .collect();
        require!(!ships.is_empty(), NotFound, "its game data has no ships");
        Ok(Self::from_ships(ships))
    }

    /// Makes a fleet of these ships, which may come from several builds.
    pub fn from_ships(mut ships: Vec<Ship<'a>>) -> Self {
        ships
            .sort_by_cached_key(|ship| (ship.nation, ship.class, ship.tier, fold_name(&ship.name)));
        Self { ships }
    }

    /// Returns all ships, sorted by nation, class, tier and name.
    pub fn ships(&self) -> &[Ship<'a>] {
        &self.ships
    }

    /// Returns the ships that pass the filter and have one of the names.
    ///
    /// Without names, these are the playable and test ships, or all ships if the filter says so.
    /// Fails on a class or nation that no ship has, and if no ship passes the filter.
    pub fn select(&self, filter: &ShipFilter, names: &[String]) -> Result<SelectedShips<'_, 'a>> {
        let mut ships = filter.apply(&self.ships)?;
        require!(!ships.is_empty(), NotFound, "no ship passes the filters");
        if !names.is_empty() {
            return select_by_name(&ships, names, filter.all);
        }

        ships.retain(|ship| filter.all || ship.availability.is_listed());
        if ships.is_empty() {
            let error = error!(NotFound, "no playable or test ship passes the filters");
            return Err(error.with_hint("--all includes retired and event ships"));
        }
        Ok(SelectedShips {
            ships,
            unmatched: Vec::new(),
        })
    }

    /// Returns the ships that match a name best. Fails if there are none.
    ///
    /// An index or an entry's name is the best match, then a display name, and then a part of any
    /// of these. A match that needs punctuation and spaces left out ranks below one that does not.
    /// Among equal matches, the ships that players can have win.
    pub fn find(&self, typed: &str) -> Result<Vec<&Ship<'a>>> {
        let mut selected = self.select(&ShipFilter::default(), &[typed.to_owned()])?;
        match selected.unmatched.pop() {
            Some(miss) => Err(miss),
            None => Ok(selected.ships),
        }
    }
}

/// How well a typed name matches a ship. The best comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum MatchKind {
    Identifier,
    DisplayName,
    /// A display name, once only letters and digits count: `z52` for `Z-52`.
    BareDisplayName,
    Part,
    /// A part of a display name, once only letters and digits count. It can span two words.
    BarePart,
}

/// The ships that match one typed name best.
#[derive(Default)]
struct BestMatches {
    rank: Option<(MatchKind, Availability)>,
    /// Positions in the list that is searched, in ascending order.
    positions: Vec<usize>,
}

impl BestMatches {
    fn offer(&mut self, position: usize, kind: MatchKind, availability: Availability) {
        // A part of a name is a search, so it shows test ships beside the playable ones.
        let rank = match (kind, availability) {
            (MatchKind::Part | MatchKind::BarePart, Availability::Test) => {
                (kind, Availability::Playable)
            }
            other => other,
        };
        match self.rank.map_or(Ordering::Less, |best| rank.cmp(&best)) {
            Ordering::Less => {
                self.rank = Some(rank);
                self.positions = vec![position];
            }
            Ordering::Equal if self.positions.last() != Some(&position) => {
                self.positions.push(position);
            }
            _ => {}
        }
    }
}

/// Looks for all `names` among `ships`. With `all`, no ship is preferred for its availability.
fn select_by_name<'f, 'a>(
    ships: &[&'f Ship<'a>],
    names: &[String],
    all: bool,
) -> Result<SelectedShips<'f, 'a>> {
    let mut unmatched = Vec::new();
    let mut typed_by_folded = IndexMap::new();
    for typed in names {
        let folded = fold_name(typed);
        if folded.is_empty() {
            unmatched.push(error!(NotFound, "an empty name matches no ship"));
        } else {
            typed_by_folded.entry(folded).or_insert(typed.as_str());
        }
    }

    let wanted = Vec::from_iter(typed_by_folded.keys().map(String::as_str));
    let matches = best_matches(ships, &wanted, all)?;
    let mut positions = Vec::new();
    for ((folded, &typed), best) in typed_by_folded.iter().zip(matches) {
        if best.positions.is_empty() {
            let mut miss = error!(NotFound, "no ship has this name").with_name(typed);
            if unmatched.len() < MAX_HINTS {
                miss = miss.with_hint(nearest_names(folded, ships));
            }
            unmatched.push(miss);
        }
        positions.extend(best.positions);
    }

    let mut seen = HashSet::new();
    positions.retain(|&position| seen.insert(position));
    let ships = positions.iter().map(|&position| ships[position]).collect();
    Ok(SelectedShips { ships, unmatched })
}

/// Returns the best matches for each folded name in `wanted`.
///
/// The automatons hold all the names, so the ships are read once however many names there are.
fn best_matches(ships: &[&Ship<'_>], wanted: &[&str], all: bool) -> Result<Vec<BestMatches>> {
    let too_many = |_| error!(Limit, "too many names");
    let as_typed = AhoCorasick::new(wanted).map_err(too_many)?;
    let bare = AhoCorasick::new(wanted.iter().map(|name| fold_word(name))).map_err(too_many)?;

    let mut matches = Vec::from_iter(wanted.iter().map(|_| BestMatches::default()));
    for (position, ship) in ships.iter().enumerate() {
        let availability = if all {
            Availability::Playable
        } else {
            ship.availability
        };
        let mut search = |automaton: &AhoCorasick, name: &str, if_whole, if_part| {
            // A typed name that is all punctuation has an empty bare form, which is in every name.
            let found = automaton.find_overlapping_iter(name);
            for found in found.filter(|found| !found.is_empty()) {
                let kind = if found.len() == name.len() {
                    if_whole
                } else {
                    if_part
                };
                matches[found.pattern().as_usize()].offer(position, kind, availability);
            }
        };
        for (name, kind) in folded_names(ship) {
            search(&as_typed, &name, kind, MatchKind::Part);
            if kind == MatchKind::DisplayName {
                let name = fold_word(&name);
                search(
                    &bare,
                    &name,
                    MatchKind::BareDisplayName,
                    MatchKind::BarePart,
                );
            }
        }
    }
    Ok(matches)
}

/// Returns the names by which a ship can be found, each with the kind of match that it makes.
fn folded_names(ship: &Ship<'_>) -> Vec<(String, MatchKind)> {
    let identifiers = [Some(ship.id), ship.index].into_iter().flatten();
    let identifiers = identifiers.map(|name| (fold_name(name), MatchKind::Identifier));
    let shown = display_names(ship.id, ship.entry, ship.texts);
    let shown = shown.map(|name| (fold_name(name), MatchKind::DisplayName));
    identifiers.chain(shown).collect()
}

/// Returns the hint for a folded name that no ship has.
fn nearest_names(wanted: &str, ships: &[&Ship<'_>]) -> String {
    // Ships may share a display name, which is suggested only once.
    let mut seen = HashSet::new();
    let distinct = ships.iter().copied().filter(|ship| seen.insert(&ship.name));
    let names_of = |ship: &&Ship<'_>| folded_names(ship).into_iter().map(|(name, _)| name);
    let nearest = similar_names(wanted, distinct, names_of, 0.0);
    let names = join_names(nearest.iter().map(|ship| ship.name.as_str()));
    format!("nearest: {names}")
}

/// Returns the error for a name that matches several `ships`. The hint is `advice` and their names.
pub fn ambiguous_name(ships: &[&Ship<'_>], advice: &str) -> Error {
    let shown = ships.iter().take(SHIPS_IN_HINT).map(|ship| ship.id);
    let more = (ships.len() > SHIPS_IN_HINT).then_some("...");
    let hint = format!("{advice}: {}", join_names(shown.chain(more)));
    error!(InvalidInput, "{} ships have this name", ships.len()).with_hint(hint)
}
