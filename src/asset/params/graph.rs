//! Python values in an arena. A shared object is one node, so filling it later fills it everywhere.

use indexmap::IndexSet;
use num_bigint::BigInt;

use super::losses::{Loss, Losses};
use super::surrogates;
use crate::error::{Result, error, require};
use crate::util::alloc;
use crate::util::text::utf8_or_latin1;

/// The game's file has about 25 million values, most of them not containers.
const MAX_CONTAINERS: usize = 1 << 24;
/// Converting a number to or from decimal takes time that grows with the square of its length.
const MAX_NUMBER_BYTES: usize = 8192;
/// Values are walked by recursion, so this bounds the stack.
pub const MAX_DEPTH: usize = 256;

/// The most bytes that one UTF-16 unit takes as UTF-8.
const UTF8_PER_UTF16: usize = 3;

pub type NodeId = u32;
pub type TextId = u32;
pub type FloatId = u32;

/// Eight bytes. Inputs are at most 1 GiB, so every position fits a u32.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Value {
    Null,
    Bool(bool),
    Int(i32),
    /// A larger integer, as its decimal digits.
    Digits(TextId),
    Float(FloatId),
    Text(TextId),
    Node(NodeId),
}

/// A key and its value.
pub type Pair = [Value; 2];

impl Value {
    pub fn node(self) -> Option<NodeId> {
        match self {
            Self::Node(id) => Some(id),
            _ => None,
        }
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Text(_))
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

/// A container.
pub struct Node {
    pub kind: Kind,
    pub items: Vec<Value>,
}

impl Node {
    /// The items two by two, for a kind that has keys.
    #[inline]
    pub fn pairs(&self) -> &[Pair] {
        let (pairs, _) = self.items.as_chunks();
        pairs
    }
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    floats: Vec<f64>,
    /// Whether any of the floats is NaN or infinite.
    has_non_finite: bool,
    pub losses: Losses,
    /// Each text once, so that equal texts have equal ids.
    pub texts: IndexSet<Box<str>, foldhash::fast::RandomState>,
}

/// Adding values.
impl Graph {
    pub fn container(&mut self, kind: Kind, items: Vec<Value>) -> Result<Value> {
        let id = self.nodes.len();
        require!(
            id < MAX_CONTAINERS,
            Limit,
            "more containers than the limit of {MAX_CONTAINERS}"
        );
        alloc::try_push(&mut self.nodes, Node { kind, items })?;
        Ok(Value::Node(id as NodeId))
    }

    pub fn empty(&mut self, kind: Kind) -> Result<Value> {
        self.container(kind, Vec::new())
    }

    pub fn intern(&mut self, text: &str) -> Result<TextId> {
        // Looking first saves an allocation for a text that is known.
        if let Some(id) = self.texts.get_index_of(text) {
            return Ok(id as TextId);
        }
        alloc::try_reserve_with(|| self.texts.try_reserve(1))?;

        let (id, _) = self.texts.insert_full(text.into());
        Ok(id as TextId)
    }

    pub fn text(&mut self, text: &str) -> Result<Value> {
        self.intern(text).map(Value::Text)
    }

    /// A string of bytes, whose encoding is not recorded.
    pub fn bytes(&mut self, bytes: &[u8]) -> Result<Value> {
        if let Ok(text) = str::from_utf8(bytes) {
            return self.text(text);
        }
        self.losses.note(Loss::GuessedEncoding);
        self.text(&utf8_or_latin1(bytes))
    }

    /// Text as Python stores it: UTF-8 that lets surrogates through.
    pub fn unicode(&mut self, bytes: &[u8]) -> Result<Value> {
        if let Ok(text) = str::from_utf8(bytes) {
            return self.text(text);
        }
        match surrogates::to_utf16(bytes)? {
            Some(units) => self.utf16(&units),
            None => Err(error!(Malformed, "a text that is not UTF-8")),
        }
    }

    pub fn utf16(&mut self, units: &[u16]) -> Result<Value> {
        let mut text = String::with_capacity(units.len() * UTF8_PER_UTF16);

        for decoded in char::decode_utf16(units.iter().copied()) {
            if decoded.is_err() {
                self.losses.note(Loss::LoneSurrogate);
            }
            text.push(decoded.unwrap_or(char::REPLACEMENT_CHARACTER));
        }
        self.text(&text)
    }

    #[inline]
    pub fn float(&mut self, number: f64) -> Result<Value> {
        let id = self.floats.len() as FloatId;
        alloc::try_push(&mut self.floats, number)?;
        self.has_non_finite |= !number.is_finite();
        Ok(Value::Float(id))
    }

    pub fn decimal_float(&mut self, text: &[u8]) -> Result<Value> {
        match str::from_utf8(text.trim_ascii()).map(str::parse) {
            Ok(Ok(number)) => self.float(number),
            _ => Err(error!(Malformed, "a float that is not a number")),
        }
    }

    pub fn integer(&mut self, number: BigInt) -> Result<Value> {
        match i32::try_from(&number) {
            Ok(small) => Ok(Value::Int(small)),
            Err(_) => self.intern(&number.to_string()).map(Value::Digits),
        }
    }
}

/// Looking values up.
impl Graph {
    #[inline]
    pub fn text_of(&self, id: TextId) -> &str {
        &self.texts[id as usize]
    }

    /// The text that a value is, if it is one.
    #[inline]
    pub fn as_text(&self, value: Value) -> Option<&str> {
        match value {
            Value::Text(id) => Some(self.text_of(id)),
            _ => None,
        }
    }

    #[inline]
    pub fn float_of(&self, id: FloatId) -> f64 {
        self.floats[id as usize]
    }

    #[inline]
    pub fn has_non_finite_among(&self, values: &[Value]) -> bool {
        let is_non_finite =
            |&value| matches!(value, Value::Float(id) if !self.float_of(id).is_finite());
        self.has_non_finite && values.iter().any(is_non_finite)
    }

    /// A node as it is stored. An alias has no items; see [`resolve`](Self::resolve).
    #[inline]
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    #[inline]
    pub fn node_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id as usize]
    }

    /// How many values the containers hold in all.
    pub fn value_count(&self) -> u64 {
        self.nodes.iter().map(|node| node.items.len() as u64).sum()
    }

    /// The id of the node that [`resolve`](Self::resolve) gives.
    pub fn resolve_id(&self, id: NodeId) -> NodeId {
        match self.node(id).kind {
            Kind::Alias(dict) => dict,
            _ => id,
        }
    }

    /// The node that holds a container's items.
    #[inline]
    pub fn resolve(&self, id: NodeId) -> &Node {
        let node = self.node(id);
        match node.kind {
            Kind::Alias(dict) => self.node(dict),
            _ => node,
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

pub fn check_depth(depth: usize) -> Result<()> {
    require!(
        depth <= MAX_DEPTH,
        Limit,
        "nested deeper than the limit of {MAX_DEPTH}"
    );
    Ok(())
}
