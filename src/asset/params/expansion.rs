//! Measures the JSON that a value would become, without making it.
//!
//! A shared object is written wherever it occurs, so a tiny file can stand for endless output.

use std::iter;

use super::document::Document;
use super::graph::{Graph, Node, NodeId, Value, check_depth};
use super::json::{INDENT_WIDTH, Layout};
use super::scalar;
use crate::error::{Result, require};
use crate::util::alloc;
use crate::util::limit::Allowance;

/// The game's file gives 2.8 GB.
pub const MAX_JSON_SIZE: u64 = 16 << 30;

// Parts of a cycle are measured each time they occur; this is how many values may be visited.
const STEPS_PER_VALUE: u64 = 16;
const EXTRA_STEPS: u64 = 1 << 22;

// Sizes include the comma that follows.
pub const COMMA_SIZE: u64 = 1;
pub const EMPTY_CONTAINER_SIZE: u64 = 3;
/// The longest number or literal, which is a float such as `-2.2250738585072014e-308`.
pub const MAX_LITERAL_SIZE: u64 = 25;

/// What a walk has met.
pub struct Diagnostics {
    /// Whether anything points back to a container around it.
    pub has_cycles: bool,
    pub has_non_finite: bool,
    /// For each container, whether it was met twice. Empty if the walk did not keep track.
    pub is_shared: Vec<bool>,
}

/// How many values a walk may visit.
pub fn step_limit(graph: &Graph) -> u64 {
    STEPS_PER_VALUE * graph.value_count() + EXTRA_STEPS
}

/// Refuses a value that is past the limits. `around` are the containers that it lies in.
pub fn check(document: &Document, value: Value, around: &[NodeId]) -> Result<Diagnostics> {
    check_together(document, iter::once(value), around, Layout::Compact)
}

/// Like [`check`], for values that lie side by side and share one limit.
pub fn check_together(
    document: &Document,
    values: impl Iterator<Item = Value> + Clone,
    around: &[NodeId],
    layout: Layout,
) -> Result<Diagnostics> {
    // Spelling each number is slow, and only matters near the limit.
    let mut walk = Walk::new(document, around, layout, Literals::Longest)?;
    let outcome = walk.run(values.clone());
    if !walk.is_too_large {
        return outcome;
    }
    drop(walk);
    Walk::new(document, around, layout, Literals::Spelled)?.run(values)
}

/// How numbers and literals are measured.
enum Literals {
    Longest,
    Spelled,
}

/// The types are narrow, since there is one for each of millions of containers.
#[derive(Clone, Copy)]
struct Extent {
    /// In bytes of JSON, for a value that starts at the left margin.
    size: u64,
    /// Each is indented once more for each container around the value.
    line_breaks: u32,
    /// In levels of containers.
    height: u16,
}

impl Extent {
    fn flat(size: u64) -> Self {
        Self {
            size,
            line_breaks: 0,
            height: 0,
        }
    }

    /// Adds the white space of a container whose items have been measured.
    fn indent(&mut self, node: &Node) {
        let pair_count = if node.kind.has_keys() {
            node.pairs().len()
        } else {
            0
        };
        let part_count = (node.items.len() - pair_count) as u32;
        if part_count == 0 {
            return;
        }
        // Each part starts a line, and so does the closing bracket. A space follows each key.
        let indented_lines = self.line_breaks.saturating_add(part_count);
        self.size += u64::from(indented_lines) * INDENT_WIDTH as u64;
        self.size += u64::from(part_count) + 1 + pair_count as u64;
        self.line_breaks = indented_lines.saturating_add(1);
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
        line_breaks: u32,
        height: u16,
    },
}

struct Walk<'a> {
    document: &'a Document,
    layout: Layout,
    literals: Literals,
    states: Vec<State>,
    steps: Allowance,
    back_references: u64,
    has_non_finite: bool,
    is_too_large: bool,
    /// MemoryBudget to spell a literal in.
    spelling: Vec<u8>,
}

