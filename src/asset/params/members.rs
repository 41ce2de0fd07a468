//! Sorts sets by the values of their members, so that equal sets give equal JSON.
//!
//! Containers are compared item by item, so whatever a member holds is put in order first. So is
//! a container that is a key, whose JSON becomes a name.

use std::cmp::Ordering;
use std::mem;

use foldhash::HashMap;

use super::graph::{Graph, Kind, MAX_DEPTH, NodeId, Value};
use super::losses::Loss;
use super::number::Number;
use crate::error::Result;
use crate::util::alloc;
use crate::util::limit::Allowance;

// Members can share their parts, so this bounds how many values may be compared.
const STEPS_PER_VALUE: u64 = 64;
const EXTRA_STEPS: u64 = 1 << 28;
/// How much of a text is compared in about the time of one value.
const BYTES_PER_STEP: usize = 64;

/// `with_other_keys` are the containers that have keys which are not text.
pub fn sort(graph: &mut Graph, with_other_keys: &[NodeId]) -> Result<()> {
    let step_limit = STEPS_PER_VALUE * graph.value_count() + EXTRA_STEPS;
    let mut sorter = Sorter {
        graph,
        shapes: HashMap::default(),
        endless: Vec::new(),
        steps: Allowance::new(step_limit, "its sets and keys expand past the limit"),
    };

    for id in 0..sorter.graph.nodes.len() as NodeId {
        if sorter.graph.node(id).kind == Kind::Set {
            sorter.visit(Value::Node(id), 0)?;
        }
    }
    for &id in with_other_keys {
        sorter.visit_keys(id)?;
    }
    sorter.sort_endless()
}

#[derive(Clone, Copy)]
struct Shape {
    /// The most steps that comparing the value can take.
    cost: u64,
    /// In levels of containers.
    height: usize,
}

impl Shape {
    /// Of a container that leads to a cycle, or is too deep to be written. Where it lies inside a
    /// member it is not looked into.
    const ENDLESS: Self = Self {
        cost: 1,
        height: MAX_DEPTH + 1,
    };

    fn is_endless(self) -> bool {
        self.height > MAX_DEPTH
    }
}

struct Sorter<'a> {
    graph: &'a mut Graph,
    shapes: HashMap<NodeId, Shape>,
    /// These wait until all shapes are known.
    endless: Vec<NodeId>,
    steps: Allowance,
}

/// Finding what to sort, from the inside out.
impl Sorter<'_> {
    fn visit_keys(&mut self, id: NodeId) -> Result<()> {
        let keys = self.graph.node(id).pairs().iter().map(|&[key, _]| key);
        for key in alloc::try_collect(keys)? {
            self.visit(key, 0)?;
        }
        Ok(())
    }

    fn visit(&mut self, value: Value, depth: usize) -> Result<Shape> {
        let Value::Node(id) = value else {
            return Ok(self.shape_of(value));
        };
        let id = self.graph.resolve_id(id);
        if depth > MAX_DEPTH || self.shapes.contains_key(&id) {
            return Ok(self.shape_of(value));
        }

        // To meet it again on the way down is to have found a cycle.
        self.shapes.insert(id, Shape::ENDLESS);

        let mut shape = Shape { cost: 1, height: 1 };
        for position in 0..self.graph.node(id).items.len() {
            let inner = self.visit(self.graph.node(id).items[position], depth + 1)?;
            let cost = if inner.is_endless() { 1 } else { inner.cost };
            shape.cost = shape.cost.saturating_add(cost);
            shape.height = shape.height.max(inner.height + 1);
        }
        self.shapes.insert(id, shape);

        if shape.is_endless() {
            alloc::try_push(&mut self.endless, id)?;
        } else {
            self.sort_items(id)?;
        }
        Ok(shape)
    }

    fn shape_of(&self, value: Value) -> Shape {
        let size = match value {
            Value::Node(id) => {
                let known = self.shapes.get(&self.graph.resolve_id(id));
                return known.copied().unwrap_or(Shape::ENDLESS);
            }
            Value::Text(id) | Value::Digits(id) => self.graph.text_of(id).len(),
            _ => 0,
        };
        Shape {
            cost: (1 + size / BYTES_PER_STEP) as u64,
            height: 0,
        }
    }

    /// Sets come last, since they look at the attributes of their members.
    fn sort_endless(&mut self) -> Result<()> {
        let mut endless = mem::take(&mut self.endless);
        endless.sort_unstable_by_key(|&id| self.graph.node(id).kind == Kind::Set);
        endless.into_iter().try_for_each(|id| self.sort_items(id))
    }
}

