//! Sorts keys and sets, so that equal data gives equal JSON and a key can be found by bisection.

use std::cmp::Ordering;
use std::mem;

use super::graph::{Graph, Kind, Node, TextId, Value};

/// More digits than a float can tell apart.
const LEADING_DIGITS: usize = 24;

/// Every key must be text by now.
pub fn sort(graph: &mut Graph) {
    let ranks = Ranks::new(graph);
    let mut scratch = Vec::new();

    // The nodes are taken out so that they can change while the rest of the graph is read.
    let mut nodes = mem::take(&mut graph.nodes);
    for node in &mut nodes {
        if node.kind == Kind::Set {
            sort_set(node, graph, &ranks);
        } else if node.kind.has_keys() {
            sort_pairs(node, &ranks, &mut scratch);
        }
    }
    graph.nodes = nodes;
}

/// Where each text comes among all. It makes each of the many comparisons one of two numbers.
struct Ranks(Vec<u32>);

impl Ranks {
    fn new(graph: &Graph) -> Self {
        let mut ids: Vec<TextId> = (0..graph.texts.len() as TextId).collect();
        ids.sort_unstable_by_key(|&id| graph.text_of(id));

        let mut ranks = vec![0; ids.len()];
        for (rank, id) in ids.into_iter().enumerate() {
            ranks[id as usize] = rank as u32;
        }
        Self(ranks)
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
fn sort_pairs(node: &mut Node, ranks: &Ranks, keys: &mut Vec<RankedKey>) {
    let pairs = node.pairs();
    let ranked = pairs
        .iter()
        .enumerate()
        .map(|(position, &[key, _])| RankedKey::new(ranks.of(key), position));
    keys.clear();
    keys.extend(ranked);
    keys.sort_unstable();

    let mut sorted = Vec::with_capacity(node.items.len());
    for equal_keys in keys.chunk_by(|a, b| a.rank() == b.rank()) {
        let last = equal_keys[equal_keys.len() - 1];
        sorted.extend(pairs[last.position()]);
    }
    node.items = sorted;
}

fn sort_set(node: &mut Node, graph: &Graph, ranks: &Ranks) {
    node.items
        .sort_by(|&a, &b| compare_members(a, b, graph, ranks));
}

/// The groups of a set's members, in the order in which they are written.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Group {
    Null,
    Numbers,
    Texts,
    Containers,
}

fn compare_members(a: Value, b: Value, graph: &Graph, ranks: &Ranks) -> Ordering {
    group(a)
        .cmp(&group(b))
        .then_with(|| magnitude(graph, a).total_cmp(&magnitude(graph, b)))
        .then_with(|| ranks.of(a).cmp(&ranks.of(b)))
}

fn group(value: Value) -> Group {
    match value {
        Value::Null => Group::Null,
        Value::Bool(_) | Value::Int(_) | Value::Digits(_) | Value::Float(_) => Group::Numbers,
        Value::Text(_) => Group::Texts,
        Value::Node(_) => Group::Containers,
    }
}

/// Zero for what is not a number.
fn magnitude(graph: &Graph, value: Value) -> f64 {
    match value {
        Value::Bool(truth) => truth.into(),
        Value::Int(number) => number.into(),
        Value::Float(id) => graph.float_of(id),
        Value::Digits(id) => approximate(graph.text_of(id)),
        Value::Null | Value::Text(_) | Value::Node(_) => 0.0,
    }
}

/// The start and the length are enough to place a long number, and cost the same for any.
fn approximate(digits: &str) -> f64 {
    let (start, rest) = digits.split_at(digits.len().min(LEADING_DIGITS));
    start.parse().unwrap_or(0.0) * 10_f64.powi(rest.len() as i32)
}
