//! Measures the JSON that a value would become, without making it.
//!
//! A shared object is written wherever it occurs, so a tiny file can stand for endless output.

use super::document::Document;
use super::graph::{NodeId, Value, check_depth};
use crate::error::{Result, require};
use crate::limit::Allowance;

/// The game's file gives 2.8 GB.
const MAX_JSON_SIZE: u64 = 16 << 30;

// Parts of a cycle are measured each time they occur; this is how many values may be visited.
const STEPS_PER_VALUE: u64 = 16;
const EXTRA_STEPS: u64 = 1 << 22;

// Sizes include the comma that follows.
const COMMA_SIZE: u64 = 1;
const EMPTY_CONTAINER_SIZE: u64 = 3;
/// A rough size for a number or a literal.
const SCALAR_SIZE: u64 = 6;

/// Whether anything in a value points back to a container around it.
#[derive(PartialEq, Eq)]
pub enum Cycles {
    Absent,
    Present,
}

/// Refuses a value that is past the limits. `around` are the containers that it lies in.
pub fn check(document: &Document, value: Value, around: &[NodeId]) -> Result<Cycles> {
    let nodes = &document.graph.nodes;
    let value_count: u64 = nodes.iter().map(|node| node.items.len() as u64).sum();
    let step_limit = STEPS_PER_VALUE * value_count + EXTRA_STEPS;

    let mut walk = Walk {
        document,
        states: vec![State::Unknown; nodes.len()],
        steps: Allowance::new(step_limit, "its cycles expand past the limit"),
        back_references: 0,
    };
    for &id in around {
        walk.states[id as usize] = State::Open;
    }
    walk.measure(value, 0)?;

    match walk.back_references {
        0 => Ok(Cycles::Absent),
        _ => Ok(Cycles::Present),
    }
}

struct Extent {
    /// In bytes of JSON.
    size: u64,
    /// In levels of containers.
    height: u32,
}

impl Extent {
    fn flat(size: u64) -> Self {
        Self { size, height: 0 }
    }
}

/// What is known of a container.
#[derive(Clone, Copy)]
enum State {
    Unknown,
    /// Being measured: a reference to it is a cycle, and becomes `null`.
    Open,
    /// Holding an [`Extent`] instead would make each of the millions of states half as large again.
    Measured {
        size: u64,
        height: u32,
    },
}

struct Walk<'a> {
    document: &'a Document,
    states: Vec<State>,
    steps: Allowance,
    back_references: u64,
}

impl Walk<'_> {
    // Most values are scalars, so they are measured in the caller's loop and only containers
    // cost a call.
    #[inline(always)]
    fn measure(&mut self, value: Value, depth: usize) -> Result<Extent> {
        match value {
            Value::Text(id) | Value::Digits(id) => {
                let size = self.document.quoted(id).len() as u64;
                Ok(Extent::flat(size + COMMA_SIZE))
            }
            Value::Node(id) => self.container(id, depth),
            _ => Ok(Extent::flat(SCALAR_SIZE)),
        }
    }

    #[inline(never)]
    fn container(&mut self, id: NodeId, depth: usize) -> Result<Extent> {
        match self.states[id as usize] {
            State::Unknown => self.unknown_container(id, depth),
            State::Measured { size, height } => {
                check_depth(depth + height as usize)?;
                Ok(Extent { size, height })
            }
            State::Open => {
                self.back_references += 1;
                Ok(Extent::flat(SCALAR_SIZE))
            }
        }
    }

    #[inline]
    fn unknown_container(&mut self, id: NodeId, depth: usize) -> Result<Extent> {
        check_depth(depth + 1)?;
        let items = &self.document.graph.resolve(id).items;
        self.steps.spend(items.len())?;

        self.states[id as usize] = State::Open;
        let references_before = self.back_references;
        let mut size = EMPTY_CONTAINER_SIZE;
        let mut height = 1;
        for &item in items {
            let extent = self.measure(item, depth + 1)?;
            size += extent.size;
            height = height.max(extent.height + 1);
            require!(
                size <= MAX_JSON_SIZE,
                Limit,
                "its shared objects expand past the limit of 16 GiB of JSON"
            );
        }

        // Where a cycle is cut depends on the way in, so such a measure does not hold elsewhere.
        let met_cycle = self.back_references > references_before;
        self.states[id as usize] = if met_cycle {
            State::Unknown
        } else {
            State::Measured { size, height }
        };
        Ok(Extent { size, height })
    }
}
