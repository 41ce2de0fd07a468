//! Lists a build's ships, filters them and finds them by name.

use std::collections::BTreeSet;

use super::fold_name;
use super::ship::Ship;
use super::texts::Texts;
use crate::asset::params::Params;
use crate::error::{Error, Result, error, require};
use crate::select::similar_names;
use crate::util::text::Escaped;

const SHIPS_IN_HINT: usize = 8;

/// A filter on ships. An empty list allows every value.
pub struct ShipFilter<'a> {
    pub tiers: &'a [u32],
    pub classes: &'a [String],
    pub nations: &'a [String],
}

/// The ships of one build.
pub struct Fleet<'a> {
    /// Sorted by nation, class, tier and name.
    ships: Vec<Ship<'a>>,
    texts: &'a Texts,
}

impl<'a> Fleet<'a> {
    /// Collects the ships of the game data. Fails if it has none.
    pub fn new(params: &'a Params, texts: &'a Texts) -> Result<Self> {
        let items = params.items()?.into_iter();
        let mut ships: Vec<_> = items
            .filter_map(|item| Ship::from_entry(item, texts))
            .collect();
        require!(!ships.is_empty(), NotFound, "its game data has no ships");

        ships
            .sort_by_cached_key(|ship| (ship.nation, ship.class, ship.tier, fold_name(&ship.name)));
        Ok(Self { ships, texts })
    }

    /// Returns the ships, sorted by nation, class, tier and name.
    pub fn ships(&self) -> &[Ship<'a>] {
        &self.ships
    }

    /// Removes the ships that do not pass the filter.
    ///
    /// Fails on a class or nation that no ship has, and if no ship is left.
    pub fn apply_filter(&mut self, wanted: &ShipFilter<'_>) -> Result<()> {
        let classes = self.validate(Category::Class, wanted.classes)?;
        let nations = self.validate(Category::Nation, wanted.nations)?;
        let has_tier = |ship: &Ship<'_>| {
            wanted.tiers.is_empty() || ship.tier.is_some_and(|tier| wanted.tiers.contains(&tier))
        };

        self.ships.retain(|ship| {
            has_tier(ship)
                && Category::Class.matches_any(ship, &classes)
                && Category::Nation.matches_any(ship, &nations)
        });
        require!(
            !self.ships.is_empty(),
            NotFound,
            "no ship passes the filters"
        );
        Ok(())
    }

    /// Returns the ships that have this name, or else those whose names contain it. Fails if there
    /// are none.
    pub fn find(&self, typed: &str) -> Result<Vec<&Ship<'a>>> {
        let wanted = fold_name(typed);
        require!(
            !wanted.is_empty(),
            NotFound,
            "an empty name matches no ship"
        );

        let mut exact = Vec::new();
        let mut partial = Vec::new();
        for ship in &self.ships {
            let names = self.names(ship);
            if names.contains(&wanted) {
                exact.push(ship);
            } else if names.iter().any(|name| name.contains(&wanted)) {
                partial.push(ship);
            }
        }

        let found = if exact.is_empty() { partial } else { exact };
        if found.is_empty() {
            return Err(self.not_found(&wanted).with_name(typed));
        }
        Ok(found)
    }

    /// Returns the folded names by which a ship can be found.
    fn names(&self, ship: &Ship<'_>) -> Vec<String> {
        let mut names = aliases(ship.id, ship.index, self.texts);
        names.push(fold_name(ship.id));
        names
    }

    fn not_found(&self, wanted: &str) -> Error {
        let nearest = similar_names(wanted, &self.ships, |ship| self.names(ship), 0.0);
        let names = join_names(nearest.iter().map(|ship| ship.name.as_str()));
        error!(NotFound, "no ship has this name").with_hint(format!("nearest: {names}"))
    }

    /// Folds the classes or nations that the user typed. Fails on one that no ship has.
    fn validate(&self, category: Category, typed: &[String]) -> Result<Vec<String>> {
        let wanted: Vec<String> = typed.iter().map(|name| fold_name(name)).collect();
        for (typed, name) in typed.iter().zip(&wanted) {
            if self.ships.iter().any(|ship| category.matches(ship, name)) {
                continue;
            }
            let all: BTreeSet<_> = self
                .ships
                .iter()
                .flat_map(|s| category.display_name(s))
                .collect();
            let error = error!(NotFound, "no ship has this {}", category.noun());
            let hint = format!("there are: {}", join_names(all.into_iter()));
            return Err(error.with_name(typed).with_hint(hint));
        }
        Ok(wanted)
    }
}

/// Returns the error for a name that matches several `ships`. The hint is `advice` and their names.
pub fn ambiguous_name(ships: &[&Ship<'_>], advice: &str) -> Error {
    let shown = ships.iter().take(SHIPS_IN_HINT).map(|ship| ship.id);
    let more = (ships.len() > SHIPS_IN_HINT).then_some("...");
    let hint = format!("{advice}: {}", join_names(shown.chain(more)));
    error!(InvalidInput, "{} ships have this name", ships.len()).with_hint(hint)
}

/// Returns an entry's index and its display names, folded.
pub fn aliases(id: &str, index: Option<&str>, texts: &Texts) -> Vec<String> {
    let mut names = vec![texts.display_name(id)];
    if let Some(index) = index {
        let full_name = texts.display_name(&format!("{index}_FULL"));
        names.extend([Some(index), texts.display_name(index), full_name]);
    }
    names.into_iter().flatten().map(fold_name).collect()
}

/// A property by which ships can be filtered.
#[derive(Clone, Copy)]
enum Category {
    Class,
    Nation,
}

impl Category {
    fn noun(self) -> &'static str {
        match self {
            Self::Class => "class",
            Self::Nation => "nation",
        }
    }

    fn display_name<'a>(self, ship: &Ship<'a>) -> Option<&'a str> {
        match self {
            Self::Class => ship.class,
            Self::Nation => ship.nation,
        }
    }

    /// Returns the value as the game data stores it, which is the same in every language.
    fn stored_name<'a>(self, ship: &Ship<'a>) -> Option<&'a str> {
        let key = match self {
            Self::Class => "species",
            Self::Nation => "nation",
        };
        ship.entry.type_info(key)
    }

    fn matches(self, ship: &Ship<'_>, wanted: &str) -> bool {
        let names = [self.display_name(ship), self.stored_name(ship)];
        names
            .into_iter()
            .flatten()
            .any(|name| fold_name(name) == wanted)
    }

    fn matches_any(self, ship: &Ship<'_>, wanted: &[String]) -> bool {
        wanted.is_empty() || wanted.iter().any(|name| self.matches(ship, name))
    }
}

/// Escapes names and joins them with commas, for a hint.
pub fn join_names<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let escape = |name: &str| Escaped(name.as_bytes()).to_string();
    names.map(escape).collect::<Vec<_>>().join(", ")
}
