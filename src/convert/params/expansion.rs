//! Measures the JSON that a value would become, without making it.
//!
//! A shared object is written wherever it occurs, so a tiny file can stand for endless output.

use super::document::Document;
use super::graph::{NodeId, Value};
use crate::error::{Result, error, require};

const MAX_DEPTH: usize = 256;
/// The game's file gives 2.8 GB.
const MAX_JSON_SIZE: u64 = 16 << 30;
/// Parts of a cycle are measured each time they occur; this is how many values may be visited.
const STEPS_PER_VALUE: u64 = 16;
const EXTRA_STEPS: u64 = 1 << 22;
/// A rough size for a number or a literal with its comma.
const SCALAR_SIZE: u64 = 6;

pub fn check_depth(depth: usize) -> Result<()> {
    require!(
        depth <= MAX_DEPTH,
        Limit,
        "nested deeper than the limit of {MAX_DEPTH}"
    );
    Ok(())
}

/// Refuses a value that is past the limits, and says whether it points back to a container around it.
pub fn check(document: &Document, value: Value, around: &[NodeId]) -> Result<bool> {
    let nodes = &document.graph.nodes;
    let values: u64 = nodes.iter().map(|node| node.items.len() as u64).sum();
    let states = vec![State::Unknown; nodes.len()];
    let mut walk = Walk {
        document,
        states,
        steps_left: STEPS_PER_VALUE * values + EXTRA_STEPS,
        back_references: 0,
    };
    around
        .iter()
        .for_each(|&id| walk.states[id as usize] = State::Open);
    walk.measure(value, 0)?;
    Ok(walk.back_references > 0)
}

#[derive(Clone, Copy)]
enum State {
    Unknown,
    /// Being measured: a reference to it is a cycle, and becomes `null`.
    Open,
    Measured {
        size: u64,
        height: u32,
    },
}

struct Walk<'a> {
    document: &'a Document,
    states: Vec<State>,
    steps_left: u64,
    back_references: u64,
}

impl Walk<'_> {
    /// The size of a value, and how many levels of containers it has.
    #[inline(always)]
    fn measure(&mut self, value: Value, depth: usize) -> Result<(u64, u32)> {
        match value {
            Value::Text(id) | Value::Digits(id) => {
                Ok((self.document.quoted[id as usize].len() as u64 + 1, 0))
            }
            Value::Node(id) => self.container(id, depth),
            _ => Ok((SCALAR_SIZE, 0)),
        }
    }

    #[inline(never)]
    fn container(&mut self, id: NodeId, depth: usize) -> Result<(u64, u32)> {
        match self.states[id as usize] {
            State::Unknown => check_depth(depth + 1)?,
            State::Measured { size, height } => {
                return check_depth(depth + height as usize).map(|()| (size, height));
            }
            State::Open => {
                self.back_references += 1;
                return Ok((SCALAR_SIZE, 0));
            }
        }
        let items = &self.document.graph.resolve(id).items;
        let steps_left = self.steps_left.checked_sub(items.len() as u64);
        self.steps_left =
            steps_left.ok_or_else(|| error!(Limit, "its cycles expand past the limit"))?;

        self.states[id as usize] = State::Open;
        let (mut size, mut height, references_before) = (3, 1, self.back_references);
        for &item in items {
            let (item_size, item_height) = self.measure(item, depth + 1)?;
            (size, height) = (size + item_size, height.max(item_height + 1));
            require!(
                size <= MAX_JSON_SIZE,
                Limit,
                "its shared objects expand past the limit of 16 GiB of JSON"
            );
        }
        // Where a cycle is cut depends on the way in, so such a measure does not hold elsewhere.
        let holds = self.back_references == references_before;
        self.states[id as usize] = if holds {
            State::Measured { size, height }
        } else {
            State::Unknown
        };
        Ok((size, height))
    }
}
