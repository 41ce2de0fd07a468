//! Reads a ship's names, tier, class, nation and availability.

use std::fmt;

use serde::Serialize;

use super::texts::{Texts, with_plain_spaces};
use crate::asset::params::{Field, ParamsEntry};

/// The `typeinfo.type` of a ship's entry.
pub const SHIP_TYPE: &str = "Ship";
/// The nation of event ships. Its text, `IDS_EVENTS`, is the title of whichever event is running.
const EVENT_NATION: &str = "Events";

/// Who can have a [`Ship`]. The most widely available comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Availability {
    /// Players can have it. A ship of an unknown group counts as playable, since new groups appear.
    Playable,
    /// Only testers have it, and its figures may still change.
    Test,
    /// It is retired, or exists only for an event.
    Other,
}

impl Availability {
    /// Reads the availability of a ship's entry.
    pub(crate) fn from_entry(entry: Field<'_>) -> Self {
        match entry.get("group").and_then(Field::as_text) {
            Some("demoWithStats" | "demoWithoutStats") => Self::Test,
            Some("disabled" | "preserved" | "unavailable" | "clan") => Self::Other,
            _ => Self::Playable,
        }
    }

    /// Returns whether players or testers can have the ship, so that `depack ships` lists it.
    pub fn is_listed(self) -> bool {
        self != Self::Other
    }

    /// Returns the word that marks a ship which is not playable: `test` or `unavailable`.
    pub fn label(self) -> Option<&'static str> {
        match self {
            Self::Playable => None,
            Self::Test => Some("test"),
            Self::Other => Some("unavailable"),
        }
    }
}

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
    /// Its group in the game data, such as `upgradeable`, `demoWithStats` or `disabled`.
    pub group: Option<&'a str>,
    /// Who can have it, which follows from its group.
    pub availability: Availability,
    pub(crate) entry: Field<'a>,
    /// The texts of its build.
    pub(super) texts: &'a Texts,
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
            let text = texts.display_name(own).filter(|_| own != EVENT_NATION);
            Some(text.unwrap_or(own))
        };
        Some(Self {
            id: item.name,
            index,
            name: with_plain_spaces(name.unwrap_or(item.name)).into_owned(),
            tier: entry.get("level").and_then(as_count),
            class: translated("species"),
            nation: translated("nation"),
            group: entry.get("group").and_then(Field::as_text),
            availability: Availability::from_entry(entry),
            entry,
            texts,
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
