//! Stores Python values in an arena.
//!
//! A shared object is one node, so filling it later fills it everywhere.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use num_bigint::BigInt;

use super::containers::Containers;
use super::floats::{FloatId, Floats};
use super::losses::Loss;
use crate::error::{Result, error, require};
use crate::util::alloc;
use crate::util::text::utf8_or_latin1;

/// Converting a number to or from decimal takes time that grows with the square of its length.
const MAX_NUMBER_BYTES: usize = 8192;
/// Values are walked by recursion, so this bounds the stack.
pub const MAX_DEPTH: usize = 256;

/// The most bytes that one UTF-16 unit takes as UTF-8.
const UTF8_PER_UTF16: usize = 3;

pub type NodeId = u32;
pub type TextId = u32;

/// A Python value in eight bytes. Inputs are at most 1 GiB, so every id fits a `u32`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Value {
    Null,
    Bool(bool),
    Int(i32),
    /// A larger integer, as its decimal digits.
    BigInt(TextId),
    Float(FloatId),
    Text(TextId),
    Node(NodeId),
}

/// A key and its value.
pub type Pair = [Value; 2];

impl Value {
    /// Returns the id of the container, or `None` for a scalar.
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

/// The type of a container. A tuple counts as a list.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NodeKind {
    List,
    Set,
    /// The items are keys and values in turn.
    Dict,
    /// Like a dict, of attributes.
    Object,
}

impl NodeKind {
    /// Returns whether the container becomes a JSON object rather than an array.
    pub fn has_keys(self) -> bool {
        !matches!(self, Self::List | Self::Set)
    }
}

/// A view of a container.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub kind: NodeKind,
    pub items: &'a [Value],
}

impl<'a> Node<'a> {
    /// Returns the items as keys and values. Only for a kind that has keys.
    #[inline]
    pub fn pairs(self) -> &'a [Pair] {
        let (pairs, _) = self.items.as_chunks();
        pairs
    }
}

/// All the containers, floats and strings of one file.
#[derive(Default)]
pub struct Graph {
    pub containers: Containers,
    floats: Floats,
    /// Whether any of the floats is NaN or infinite.
    has_non_finite: bool,
    /// What JSON cannot represent. Each loss is reported once, however often it occurs.
    pub losses: BTreeSet<Loss>,
    /// Each text once, so that equal texts have equal ids.
    pub texts: IndexSet<Box<str>, foldhash::fast::RandomState>,
}

/// Adding values.
impl Graph {
    /// Adds a container with these items.
    #[inline]
    pub fn container(&mut self, kind: NodeKind, items: &[Value]) -> Result<Value> {
        self.containers.add(kind, items).map(Value::Node)
    }

    /// Adds an empty container.
    #[inline]
    pub fn empty(&mut self, kind: NodeKind) -> Result<Value> {
        self.container(kind, &[])
    }

    /// Returns the id of a string, and adds the string if it is new.
    pub fn intern(&mut self, text: &str) -> Result<TextId> {
        // A lookup first saves an allocation for a text that is known.
        if let Some(id) = self.texts.get_index_of(text) {
            return Ok(id as TextId);
        }
        alloc::try_reserve_with(|| self.texts.try_reserve(1))?;

        let (id, _) = self.texts.insert_full(text.into());
        Ok(id as TextId)
    }

    /// Adds a string.
    pub fn text(&mut self, text: &str) -> Result<Value> {
        self.intern(text).map(Value::Text)
    }

    /// Adds a byte string. It is decoded as UTF-8 if it is valid, and otherwise as Latin-1.
    pub fn bytes(&mut self, bytes: &[u8]) -> Result<Value> {
        if let Ok(text) = str::from_utf8(bytes) {
            return self.text(text);
        }
        self.losses.insert(Loss::GuessedEncoding);
        self.text(&utf8_or_latin1(bytes))
    }

    /// Adds a string in Python's own encoding, which is UTF-8 that may contain surrogates.
    pub fn unicode(&mut self, bytes: &[u8]) -> Result<Value> {
        if let Ok(text) = str::from_utf8(bytes) {
            return self.text(text);
        }
        match decode_surrogatepass(bytes)? {
            Some(units) => self.utf16(&units),
            None => Err(error!(Malformed, "a text that is not UTF-8")),
        }
    }

