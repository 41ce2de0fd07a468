//! Reads single values of the game data.

use super::document::Document;
use super::graph::Value;
use super::table::TYPE_INFO;

/// A read-only view of one value.
///
/// An accessor for another type returns `None` or an empty iterator, since fields change between
/// builds.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub(super) document: &'a Document,
    pub(super) value: Value,
}

impl<'a> Field<'a> {
    /// Looks up a key in a dict or an object.
    pub fn get(self, key: &str) -> Option<Self> {
        let value = self.document.get(self.value, key)?;
        Some(Self { value, ..self })
    }

    /// Returns one string of an entry's `typeinfo`: its `type`, `species` or `nation`.
    pub fn type_info(self, key: &str) -> Option<&'a str> {
        self.get(TYPE_INFO)?.get(key)?.as_text()
    }

    /// Returns the members of a dict or an object, sorted by key.
    pub fn members(self) -> impl Iterator<Item = (&'a str, Self)> {
        let pairs = self.document.members(self.value);
        pairs
            .iter()
            .map(move |pair @ &[_, value]| (self.document.key(pair), Self { value, ..self }))
    }

    /// Returns the items of a list or a set.
    pub fn items(self) -> impl Iterator<Item = Self> {
        let items = self.document.items(self.value).unwrap_or_default();
        items.iter().map(move |&value| Self { value, ..self })
    }

    /// Returns the value if it is a string.
    pub fn as_text(self) -> Option<&'a str> {
        self.document.graph.as_text(self.value)
    }

    /// Returns the value if it is a number. An integer of more than 53 bits is rounded.
    pub fn as_number(self) -> Option<f64> {
        let graph = &self.document.graph;
        match self.value {
            Value::Int(number) => Some(number.into()),
            Value::Float(id) => Some(graph.float_of(id)),
            Value::BigInt(id) => graph.text_of(id).parse().ok(),
            _ => None,
        }
    }

    /// Returns the value if it is a boolean, or an integer that stands for one.
    pub fn as_bool(self) -> Option<bool> {
        match self.value {
            Value::Bool(flag) => Some(flag),
            Value::Int(number) => Some(number != 0),
            _ => None,
        }
    }

    /// Returns an id that identifies a container within its file, or `None` for a scalar.
    ///
    /// Containers can be shared and can contain themselves, so a walk needs to recognize them.
    pub fn container_id(self) -> Option<u32> {
        self.value.node()
    }
}