/// Sorting one container.
impl Sorter<'_> {
    fn sort_items(&mut self, id: NodeId) -> Result<()> {
        let node = self.graph.node(id);
        let kind = node.kind;
        if kind == Kind::List {
            return Ok(());
        }
        // A copy, since a set may be among what its own members hold.
        let mut items = alloc::try_to_vec(&node.items)?;
        // A stable sort takes room of its own.

        if kind == Kind::Set {
            self.steps.spend(self.cost_of_sorting(items.iter()))?;
            items.sort_by(|&a, &b| self.compare(a, b));
            self.drop_repeats(&mut items);
        } else {
            let keys = items.iter().step_by(2);
            self.steps.spend(self.cost_of_sorting(keys))?;
            let (pairs, _) = items.as_chunks_mut();
            pairs.sort_by(|&[a, _], &[b, _]| self.compare(a, b));
        }
        self.graph.node_mut(id).items = items;
        Ok(())
    }

    /// A comparison ends with the smaller of its two values, so the largest of all is free.
    fn cost_of_sorting<'v>(&self, values: impl ExactSizeIterator<Item = &'v Value>) -> u64 {
        let rounds = values.len().next_power_of_two().ilog2();
        let mut largest = 0;
        let mut others: u64 = 0;
        for &value in values {
            let cost = self.shape_of(value).cost;
            others = others.saturating_add(cost.min(largest));
            largest = largest.max(cost);
        }
        others.saturating_mul(rounds.into())
    }

    /// Two containers that look alike may be two objects, and so both stay.
    fn drop_repeats(&mut self, members: &mut Vec<Value>) {
        let mut dropped_text = false;
        members.dedup_by(|&mut a, &mut b| {
            let is_repeat = match a {
                Value::Node(_) => a == b,
                Value::Float(id) if self.graph.float_of(id).is_nan() => a == b,
                _ => self.compare(a, b).is_eq(),
            };
            dropped_text |= is_repeat && a.is_text();
            is_repeat
        });
        // Python 3 tells bytes from text with the same letters.
        if dropped_text {
            self.graph.losses.note(Loss::RepeatedMember);
        }
    }
}

/// The groups of a set's members, in the order in which they are written.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Group {
    Null,
    Numbers,
    Texts,
    Arrays,
    Objects,
}

/// Comparing two values.
impl Sorter<'_> {
    fn compare(&self, a: Value, b: Value) -> Ordering {
        if a == b {
            return Ordering::Equal;
        }
        let graph = &*self.graph;
        let within_group = || match (a, b) {
            (Value::Text(a), Value::Text(b)) => graph.text_of(a).cmp(graph.text_of(b)),
            (Value::Node(a), Value::Node(b)) => {
                self.compare_items(&graph.resolve(a).items, &graph.resolve(b).items)
            }
            _ => self.number(a).compare(self.number(b)),
        };
        self.group(a).cmp(&self.group(b)).then_with(within_group)
    }

    fn compare_items(&self, a: &[Value], b: &[Value]) -> Ordering {
        for (&a, &b) in a.iter().zip(b) {
            let order = match (self.shape_of(a).is_endless(), self.shape_of(b).is_endless()) {
                (false, false) => self.compare(a, b),
                (a_is_endless, b_is_endless) => a_is_endless.cmp(&b_is_endless),
            };
            if order.is_ne() {
                return order;
            }
        }
        a.len().cmp(&b.len())
    }

    fn group(&self, value: Value) -> Group {
        match value {
            Value::Null => Group::Null,
            Value::Bool(_) | Value::Int(_) | Value::Digits(_) | Value::Float(_) => Group::Numbers,
            Value::Text(_) => Group::Texts,
            Value::Node(id) if self.graph.node(id).kind.has_keys() => Group::Objects,
            Value::Node(_) => Group::Arrays,
        }
    }

    /// As in Python, `True` is 1 and `False` is 0.
    fn number(&self, value: Value) -> Number<'_> {
        let truth = value == Value::Bool(true);
        Number::new(self.graph, value).unwrap_or(Number::Float(truth.into()))
    }
}
