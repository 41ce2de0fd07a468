//! Normalizes a parsed graph for JSON: every key becomes a string, and keys and sets are sorted.

use super::graph::{Graph, NodeId, Pair, TextId, Value};
use super::quoted::QuotedTexts;
use super::sort_keys::{self, Ranks};
use super::{key_names, sort_sets};
use crate::error::Result;
use crate::util::parallel::Threads;

/// Among this many keys, a scan finds one sooner than a binary search.
const MAX_SCANNED_KEYS: usize = 64;

/// A whole parsed file, with string keys and in a deterministic order.
pub struct Document {
    pub(super) graph: Graph,
    pub(super) root: Value,
    pub(super) quoted: QuotedTexts,
    ranks: Ranks,
    /// True until the size check has found no cycle. Without cycles, no walk needs to look for one.
    pub(super) may_have_cycles: bool,
    /// For each container, whether it is known to be written more than once. May be empty.
    pub(super) is_shared: Vec<bool>,
}

impl Document {
    pub(super) fn new(mut graph: Graph, root: Value, threads: Threads) -> Result<Self> {
        let keys = key_names::scan(&mut graph, threads)?;
        sort_sets::sort(&mut graph, &keys.with_other_keys)?;
        let names = key_names::convert_to_strings(&mut graph, keys)?;
        let ranks = sort_keys::sort(&mut graph, names, threads)?;

        let quoted = QuotedTexts::new(&graph, threads)?;
        Ok(Self {
            graph,
            root,
            quoted,
            ranks,
            may_have_cycles: true,
            is_shared: Vec::new(),
        })
    }

    /// Returns the keys and values of a dict or an object.
    pub(super) fn pairs(&self, value: Value) -> Option<&[Pair]> {
        let node = self.graph.resolve(value.node()?);
        node.kind.has_keys().then(|| node.pairs())
    }

    /// Like [`pairs`](Self::pairs), but any other value has no members.
    pub(super) fn members(&self, value: Value) -> &[Pair] {
        self.pairs(value).unwrap_or_default()
    }

    /// Returns the items of a list or a set.
    pub(super) fn items(&self, value: Value) -> Option<&[Value]> {
        let node = self.graph.resolve(value.node()?);
        if node.kind.has_keys() {
            return None;
        }
        Some(node.items)
    }

    /// Returns the key of a pair.
    pub(super) fn key(&self, &[key, _]: &Pair) -> &str {
        self.graph.as_text(key).unwrap_or_default()
    }

    /// Looks up a key in a dict or an object.
    pub(super) fn get(&self, container: Value, key: &str) -> Option<Value> {
        let &[_, value] = self.find_pair(container, key)?;
        Some(value)
    }

    /// Like [`get`](Self::get), but returns the key too.
    pub(super) fn find_pair(&self, container: Value, key: &str) -> Option<&Pair> {
        let pairs = self.pairs(container)?;
        let key = Value::Text(self.graph.texts.get_index_of(key)? as TextId);
        if pairs.len() <= MAX_SCANNED_KEYS {
            return pairs.iter().find(|&&[other, _]| other == key);
        }
        let rank = self.ranks.get(key);
        let position = pairs.binary_search_by_key(&rank, |&[other, _]| self.ranks.get(other));
        Some(&pairs[position.ok()?])
    }

    /// Returns whether a container is known to occur more than once in the JSON.
    #[inline]
    pub(super) fn is_shared(&self, id: NodeId) -> bool {
        self.is_shared.get(id as usize) == Some(&true)
    }

    /// Returns whether a container is among its own `ancestors`. It is then written as `null`.
    #[inline]
    pub(super) fn closes_cycle(&self, id: NodeId, ancestors: &[NodeId]) -> bool {
        self.may_have_cycles && ancestors.contains(&id)
    }
}
