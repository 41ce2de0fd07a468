//! Python values in an arena. A shared object is one node, so filling it later fills it everywhere.

use indexmap::IndexSet;
use num_bigint::BigInt;

use crate::error::{Result, error, require};
use crate::text::utf8_or_latin1;

/// The game's file has about 25 million values, most of them not containers.
const MAX_CONTAINERS: usize = 1 << 24;
/// Converting a number to or from decimal takes time that grows with the square of its length.
const MAX_NUMBER_BYTES: usize = 8192;
/// Values are walked by recursion, so this bounds the stack.
const MAX_DEPTH: usize = 256;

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
        self.nodes.push(Node { kind, items });
        Ok(Value::Node(id as NodeId))
    }

    pub fn empty(&mut self, kind: Kind) -> Result<Value> {
        self.container(kind, Vec::new())
    }

    pub fn intern(&mut self, text: &str) -> TextId {
        // Looking first saves an allocation for a text that is known.
        if let Some(id) = self.texts.get_index_of(text) {
            return id as TextId;
        }
        let (id, _) = self.texts.insert_full(text.into());
        id as TextId
    }

    pub fn text(&mut self, text: &str) -> Value {
        Value::Text(self.intern(text))
    }

    /// A Python 2 string, whose encoding is not recorded.
    pub fn bytes(&mut self, bytes: &[u8]) -> Value {
        self.text(&utf8_or_latin1(bytes))
    }

    pub fn float(&mut self, number: f64) -> Value {
        let id = self.floats.len() as FloatId;
        self.floats.push(number);
        Value::Float(id)
    }

    pub fn decimal_float(&mut self, text: &[u8]) -> Result<Value> {
        match String::from_utf8_lossy(text).trim().parse() {
            Ok(number) => Ok(self.float(number)),
            Err(_) => Err(error!(Malformed, "a float that is not a number")),
        }
    }

    pub fn integer(&mut self, number: BigInt) -> Value {
        match i32::try_from(&number) {
            Ok(small) => Value::Int(small),
            Err(_) => Value::Digits(self.intern(&number.to_string())),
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

    /// A node as it is stored. An alias has no items; see [`resolve`](Self::resolve).
    #[inline]
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    #[inline]
    pub fn node_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id as usize]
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
