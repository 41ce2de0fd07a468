//! Sorts keys, so that equal data gives equal JSON and a key can be found by bisection.

use std::iter;

use super::graph::{Graph, Node, TextId, Value};
use super::losses::{Loss, Losses};
use crate::error::Result;
use crate::limit::memory::{self, Grow};

/// Every key must be text by now.
pub fn sort(graph: &mut Graph) -> Result<()> {
    let ranks = Ranks::new(graph)?;
    let mut scratch = Vec::new();

    for node in &mut graph.nodes {
        if node.kind.has_keys() && !node.items.is_empty() {
            sort_pairs(node, &ranks, &mut scratch, &mut graph.losses)?;
        }
    }
    Ok(())
}

/// Where each text comes among all. It makes each of the many comparisons one of two numbers.
struct Ranks(Vec<u32>);

impl Ranks {
    fn new(graph: &Graph) -> Result<Self> {
        let mut ids = memory::collect(0..graph.texts.len() as TextId)?;
        ids.sort_unstable_by_key(|&id| graph.text_of(id));

        let mut ranks = memory::collect(iter::repeat_n(0, ids.len()))?;
        for (rank, id) in ids.into_iter().enumerate() {
            ranks[id as usize] = rank as u32;
        }
        Ok(Self(ranks))
    }

    /// All values that are not text rank the same.
    fn of(&self, value: Value) -> u32 {
        match value {
            Value::Text(id) => self.0[id as usize],
            _ => 0,
        }
    }
}

/// A key's rank above its position, in one number, which sorts faster than two.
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

/// Of equal keys the last is kept, as in Python. `keys` is only room to work in.
fn sort_pairs(
    node: &mut Node,
    ranks: &Ranks,
    keys: &mut Vec<RankedKey>,
    losses: &mut Losses,
) -> Result<()> {
    let pairs = node.pairs();
    let ranked = pairs
        .iter()
        .enumerate()
        .map(|(position, &[key, _])| RankedKey::new(ranks.of(key), position));
    keys.clear();
    keys.make_room_for(pairs.len())?;
    keys.extend(ranked);
    keys.sort_unstable();

    let mut sorted = memory::with_capacity(node.items.len())?;
    for equal_keys in keys.chunk_by(|a, b| a.rank() == b.rank()) {
        let last = equal_keys[equal_keys.len() - 1];
        let kept = pairs[last.position()];
        sorted.extend(kept);

        let overwritten = &equal_keys[..equal_keys.len() - 1];
        if overwritten.iter().any(|key| pairs[key.position()] != kept) {
            losses.note(Loss::RepeatedKey);
        }
    }
    node.items = sorted;
    Ok(())
}
