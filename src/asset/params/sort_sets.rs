//! Sorts sets by the values of their members, so that equal sets give equal JSON.
//!
//! Containers are compared item by item, so whatever a member holds is put in order first. So is
//! a container that is a key, whose JSON becomes a name.

use std::cmp::Ordering;
use std::mem;

use foldhash::HashMap;

use super::graph::{Graph, MAX_DEPTH, NodeId, NodeKind, Value};
use super::losses::Loss;
use super::number::Number;
use crate::error::Result;
use crate::util::alloc;
use crate::util::quota::Quota;

// Members can share their parts, so this bounds how many values may be compared.
const STEPS_PER_VALUE: u64 = 64;
const EXTRA_STEPS: u64 = 1 << 28;
/// How much of a text is compared in about the time of one value.
const BYTES_PER_STEP: usize = 64;

/// Sorts every set, and every container that is used as a key.
///
/// `with_other_keys` must list every container that has a container as a key.
pub fn sort(graph: &mut Graph, with_other_keys: &[NodeId]) -> Result<()> {
    let step_limit = STEPS_PER_VALUE * graph.containers.value_count() + EXTRA_STEPS;
    let mut sorter = SetSorter {
        graph,
        complexities: HashMap::default(),
        unbounded: Vec::new(),
        steps: Quota::new(step_limit, "its sets and keys expand past the limit"),
    };

    for id in 0..sorter.graph.containers.count() as NodeId {
        if sorter.graph.containers.kind(id) == NodeKind::Set {
            sorter.visit(Value::Node(id), 0)?;
        }
    }
    for &id in with_other_keys {
        sorter.visit_keys(id)?;
    }
    sorter.sort_unbounded()
}

/// How expensive a value is to compare.
#[derive(Clone, Copy)]
struct Complexity {
    /// The most steps that comparing the value can take.
    cost: u64,
    /// How many levels of containers the value has.
    height: usize,
}

impl Complexity {
    /// Marks a container that leads to a cycle, or is too deep to be written. A comparison does not
    /// descend into it.
    const UNBOUNDED: Self = Self {
        cost: 1,
        height: MAX_DEPTH + 1,
    };

    fn is_unbounded(self) -> bool {
        self.height > MAX_DEPTH
    }
}

struct SetSorter<'a> {
    graph: &'a mut Graph,
    complexities: HashMap<NodeId, Complexity>,
    /// The unbounded containers. They are sorted last, when every complexity is known.
    unbounded: Vec<NodeId>,
    steps: Quota,
}

/// Finding what to sort, from the inside out.
impl SetSorter<'_> {
    fn visit_keys(&mut self, id: NodeId) -> Result<()> {
        let keys = self.graph.node(id).pairs().iter().map(|&[key, _]| key);
        for key in alloc::try_collect(keys)? {
            self.visit(key, 0)?;
        }
        Ok(())
    }

    fn visit(&mut self, value: Value, depth: usize) -> Result<Complexity> {
        let Value::Node(id) = value else {
            return Ok(self.complexity_of(value));
        };
        let id = self.graph.resolve_id(id);
        if depth > MAX_DEPTH || self.complexities.contains_key(&id) {
            return Ok(self.complexity_of(value));
        }

        // Meeting this container again further down means that there is a cycle.
        self.complexities.insert(id, Complexity::UNBOUNDED);

        let mut complexity = Complexity { cost: 1, height: 1 };
        for position in 0..self.graph.node(id).items.len() {
            let inner = self.visit(self.graph.node(id).items[position], depth + 1)?;
            let cost = if inner.is_unbounded() { 1 } else { inner.cost };
            complexity.cost = complexity.cost.saturating_add(cost);
            complexity.height = complexity.height.max(inner.height + 1);
        }
        self.complexities.insert(id, complexity);

        if complexity.is_unbounded() {
            alloc::try_push(&mut self.unbounded, id)?;
        } else {
            self.sort_items(id)?;
        }
        Ok(complexity)
    }

    fn complexity_of(&self, value: Value) -> Complexity {
        let size = match value {
            Value::Node(id) => {
                let known = self.complexities.get(&self.graph.resolve_id(id));
                return known.copied().unwrap_or(Complexity::UNBOUNDED);
            }
            Value::Text(id) | Value::BigInt(id) => self.graph.text_of(id).len(),
            _ => 0,
        };
        Complexity {
            cost: (1 + size / BYTES_PER_STEP) as u64,
            height: 0,
        }
    }

    /// Sorts the unbounded containers. Sets come last, since their order depends on the attributes
    /// of their members.
    fn sort_unbounded(&mut self) -> Result<()> {
        let mut unbounded = mem::take(&mut self.unbounded);
        unbounded.sort_unstable_by_key(|&id| self.graph.node(id).kind == NodeKind::Set);
        unbounded.into_iter().try_for_each(|id| self.sort_items(id))
    }
}

