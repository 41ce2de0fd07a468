//! A read-only view of one value of the game data.

use super::document::Document;
use super::graph::Value;

/// A value of the wrong shape gives `None` or nothing, since fields come and go between builds.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub(super) document: &'a Document,
    pub(super) value: Value,
}

impl<'a> Field<'a> {
    /// What a dict or an object has under a key.
    pub fn get(self, key: &str) -> Option<Self> {
        let value = self.document.get(self.value, key)?;
        Some(Self { value, ..self })
    }

    /// The members of a dict or an object, sorted by key.
    pub fn members(self) -> impl Iterator<Item = (&'a str, Self)> {
        let pairs = self.document.pairs(self.value).unwrap_or_default();
        pairs
            .iter()
            .map(move |pair @ &[_, value]| (self.document.key(pair), Self { value, ..self }))
    }

    /// The items of a list or a set.
    pub fn items(self) -> impl Iterator<Item = Self> {
        let items = self.document.items(self.value).unwrap_or_default();
        items.iter().map(move |&value| Self { value, ..self })
    }

    pub fn as_text(self) -> Option<&'a str> {
        self.document.graph.as_text(self.value)
    }

    /// An integer of more than 53 bits is rounded.
    pub fn as_number(self) -> Option<f64> {
        let graph = &self.document.graph;
        match self.value {
            Value::Int(number) => Some(number.into()),
            Value::Float(id) => Some(graph.float_of(id)),
            Value::Digits(id) => graph.text_of(id).parse().ok(),
            _ => None,
        }
    }

    /// Tells containers apart within one file. They are shared, and may contain themselves.
    pub fn container_id(self) -> Option<u32> {
        self.value.node()
    }
}
