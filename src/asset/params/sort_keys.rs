//! Sorts keys, so that equal data gives equal JSON and a key can be found by binary search.

use foldhash::HashMap;

use super::graph::{Graph, NodeId, Pair, TextId, Value};
use super::key_names::KeyNames;
use crate::error::{Result, require};
use crate::util::alloc;
use crate::util::parallel::Threads;

/// Up to this many keys are sorted by counting, whose time grows with the square of their number.
const MAX_COUNTED_KEYS: usize = 64;
/// How many ranks are compared at a time when counting.
const LANES: usize = 8;

/// Replaces the remaining integer keys with their names, and sorts the keys of every dict and
/// object.
pub fn sort(graph: &mut Graph, names: KeyNames, threads: Threads) -> Result<Ranks> {
    let ranks = Ranks::new(graph, names.all)?;

    let sort_one = |sorter: &mut KeySorter, id, items: &mut [Value]| {
        let (pairs, _) = items.as_chunks_mut();
        name_integers(pairs, &names.of_integers);
        if sorter.sort_by_counting(pairs, &ranks) {
            return Ok(());
        }
        sorter.sort_and_merge(id, pairs, &ranks)
    };
    for sorter in graph.containers.visit_keyed(threads, sort_one)? {
        require!(
            !sorter.has_lost_value,
            Unsupported,
            "it has different values under keys that are the same as text, and JSON holds only one"
        );
        for Shortened { id, pair_count } in sorter.shortened {
            graph.containers.truncate(id, 2 * pair_count);
        }
    }
    Ok(ranks)
}

/// Names the keys of a container whose keys are all integers. Any other has only strings by now.
fn name_integers(pairs: &mut [Pair], names: &HashMap<i32, TextId>) {
    for [key, _] in pairs {
        let Value::Int(number) = *key else { return };
        *key = Value::Text(names[&number]);
    }
}

/// The position of each key in sorted order, so that sorting and searching compare integers and not
/// strings.
pub struct Ranks(Vec<u32>);

impl Ranks {
    fn new(graph: &Graph, keys: Vec<TextId>) -> Result<Self> {
        let mut keys = alloc::try_collect(keys.into_iter().map(|id| (graph.text_of(id), id)))?;
        keys.sort_unstable();

        let mut ranks = alloc::try_zeroed(graph.texts.len())?;
        for (rank, (_, id)) in (1..).zip(keys) {
            ranks[id as usize] = rank;
        }
        Ok(Self(ranks))
    }

    /// Returns the rank of a key, which is at least 1. Any other value has rank 0.
    #[inline]
    pub fn get(&self, value: Value) -> u32 {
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

/// A container that has fewer pairs than before, because it had repeated keys.
struct Shortened {
    id: NodeId,
    pair_count: usize,
}

/// Sorts one container after another, and reuses its buffers.
#[derive(Default)]
struct KeySorter {
    keys: Vec<RankedKey>,
    sorted: Vec<Pair>,
    shortened: Vec<Shortened>,
    /// Whether a key was repeated with another value.
    has_lost_value: bool,
}

impl KeySorter {
    /// Sorts a few pairs with distinct keys. For any others it returns false and changes nothing.
    ///
    /// A key's position is the number of smaller keys. Counting those has no branch to mispredict,
    /// and compiles to vector instructions.
    fn sort_by_counting(&mut self, pairs: &mut [Pair], ranks: &Ranks) -> bool {
        let count = pairs.len();
        if count > MAX_COUNTED_KEYS {
            return false;
        }
        // Signed, because every x86-64 processor can compare vectors of those.
        let mut key_ranks = [0_i32; MAX_COUNTED_KEYS];
        for (rank, &[key, _]) in key_ranks.iter_mut().zip(&*pairs) {
            *rank = ranks.get(key) as i32;
        }

        let mut positions = [[0; LANES]; MAX_COUNTED_KEYS / LANES];
        let (groups, _) = key_ranks.as_chunks();
        for (positions, group) in positions.iter_mut().zip(&groups[..count.div_ceil(LANES)]) {
            *positions = count_smaller(group, &key_ranks[..count]);
        }
        let positions = &positions.as_flattened()[..count];

        // Equal keys get the same position, which leaves another one unused.
        let used = positions.iter().fold(0_u64, |used, at| used | (1 << at));
        if used.count_ones() as usize != count {
            return false;
        }
        self.sorted.clear();
        self.sorted.extend_from_slice(pairs);
        for (&pair, &position) in self.sorted.iter().zip(positions) {
            pairs[position as usize] = pair;
        }
        true
    }

    /// Sorts any pairs by key, and merges those with equal keys.
    fn sort_and_merge(&mut self, id: NodeId, pairs: &mut [Pair], ranks: &Ranks) -> Result<()> {
        let ranked = pairs
            .iter()
            .enumerate()
            .map(|(position, &[key, _])| RankedKey::new(ranks.get(key), position));
        self.keys.clear();
        alloc::try_reserve(&mut self.keys, pairs.len())?;
        self.keys.extend(ranked);
        self.keys.sort_unstable();

        self.sorted.clear();
        alloc::try_reserve(&mut self.sorted, pairs.len())?;
        for equal_keys in self.keys.chunk_by(|a, b| a.rank() == b.rank()) {
            let last = equal_keys[equal_keys.len() - 1];
            let kept = pairs[last.position()];
            self.sorted.push(kept);

            let overwritten = &equal_keys[..equal_keys.len() - 1];
            self.has_lost_value |= overwritten.iter().any(|key| pairs[key.position()] != kept);
        }

        let pair_count = self.sorted.len();
        pairs[..pair_count].copy_from_slice(&self.sorted);
        if pair_count < pairs.len() {
            alloc::try_push(&mut self.shortened, Shortened { id, pair_count })?;
        }
        Ok(())
    }
}

/// Returns for each rank of `group` how many of `ranks` are smaller.
fn count_smaller(group: &[i32; LANES], ranks: &[i32]) -> [i32; LANES] {
    let mut counts = [0; LANES];
    for &other in ranks {
        for (count, &rank) in counts.iter_mut().zip(group) {
            *count += i32::from(other < rank);
        }
    }
    counts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counting_sorts_as_comparing_does_and_declines_repeated_keys() {
        let ranks = Ranks((0..101).map(|id| 1 + id * 37 % 101).collect());
        let mut sorter = KeySorter::default();

        for count in 1..=MAX_COUNTED_KEYS as u32 {
            let pair = |n| [Value::Text(n * count % 101), Value::Int(n as i32)];
            let mut counted = Vec::from_iter((0..count).map(pair));
            let mut compared = counted.clone();

            assert!(sorter.sort_by_counting(&mut counted, &ranks));
            sorter.sort_and_merge(0, &mut compared, &ranks).unwrap();
            assert_eq!(counted, compared);

            counted.insert(0, pair(count / 2));
            assert!(!sorter.sort_by_counting(&mut counted, &ranks));
            assert_eq!(counted[1..], compared);
        }
    }
}