    /// Adds a UTF-16 string. A lone surrogate becomes U+FFFD.
    pub fn utf16(&mut self, units: &[u16]) -> Result<Value> {
        let mut text = String::with_capacity(units.len() * UTF8_PER_UTF16);

        for decoded in char::decode_utf16(units.iter().copied()) {
            if decoded.is_err() {
                self.losses.insert(Loss::LoneSurrogate);
            }
            text.push(decoded.unwrap_or(char::REPLACEMENT_CHARACTER));
        }
        self.text(&text)
    }

    #[inline(always)]
    pub fn float(&mut self, number: f64) -> Result<Value> {
        let id = self.floats.add(number)?;
        self.has_non_finite |= !number.is_finite();
        Ok(Value::Float(id))
    }

    /// Parses and adds a float that is stored as text.
    pub fn decimal_float(&mut self, text: &[u8]) -> Result<Value> {
        match str::from_utf8(text.trim_ascii()).map(str::parse) {
            Ok(Ok(number)) => self.float(number),
            _ => Err(error!(Malformed, "a float that is not a number")),
        }
    }

    /// Adds an integer of any size.
    pub fn integer(&mut self, number: BigInt) -> Result<Value> {
        match i32::try_from(&number) {
            Ok(small) => Ok(Value::Int(small)),
            Err(_) => self.intern(&number.to_string()).map(Value::BigInt),
        }
    }
}

/// Looking values up.
impl Graph {
    #[inline]
    pub fn text_of(&self, id: TextId) -> &str {
        &self.texts[id as usize]
    }

    /// Returns the value if it is a string.
    #[inline]
    pub fn as_text(&self, value: Value) -> Option<&str> {
        match value {
            Value::Text(id) => Some(self.text_of(id)),
            _ => None,
        }
    }

    #[inline]
    pub fn float_of(&self, id: FloatId) -> f64 {
        self.floats.get(id)
    }

    /// Returns whether any of `values` is NaN or infinite.
    #[inline]
    pub fn has_non_finite_among(&self, values: &[Value]) -> bool {
        let is_non_finite =
            |&value| matches!(value, Value::Float(id) if !self.float_of(id).is_finite());
        self.has_non_finite && values.iter().any(is_non_finite)
    }

    /// Returns a node as it is stored. An alias has no items; see [`resolve`](Self::resolve).
    #[inline]
    pub fn node(&self, id: NodeId) -> Node<'_> {
        self.containers.get(id)
    }

    /// Returns the id of the node that [`resolve`](Self::resolve) returns.
    #[inline]
    pub fn resolve_id(&self, id: NodeId) -> NodeId {
        self.containers.alias_target(id).unwrap_or(id)
    }

    /// Returns the node that holds a container's items, following an alias.
    #[inline]
    pub fn resolve(&self, id: NodeId) -> Node<'_> {
        self.node(self.resolve_id(id))
    }
}

/// Fails if a number of this many bytes would take too long to convert.
pub fn check_number_size(bytes: usize) -> Result<()> {
    require!(
        bytes <= MAX_NUMBER_BYTES,
        Limit,
        "a number is longer than the limit of {MAX_NUMBER_BYTES} bytes"
    );
    Ok(())
}

/// Fails if containers are nested more deeply than [`MAX_DEPTH`].
pub fn check_depth(depth: usize) -> Result<()> {
    require!(
        depth <= MAX_DEPTH,
        Limit,
        "nested deeper than the limit of {MAX_DEPTH}"
    );
    Ok(())
}

/// The bits of a code point in each byte after its first.
const PAYLOAD_BITS: u32 = 6;
const PAYLOAD_MASK: u8 = 0x3f;
/// The bits that the first byte of every surrogate stands for.
const SURROGATE_BASE: u16 = 0xd000;

/// Decodes what Python's `surrogatepass` wrote: UTF-8 that may contain surrogates.
///
/// The result is UTF-16, in which a pair of surrogates is one character again. Returns `None` if
/// the bytes are invalid in any other way.
fn decode_surrogatepass(mut bytes: &[u8]) -> Result<Option<Vec<u16>>> {
    let mut units = alloc::try_with_capacity(bytes.len())?;

    while let Some(chunk) = bytes.utf8_chunks().next() {
        units.extend(chunk.valid().encode_utf16());
        bytes = match &bytes[chunk.valid().len()..] {
            [] => break,
            [0xed, high @ 0xa0..=0xbf, low @ 0x80..=0xbf, rest @ ..] => {
                units.push(SURROGATE_BASE | (payload(*high) << PAYLOAD_BITS) | payload(*low));
                rest
            }
            _ => return Ok(None),
        };
    }
    Ok(Some(units))
}

fn payload(byte: u8) -> u16 {
    (byte & PAYLOAD_MASK).into()
}
