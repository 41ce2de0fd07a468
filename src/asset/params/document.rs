//! Normalizes a parsed graph for JSON: every key becomes a string, and keys and sets are sorted.

use super::chunks::{self, CHUNK_SIZE};
use super::graph::{Graph, NodeId, Pair, TextId, Value};
use super::{key_names, scalar, sort_keys, sort_sets};
use crate::error::Result;
use crate::util::alloc;
use crate::util::parallel::Threads;

/// A whole parsed file, with string keys and in a deterministic order.
pub struct Document {
    pub(super) graph: Graph,
    pub(super) root: Value,
    /// Each string, already escaped and quoted for JSON, since most are written many times.
    quoted: Vec<Box<[u8]>>,
    /// True until the size check has found no cycle. Without cycles, no walk needs to look for one.
    pub(super) may_have_cycles: bool,
    /// For each container, whether it is known to be written more than once. May be empty.
    pub(super) is_shared: Vec<bool>,
}

impl Document {
    pub(super) fn new(mut graph: Graph, root: Value, threads: Threads) -> Result<Self> {
        let with_other_keys = key_names::containers_with_other_keys(&graph, threads)?;
        sort_sets::sort(&mut graph, &with_other_keys)?;
        key_names::convert_to_strings(&mut graph, &with_other_keys)?;
        sort_keys::sort(&mut graph, threads)?;

        let quoted = quote_texts(&graph, threads)?;
        Ok(Self {
            graph,
            root,
            quoted,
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
        Some(&node.items)
    }

    /// Returns the key of a pair.
    pub(super) fn key(&self, &[key, _]: &Pair) -> &str {
        self.graph.as_text(key).unwrap_or_default()
    }

    /// Looks up a key in a dict or an object.
    pub(super) fn get(&self, container: Value, key: &str) -> Option<Value> {
        let pairs = self.pairs(container)?;
        let position = pairs.binary_search_by_key(&key, |pair| self.key(pair));
        let [_, value] = pairs[position.ok()?];
        Some(value)
    }

    /// Returns a string, escaped and quoted for JSON.
    #[inline]
    pub(super) fn quoted(&self, id: TextId) -> &[u8] {
        &self.quoted[id as usize]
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

fn quote_texts(graph: &Graph, threads: Threads) -> Result<Vec<Box<[u8]>>> {
    let mut quoted = alloc::try_collect(graph.texts.iter().map(|_| Box::default()))?;

    let numbered_chunks = quoted.chunks_mut(CHUNK_SIZE).enumerate();
    chunks::map_parallel(numbered_chunks, threads, |(number, chunk)| {
        for (id, json) in (*number * CHUNK_SIZE..).zip(chunk.iter_mut()) {
            *json = scalar::quoted(graph.text_of(id as TextId))?.into();
        }
        Ok(())
    })?;
    Ok(quoted)
}