/// Sorting one container.
impl SetSorter<'_> {
    fn sort_items(&mut self, id: NodeId) -> Result<()> {
        let node = self.graph.node(id);
        let kind = node.kind;
        if kind == NodeKind::List {
            return Ok(());
        }
        // A copy, since a set may be among what its own members hold.
        let mut items = alloc::try_to_vec(node.items)?;

        if kind == NodeKind::Set {
            self.steps.consume(self.cost_of_sorting(items.iter()))?;
            items.sort_by(|&a, &b| self.compare(a, b));
            self.remove_duplicates(&mut items);
        } else {
            let keys = items.iter().step_by(2);
            self.steps.consume(self.cost_of_sorting(keys))?;
            let (pairs, _) = items.as_chunks_mut();
            pairs.sort_by(|&[a, _], &[b, _]| self.compare(a, b));
        }
        let containers = &mut self.graph.containers;
        containers.truncate(id, items.len());
        containers.items_mut(id).copy_from_slice(&items);
        Ok(())
    }

    /// Estimates the steps that sorting takes. A comparison stops at the end of the smaller value,
    /// so the largest value does not count.
    fn cost_of_sorting<'v>(&self, values: impl ExactSizeIterator<Item = &'v Value>) -> u64 {
        let rounds = values.len().next_power_of_two().ilog2();
        let mut largest = 0;
        let mut others: u64 = 0;
        for &value in values {
            let cost = self.complexity_of(value).cost;
            others = others.saturating_add(cost.min(largest));
            largest = largest.max(cost);
        }
        others.saturating_mul(rounds.into())
    }

    /// Removes equal neighbors. Two containers with equal content may be different objects, so both
    /// stay.
    fn remove_duplicates(&mut self, members: &mut Vec<Value>) {
        let mut dropped_text = false;
        members.dedup_by(|&mut a, &mut b| {
            let is_duplicate = match a {
                Value::Node(_) => a == b,
                Value::Float(id) if self.graph.float_of(id).is_nan() => a == b,
                _ => self.compare(a, b).is_eq(),
            };
            dropped_text |= is_duplicate && a.is_text();
            is_duplicate
        });
        // Python 3 tells bytes from text with the same letters.
        if dropped_text {
            self.graph.losses.insert(Loss::RepeatedMember);
        }
    }
}

/// The order in which members of different types are written.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum TypeRank {
    Null,
    Numbers,
    Texts,
    Arrays,
    Objects,
}

/// Comparing two values.
impl SetSorter<'_> {
    fn compare(&self, a: Value, b: Value) -> Ordering {
        if a == b {
            return Ordering::Equal;
        }
        let graph = &*self.graph;
        let within_type = || match (a, b) {
            (Value::Text(a), Value::Text(b)) => graph.text_of(a).cmp(graph.text_of(b)),
            (Value::Node(a), Value::Node(b)) => {
                self.compare_items(graph.resolve(a).items, graph.resolve(b).items)
            }
            _ => self.number(a).compare(self.number(b)),
        };
        self.type_rank(a)
            .cmp(&self.type_rank(b))
            .then_with(within_type)
    }

    fn compare_items(&self, a: &[Value], b: &[Value]) -> Ordering {
        for (&a, &b) in a.iter().zip(b) {
            let order = match (
                self.complexity_of(a).is_unbounded(),
                self.complexity_of(b).is_unbounded(),
            ) {
                (false, false) => self.compare(a, b),
                (a_is_unbounded, b_is_unbounded) => a_is_unbounded.cmp(&b_is_unbounded),
            };
            if order.is_ne() {
                return order;
            }
        }
        a.len().cmp(&b.len())
    }

    fn type_rank(&self, value: Value) -> TypeRank {
        match value {
            Value::Null => TypeRank::Null,
            Value::Bool(_) | Value::Int(_) | Value::BigInt(_) | Value::Float(_) => {
                TypeRank::Numbers
            }
            Value::Text(_) => TypeRank::Texts,
            Value::Node(id) if self.graph.node(id).kind.has_keys() => TypeRank::Objects,
            Value::Node(_) => TypeRank::Arrays,
        }
    }

    /// As in Python, `True` is 1 and `False` is 0.
    fn number(&self, value: Value) -> Number<'_> {
        let is_true = value == Value::Bool(true);
        Number::new(self.graph, value).unwrap_or(Number::Float(is_true.into()))
    }
}
