//! Reads a ship's names, tier, class and nation.

use std::fmt;

use super::texts::Texts;
use crate::asset::params::{Field, ParamsEntry};

/// The `typeinfo.type` of a ship's entry.
pub const SHIP_TYPE: &str = "Ship";
/// The game's texts have this character within names, where users type a plain space.
const NO_BREAK_SPACE: char = '\u{a0}';

/// A ship of a [`Game`](crate::Game).
#[derive(Clone)]
#[non_exhaustive]
pub struct Ship<'a> {
    /// The name of its entry in the game data, such as `PZSD110_Hsiang_Yang`.
    pub id: &'a str,
    /// Its short code, such as `PZSD110`.
    pub index: Option<&'a str>,
    /// Its display name, such as `Yueyang`, or else the name of its entry.
    pub name: String,
    /// Its tier, from 1.
    pub tier: Option<u32>,
    /// Its class, such as `Destroyer`, translated if the build has a text for it.
    pub class: Option<&'a str>,
    /// Its nation, translated if the build has a text for it.
    pub nation: Option<&'a str>,
    pub(crate) entry: Field<'a>,
}

impl<'a> Ship<'a> {
    /// Reads a ship. Returns `None` if the entry is of another type.
    pub(crate) fn from_entry(item: ParamsEntry<'a>, texts: &'a Texts) -> Option<Self> {
        if item.type_name() != Some(SHIP_TYPE) {
            return None;
        }

        let entry = item.field();
        let index = entry.get("index").and_then(|index| index.as_text());
        let name = index.and_then(|index| texts.display_name(index));
        let translated = |key| {
            let own = entry.type_info(key)?;
            Some(texts.display_name(own).unwrap_or(own))
        };
        Some(Self {
            id: item.name,
            index,
            name: name.unwrap_or(item.name).replace(NO_BREAK_SPACE, " "),
            tier: entry.get("level").and_then(as_count),
            class: translated("species"),
            nation: translated("nation"),
            entry,
        })
    }
}

impl fmt::Debug for Ship<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ship")
            .field("id", &self.id)
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}

/// Reads a count. Returns `None` for a number that is negative, huge or not whole.
pub(super) fn as_count(field: Field<'_>) -> Option<u32> {
    let number = field.as_number()?;
    let count = number as u32;
    (f64::from(count) == number).then_some(count)
}
