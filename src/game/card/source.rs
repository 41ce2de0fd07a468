//! Reads the values that a card needs from the game data, and records which ones it read.

use super::stat::Stats;
use super::{CardReader, Item};
use crate::asset::params::Field;
use crate::game::ship::as_count;
use crate::game::upgrades::{UPGRADE_FIELDS, Upgrades};

/// An object of the game data. If it is missing, then so is each of its values.
#[derive(Clone, Copy)]
pub struct Source<'r, 'a> {
    reader: &'r CardReader<'a>,
    field: Option<Field<'a>>,
}

impl<'r, 'a> Source<'r, 'a> {
    /// Returns whether the object is in the game data.
    pub fn exists(self) -> bool {
        self.field.is_some()
    }

    /// Returns another object of the same build.
    fn with(self, field: Option<Field<'a>>) -> Self {
        Self { field, ..self }
    }

    /// Returns this object if `applies` is true, and else a missing one.
    pub fn filter(self, applies: bool) -> Self {
        self.with(self.field.filter(|_| applies))
    }

    /// Returns the entry of the same build that has this name.
    pub fn entry(self, id: &str) -> Self {
        self.with(self.reader.params.get(id).map(|entry| entry.field()))
    }

    /// Returns a nested object.
    pub fn child(self, key: &str) -> Self {
        self.with(self.field.and_then(|field| field.get(key)))
    }

    /// Returns all members, sorted by key.
    pub fn children(self) -> impl Iterator<Item = (&'a str, Self)> {
        let members = self.field.into_iter().flat_map(Field::members);
        members.map(move |(key, member)| (key, self.with(Some(member))))
    }

    /// Returns a value, and records that a card uses it.
    pub fn value(self, key: &'static str) -> Option<Field<'a>> {
        let owner = self.field?;
        self.reader.record(owner, key);
        owner.get(key)
    }

    pub fn text(self, key: &'static str) -> Option<&'a str> {
        self.value(key)?.as_text()
    }

    pub fn number(self, key: &'static str) -> Option<f64> {
        self.value(key)?.as_number()
    }

    /// Returns a number if it is above zero. The game stores "none" as zero or less.
    pub fn positive(self, key: &'static str) -> Option<f64> {
        self.number(key).filter(|&number| number > 0.0)
    }

    /// Returns a number if it is whole and not negative.
    pub fn count(self, key: &'static str) -> Option<f64> {
        as_count(self.value(key)?).map(f64::from)
    }

    pub fn scaled(self, key: &'static str, factor: f64) -> Option<f64> {
        Some(self.number(key)? * factor)
    }

    /// Returns the items of a list.
    pub fn list(self, key: &'static str) -> impl Iterator<Item = Field<'a>> {
        self.value(key).into_iter().flat_map(Field::items)
    }

    /// Returns the `species` of an entry.
    pub fn species(self) -> Option<&'a str> {
        self.field?.type_info("species")
    }

    /// Returns the build's text for an id.
    pub fn display_name(self, id: &str) -> Option<&'a str> {
        self.reader.texts.display_name(id)
    }

    /// Makes an item that has the display name of `id`, or else the id itself.
    pub fn item(self, id: &'a str, subject: &'static str, stats: Stats) -> Item<'a> {
        Item {
            id,
            name: self.display_name(id).unwrap_or(id),
            stored_type: None,
            subject,
            stats,
        }
    }
}

/// One ship's entry, with its upgrades.
pub struct ShipSource<'r, 'a> {
    pub entry: Source<'r, 'a>,
    pub upgrades: Upgrades<'a>,
}

impl<'r, 'a> ShipSource<'r, 'a> {
    pub fn new(reader: &'r CardReader<'a>, ship: Field<'a>) -> Self {
        let entry = Source {
            reader,
            field: Some(ship),
        };
        let upgrades = Upgrades::new(ship);
        for upgrade in upgrades.fields() {
            for key in UPGRADE_FIELDS {
                reader.record(upgrade, key);
            }
        }
        Self { entry, upgrades }
    }

    /// Returns the ship's component of this name.
    pub fn component(&self, name: Option<&str>) -> Source<'r, 'a> {
        name.map_or(self.entry.with(None), |name| self.entry.child(name))
    }

    /// Returns the components that fill a role on the stock ship and on the top one.
    pub fn stock_and_top(&self, role: &str) -> StockAndTop<'r, 'a> {
        let by_hull = self.upgrades.choices_by_hull(role);
        let stock = by_hull.first().and_then(|choices| choices.names.first());
        let top = by_hull.last().and_then(|choices| choices.names.last());
        StockAndTop {
            stock: self.component(stock.copied()),
            top: self.component(top.copied()),
        }
    }
}

/// The first and the last component of a role. They may be the same one.
pub struct StockAndTop<'r, 'a> {
    pub stock: Source<'r, 'a>,
    pub top: Source<'r, 'a>,
}
