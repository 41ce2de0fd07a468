//! Python values in an arena. A shared object is one node, so filling it later fills it everywhere.

use indexmap::IndexSet;
use num_bigint::BigInt;

use crate::error::{Result, require};
use crate::text::utf8_or_latin1;

/// The game's file has about 25 million values, most of them not containers.
const MAX_CONTAINERS: usize = 1 << 24;
/// Converting a number to or from decimal takes time that grows with the square of its length.
pub const MAX_NUMBER_BYTES: usize = 8192;

pub type NodeId = u32;
pub type TextId = u32;

/// Eight bytes. Inputs are at most 1 GiB, so every position fits a u32.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Value {
    Null,
    Bool(bool),
    Int(i32),
    /// A larger integer, as its decimal digits.
    Digits(TextId),
    /// A position in [`Graph::floats`].
    Float(u32),
    Text(TextId),
    Node(NodeId),
}

impl Value {
    pub fn node(self) -> Option<NodeId> {
        if let Self::Node(id) = self {
            Some(id)
        } else {
            None
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    List,
    Set,
    /// The items are keys and values in turn.
    Dict,
    /// Like a dict, of attributes.
    Object,
    /// An object whose attributes are exactly this dict, which saves a copy.
    Alias(NodeId),
}

impl Kind {
    pub fn has_keys(self) -> bool {
        !matches!(self, Self::List | Self::Set)
    }
}

pub struct Node {
    pub kind: Kind,
    pub items: Vec<Value>,
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub floats: Vec<f64>,
    /// Each text once, so that equal texts have equal ids.
    pub texts: IndexSet<Box<str>, foldhash::fast::RandomState>,
}

impl Graph {
    pub fn container(&mut self, kind: Kind, items: Vec<Value>) -> Result<Value> {
        require!(
            self.nodes.len() < MAX_CONTAINERS,
            Limit,
            "more containers than the limit of {MAX_CONTAINERS}"
        );
        self.nodes.push(Node { kind, items });
        Ok(Value::Node(self.nodes.len() as NodeId - 1))
    }

    pub fn intern(&mut self, text: &str) -> TextId {
        self.texts
            .get_index_of(text)
            .unwrap_or_else(|| self.texts.insert_full(text.into()).0) as TextId
    }

    pub fn text(&mut self, text: &str) -> Value {
        Value::Text(self.intern(text))
    }

    /// A Python 2 string, whose encoding is not recorded.
    pub fn bytes(&mut self, bytes: &[u8]) -> Value {
        self.text(&utf8_or_latin1(bytes))
    }

    pub fn float(&mut self, number: f64) -> Value {
        self.floats.push(number);
        Value::Float(self.floats.len() as u32 - 1)
    }

    pub fn decimal_float(&mut self, text: &[u8]) -> Result<Value> {
        let number = str::from_utf8(text)
            .ok()
            .and_then(|text| text.trim().parse().ok());
        Ok(self.float(
            number
                .ok_or_else(|| crate::error::error!(Malformed, "a float that is not a number"))?,
        ))
    }

    pub fn integer(&mut self, number: BigInt) -> Value {
        i32::try_from(&number).map_or_else(
            |_| Value::Digits(self.intern(&number.to_string())),
            Value::Int,
        )
    }

    pub fn text_of(&self, id: TextId) -> &str {
        &self.texts[id as usize]
    }

    /// The node that holds a container's items.
    #[inline]
    pub fn resolve(&self, id: NodeId) -> &Node {
        match &self.nodes[id as usize] {
            Node {
                kind: Kind::Alias(dict),
                ..
            } => &self.nodes[*dict as usize],
            node => node,
        }
    }
}

pub fn check_number_size(bytes: usize) -> Result<()> {
    require!(
        bytes <= MAX_NUMBER_BYTES,
        Limit,
        "a number is longer than the limit of {MAX_NUMBER_BYTES} bytes"
    );
    Ok(())
}
