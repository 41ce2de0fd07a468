//! A graph in JSON's shape: every key is text, and keys and sets are sorted.

use super::graph::{Graph, NodeId, Pair, TextId, Value};
use super::runs::{self, RUN_LENGTH};
use super::{keys, members, order, scalar};
use crate::error::Result;
use crate::util::alloc;
use crate::util::parallel::Threads;

pub struct Document {
    pub(super) graph: Graph,
    pub(super) root: Value,
    /// Each text as a JSON string, since most are written many times.
    quoted: Vec<Box<[u8]>>,
    /// True until `expansion` has shown otherwise. Without cycles, no walk needs to look for one.
    pub(super) may_have_cycles: bool,
    /// For each container, whether it is known to be written more than once. May be empty.
    pub(super) is_shared: Vec<bool>,
}

impl Document {
    pub(super) fn new(mut graph: Graph, root: Value, threads: Threads) -> Result<Self> {
        let with_other_keys = keys::needing_names(&graph, threads)?;
        members::sort(&mut graph, &with_other_keys)?;
        keys::turn_into_text(&mut graph, &with_other_keys)?;
        order::sort(&mut graph, threads)?;

        let quoted = quote_texts(&graph, threads)?;
        Ok(Self {
            graph,
            root,
            quoted,
            may_have_cycles: true,
            is_shared: Vec::new(),
        })
    }

    /// The keys and values of a dict or an object.
    pub(super) fn pairs(&self, value: Value) -> Option<&[Pair]> {
        let node = self.graph.resolve(value.node()?);
        node.kind.has_keys().then(|| node.pairs())
    }

    /// The items of a list or a set.
    pub(super) fn items(&self, value: Value) -> Option<&[Value]> {
        let node = self.graph.resolve(value.node()?);
        if node.kind.has_keys() {
            return None;
        }
        Some(&node.items)
    }

    /// The text of a pair's key.
    pub(super) fn key(&self, &[key, _]: &Pair) -> &str {
        self.graph.as_text(key).unwrap_or_default()
    }

    /// What a dict or an object has under a key.
    pub(super) fn get(&self, container: Value, key: &str) -> Option<Value> {
        let pairs = self.pairs(container)?;
        let position = pairs.binary_search_by_key(&key, |pair| self.key(pair));
        let [_, value] = pairs[position.ok()?];
        Some(value)
    }

    /// A text as a JSON string.
    #[inline]
    pub(super) fn quoted(&self, id: TextId) -> &[u8] {
        &self.quoted[id as usize]
    }

    #[inline]
    pub(super) fn is_shared(&self, id: NodeId) -> bool {
        self.is_shared.get(id as usize) == Some(&true)
    }

    /// Whether a container is one of those that a walk is inside. It then counts as `null`.
    #[inline]
    pub(super) fn closes_cycle(&self, id: NodeId, open: &[NodeId]) -> bool {
        self.may_have_cycles && open.contains(&id)
    }
}

fn quote_texts(graph: &Graph, threads: Threads) -> Result<Vec<Box<[u8]>>> {
    let mut quoted = alloc::try_collect(graph.texts.iter().map(|_| Box::default()))?;

    let numbered_runs = quoted.chunks_mut(RUN_LENGTH).enumerate();
    runs::map(numbered_runs, threads, |(number, run)| {
        for (id, json) in (*number * RUN_LENGTH..).zip(run.iter_mut()) {
            *json = scalar::quoted(graph.text_of(id as TextId))?.into();
        }
        Ok(())
    })?;
    Ok(quoted)
}
