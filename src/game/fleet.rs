//! All of a build's ships, and choosing among them.

use std::collections::BTreeSet;

use super::fold_name;
use super::ship::Ship;
use super::texts::Texts;
use crate::asset::params::Params;
use crate::error::{Error, Result, error, require};
use crate::util::text::Escaped;

const NAMES_IN_HINT: usize = 3;
/// Likeness takes time with the product of two lengths, and no real name is this long.
const LONGEST_COMPARED: usize = 100;

/// Which ships are wanted. An empty list rules nothing out.
pub struct Wanted<'a> {
    pub tiers: &'a [u32],
    pub classes: &'a [String],
    pub nations: &'a [String],
}

pub struct Fleet<'a> {
    /// Sorted by nation, class, tier and name.
    ships: Vec<Ship<'a>>,
    texts: &'a Texts,
}

impl<'a> Fleet<'a> {
    pub fn of(params: &'a Params, texts: &'a Texts) -> Result<Self> {
        let items = params.items()?.into_iter();
        let mut ships: Vec<_> = items.filter_map(|item| Ship::of(item, texts)).collect();
        require!(!ships.is_empty(), NotFound, "its game data has no ships");

        ships
            .sort_by_cached_key(|ship| (ship.nation, ship.class, ship.tier, fold_name(&ship.name)));
        Ok(Self { ships, texts })
    }

    pub fn ships(&self) -> &[Ship<'a>] {
        &self.ships
    }

    /// Fails on a class or nation that no ship has, and if no ship is left.
    pub fn keep(&mut self, wanted: &Wanted<'_>) -> Result<()> {
        let classes = self.known(Group::Class, wanted.classes)?;
        let nations = self.known(Group::Nation, wanted.nations)?;
        let has_tier = |ship: &Ship<'_>| {
            wanted.tiers.is_empty() || ship.tier.is_some_and(|tier| wanted.tiers.contains(&tier))
        };

        self.ships.retain(|ship| {
            has_tier(ship)
                && Group::Class.admits(ship, &classes)
                && Group::Nation.admits(ship, &nations)
        });
        require!(
            !self.ships.is_empty(),
            NotFound,
            "no ship passes the filters"
        );
        Ok(())
    }

    /// The ships that have this name, or else those that have it as part of one.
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
            return Err(self.miss(&wanted).with_name(typed));
        }
        Ok(found)
    }

    fn names(&self, ship: &Ship<'_>) -> Vec<String> {
        let mut names = aliases(ship.id, ship.index, self.texts);
        names.push(fold_name(ship.id));
        names
    }

    fn miss(&self, wanted: &str) -> Error {
        let likeness = |ship: &Ship<'_>| {
            let names = self.names(ship);
            let each = names.iter().map(|name| likeness(name, wanted));
            each.fold(0.0, f64::max)
        };
        let mut ranked: Vec<_> = self.ships.iter().map(|s| (likeness(s), s)).collect();
        ranked.sort_by(|(a, _), (b, _)| b.total_cmp(a));

        let nearest = ranked.iter().take(NAMES_IN_HINT);
        let names = listed(nearest.map(|(_, ship)| ship.name.as_str()));
        error!(NotFound, "no ship has this name").with_hint(format!("nearest: {names}"))
    }

    /// The plain forms of what was typed, once each is known to have a ship.
    fn known(&self, group: Group, typed: &[String]) -> Result<Vec<String>> {
        let wanted: Vec<String> = typed.iter().map(|name| fold_name(name)).collect();
        for (typed, name) in typed.iter().zip(&wanted) {
            if self.ships.iter().any(|ship| group.has(ship, name)) {
                continue;
            }
            let all: BTreeSet<_> = self.ships.iter().flat_map(|s| group.shown(s)).collect();
            let error = error!(NotFound, "no ship has this {}", group.noun());
            let hint = format!("there are: {}", listed(all.into_iter()));
            return Err(error.with_name(typed).with_hint(hint));
        }
        Ok(wanted)
    }
}

/// The plain forms of an entry's index and of its display names.
pub fn aliases(id: &str, index: Option<&str>, texts: &Texts) -> Vec<String> {
    let mut names = vec![texts.name_of(id)];
    if let Some(index) = index {
        let full_name = texts.name_of(&format!("{index}_FULL"));
        names.extend([Some(index), texts.name_of(index), full_name]);
    }
    names.into_iter().flatten().map(fold_name).collect()
}

#[derive(Clone, Copy)]
enum Group {
    Class,
    Nation,
}

impl Group {
    fn noun(self) -> &'static str {
        match self {
            Self::Class => "class",
            Self::Nation => "nation",
        }
    }

    fn shown<'a>(self, ship: &Ship<'a>) -> Option<&'a str> {
        match self {
            Self::Class => ship.class,
            Self::Nation => ship.nation,
        }
    }

    /// The entry's own word, which is the same in every language.
    fn stored<'a>(self, ship: &Ship<'a>) -> Option<&'a str> {
        let key = match self {
            Self::Class => "species",
            Self::Nation => "nation",
        };
        ship.entry.get("typeinfo")?.get(key)?.as_text()
    }

    fn has(self, ship: &Ship<'_>, wanted: &str) -> bool {
        let names = [self.shown(ship), self.stored(ship)];
        names
            .into_iter()
            .flatten()
            .any(|name| fold_name(name) == wanted)
    }

    fn admits(self, ship: &Ship<'_>, wanted: &[String]) -> bool {
        wanted.is_empty() || wanted.iter().any(|name| self.has(ship, name))
    }
}

/// From 0 for nothing in common to 1 for the same.
fn likeness(name: &str, wanted: &str) -> f64 {
    if name.len().max(wanted.len()) > LONGEST_COMPARED {
        return 0.0;
    }
    strsim::normalized_damerau_levenshtein(name, wanted)
}

fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let escape = |name: &str| Escaped(name.as_bytes()).to_string();
    names.map(escape).collect::<Vec<_>>().join(", ")
}
