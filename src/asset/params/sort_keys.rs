//! Sorts keys, so that equal data gives equal JSON and a key can be found by binary search.

use std::iter;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::chunks::{self, CHUNK_SIZE};
use super::graph::{Graph, Node, TextId, Value};
use crate::error::{Result, require};
use crate::util::alloc;
use crate::util::parallel::Threads;

/// Sorts the keys of every dict and object. All keys must be strings by now.
pub fn sort(graph: &mut Graph, threads: Threads) -> Result<()> {
    let ranks = Ranks::new(graph, threads)?;

    let lost_values = chunks::map_parallel(graph.nodes.chunks_mut(CHUNK_SIZE), threads, |chunk| {
        let mut sorter = KeySorter::default();
        for node in chunk.iter_mut().filter(|node| node.kind.has_keys()) {
            sorter.sort_pairs(node, &ranks)?;
        }
        Ok(sorter.has_lost_value)
    })?;

    require!(
        !lost_values.contains(&true),
        Unsupported,
        "it has different values under keys that are the same as text, and JSON holds only one"
    );
    Ok(())
}

/// Returns the strings that are used as keys. They are a small share of all strings.
fn key_texts(graph: &Graph, threads: Threads) -> Result<Vec<TextId>> {
    let is_key = alloc::try_collect(graph.texts.iter().map(|_| AtomicBool::new(false)))?;
    chunks::map_parallel(graph.nodes.chunks(CHUNK_SIZE), threads, |chunk| {
        let with_keys = chunk.iter().filter(|node| node.kind.has_keys());
        for &[key, _] in with_keys.flat_map(Node::pairs) {
            // Reading before writing avoids invalidating the other cores' caches.
            if let Value::Text(id) = key
                && !is_key[id as usize].load(Relaxed)
            {
                is_key[id as usize].store(true, Relaxed);
            }
        }
        Ok(())
    })?;

    let mut ids = alloc::try_collect(0..graph.texts.len() as TextId)?;
    ids.retain(|&id| is_key[id as usize].load(Relaxed));
    Ok(ids)
}

/// The position of each key in sorted order, so that sorting compares integers and not strings.
struct Ranks(Vec<u32>);

impl Ranks {
    fn new(graph: &Graph, threads: Threads) -> Result<Self> {
        let mut ids = key_texts(graph, threads)?;
        ids.sort_unstable_by_key(|&id| graph.text_of(id));

        let mut ranks = alloc::try_collect(iter::repeat_n(0, graph.texts.len()))?;
        for (rank, id) in ids.into_iter().enumerate() {
            ranks[id as usize] = rank as u32;
        }
        Ok(Self(ranks))
    }

    /// Returns the rank of a key. All values that are not strings have the same rank.
    fn get(&self, value: Value) -> u32 {
        match value {
            Value::Text(id) => self.0[id as usize],
            _ => 0,
        }
    }
}

/// A key's rank and its position, packed into one integer, which sorts faster than a pair.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RankedKey(u64);

impl RankedKey {
    fn new(rank: u32, position: usize) -> Self {
        Self((u64::from(rank) << u32::BITS) | position as u64)
    }

    fn rank(self) -> u64 {
        self.0 >> u32::BITS
    }

    fn position(self) -> usize {
        self.0 as u32 as usize
    }
}

/// Sorts one container after another, and reuses its buffers.
#[derive(Default)]
struct KeySorter {
    keys: Vec<RankedKey>,
    sorted: Vec<Value>,
    /// Whether a key was repeated with another value.
    has_lost_value: bool,
}

impl KeySorter {
    /// Sorts the pairs by key, and merges those with equal keys.
    fn sort_pairs(&mut self, node: &mut Node, ranks: &Ranks) -> Result<()> {
        let pairs = node.pairs();
        let ranked = pairs
            .iter()
            .enumerate()
            .map(|(position, &[key, _])| RankedKey::new(ranks.get(key), position));
        self.keys.clear();
        alloc::try_reserve(&mut self.keys, pairs.len())?;
        self.keys.extend(ranked);
        self.keys.sort_unstable();

        self.sorted.clear();
        alloc::try_reserve(&mut self.sorted, node.items.len())?;
        for equal_keys in self.keys.chunk_by(|a, b| a.rank() == b.rank()) {
            let last = equal_keys[equal_keys.len() - 1];
            let kept = pairs[last.position()];
            self.sorted.extend(kept);

            let overwritten = &equal_keys[..equal_keys.len() - 1];
            self.has_lost_value |= overwritten.iter().any(|key| pairs[key.position()] != kept);
        }

        node.items.clear();
        node.items.extend_from_slice(&self.sorted);
        Ok(())
    }
}
