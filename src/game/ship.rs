//! Who a ship is: its names, tier, class and nation.

use super::texts::Texts;
use crate::asset::params::{Field, Item};

/// The game's texts have it within names, where nobody would type it.
const NO_BREAK_SPACE: char = '\u{a0}';

#[derive(Clone)]
pub struct Ship<'a> {
    /// The entry's name, such as `PZSD110_Hsiang_Yang`.
    pub id: &'a str,
    /// Such as `PZSD110`.
    pub index: Option<&'a str>,
    /// What a player calls it, such as `Yueyang`. Without a text it is the entry's name.
    pub name: String,
    pub tier: Option<u32>,
    /// As the texts have it, or else as the entry does.
    pub class: Option<&'a str>,
    /// As the texts have it, or else as the entry does.
    pub nation: Option<&'a str>,
    pub entry: Field<'a>,
}

impl<'a> Ship<'a> {
    /// None if the entry is of another type.
    pub fn from_entry(item: Item<'a>, texts: &'a Texts) -> Option<Self> {
        if item.kind() != Some("Ship") {
            return None;
        }

        let entry = item.field();
        let index = entry.get("index").and_then(|index| index.as_text());
        let name = index.and_then(|index| texts.name_of(index));
        let translated = |key| {
            let own = entry.get("typeinfo")?.get(key)?.as_text()?;
            Some(texts.name_of(own).unwrap_or(own))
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

/// None for a number that is negative, huge or not whole.
pub(super) fn as_count(field: Field<'_>) -> Option<u32> {
    let number = field.as_number()?;
    let count = number as u32;
    (f64::from(count) == number).then_some(count)
}