impl<'a> Walk<'a> {
    fn new(
        document: &'a Document,
        around: &[NodeId],
        layout: Layout,
        literals: Literals,
    ) -> Result<Self> {
        let graph = &document.graph;

        let mut states = alloc::try_collect(iter::repeat_n(State::Unknown, graph.nodes.len()))?;
        for &id in around {
            states[id as usize] = State::Open;
        }
        Ok(Self {
            document,
            layout,
            literals,
            states,
            steps: Allowance::new(step_limit(graph), "its cycles expand past the limit"),
            back_references: 0,
            has_non_finite: false,
            is_too_large: false,
            spelling: Vec::new(),
        })
    }

    fn run(&mut self, values: impl Iterator<Item = Value>) -> Result<Diagnostics> {
        let mut size = 0;
        for value in values {
            let extent = self.measure(value, 0)?;
            // In a table, an entry is one level from the margin.
            size += extent.size + u64::from(extent.line_breaks) * INDENT_WIDTH as u64;
            self.check_size(size)?;
        }
        Ok(Diagnostics {
            has_cycles: self.back_references > 0,
            has_non_finite: self.has_non_finite,
            is_shared: Vec::new(),
        })
    }

    fn check_size(&mut self, size: u64) -> Result<()> {
        self.is_too_large = size > MAX_JSON_SIZE;
        let cause = match self.layout {
            Layout::Compact => "its shared objects expand",
            Layout::Indented => "indented, it would expand",
        };
        require!(
            !self.is_too_large,
            Limit,
            "{cause} past the limit of 16 GiB of JSON"
        );
        Ok(())
    }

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
            Value::Float(id) => {
                self.has_non_finite |= !self.document.graph.float_of(id).is_finite();
                Ok(self.literal(value))
            }
            Value::Null | Value::Bool(_) | Value::Int(_) => Ok(self.literal(value)),
        }
    }

    #[inline(always)]
    fn literal(&mut self, value: Value) -> Extent {
        match self.literals {
            Literals::Longest => Extent::flat(MAX_LITERAL_SIZE),
            Literals::Spelled => Extent::flat(self.spelled_size(value)),
        }
    }

    #[cold]
    fn spelled_size(&mut self, value: Value) -> u64 {
        self.spelling.clear();
        scalar::write_literal(&self.document.graph, value, &mut self.spelling);
        self.spelling.len() as u64 + COMMA_SIZE
    }

    #[inline(never)]
    fn container(&mut self, id: NodeId, depth: usize) -> Result<Extent> {
        match self.states[id as usize] {
            State::Unknown => self.unknown_container(id, depth),
            State::Measured {
                size,
                line_breaks,
                height,
            } => {
                check_depth(depth + usize::from(height))?;
                Ok(Extent {
                    size,
                    line_breaks,
                    height,
                })
            }
            State::Open => {
                self.back_references += 1;
                Ok(self.literal(Value::Null))
            }
        }
    }

    #[inline]
    fn unknown_container(&mut self, id: NodeId, depth: usize) -> Result<Extent> {
        check_depth(depth + 1)?;
        let node = self.document.graph.resolve(id);
        self.steps.spend(node.items.len())?;

        self.states[id as usize] = State::Open;
        let references_before = self.back_references;
        let mut extent = Extent::flat(EMPTY_CONTAINER_SIZE);
        for &item in &node.items {
            let inner = self.measure(item, depth + 1)?;
            extent.size = extent.size.saturating_add(inner.size);
            extent.line_breaks = extent.line_breaks.saturating_add(inner.line_breaks);
            extent.height = extent.height.max(inner.height);
        }
        extent.height += 1;
        self.check_size(extent.size)?;
        if self.layout == Layout::Indented {
            extent.indent(node);
        }

        // Where a cycle is cut depends on the way in, so such a measure does not hold elsewhere.
        let met_cycle = self.back_references > references_before;
        self.states[id as usize] = if met_cycle {
            State::Unknown
        } else {
            State::Measured {
                size: extent.size,
                line_breaks: extent.line_breaks,
                height: extent.height,
            }
        };
        Ok(extent)
    }
}
