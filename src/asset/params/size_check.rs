//! Checks the size and depth of a value's JSON against the limits, without writing it.
//!
//! A shared object is written wherever it occurs, so a tiny file can expand to enormous output.

use std::iter;

use super::document::Document;
use super::graph::{Graph, Node, NodeId, Value, check_depth};
use super::json::{INDENT_WIDTH, Layout};
use super::scalar;
use crate::error::{Result, require};
use crate::util::alloc;
use crate::util::quota::Quota;

/// The limit on the JSON of one table. The game's file gives 2.8 GB.
pub const MAX_JSON_SIZE: u64 = 16 << 30;

// Parts of a cycle are measured each time they occur; this is how many values may be visited.
const STEPS_PER_VALUE: u64 = 16;
const EXTRA_STEPS: u64 = 1 << 22;

// Sizes include the comma that follows.
pub const COMMA_SIZE: u64 = 1;
pub const EMPTY_CONTAINER_SIZE: u64 = 3;
/// The longest number or literal, which is a float such as `-2.2250738585072014e-308`.
pub const MAX_LITERAL_SIZE: u64 = 25;

/// What a successful check has learned about the data.
pub struct SizeCheck {
    /// Whether anything points back to a container around it.
    pub has_cycles: bool,
    pub has_non_finite: bool,
    /// For each container, whether it occurs twice. Empty if the check did not track this.
    pub is_shared: Vec<bool>,
}

/// Returns how many values a check may visit.
pub fn step_limit(graph: &Graph) -> u64 {
    STEPS_PER_VALUE * graph.containers.value_count() + EXTRA_STEPS
}

/// Fails if the JSON of these sibling values together exceeds the limits. `ancestors` are the
/// containers around them.
pub fn check(
    document: &Document,
    values: impl Iterator<Item = Value> + Clone,
    ancestors: &[NodeId],
    layout: Layout,
) -> Result<SizeCheck> {
    // Formatting each number is slow, and its exact size only matters near the limit.
    let mut measurer = Measurer::new(document, ancestors, layout, LiteralSize::Longest)?;
    let result = measurer.run(values.clone());
    if !measurer.is_too_large {
        return result;
    }
    drop(measurer);
    Measurer::new(document, ancestors, layout, LiteralSize::Exact)?.run(values)
}

/// How numbers and literals are measured.
enum LiteralSize {
    Longest,
    Exact,
}

/// The size of a value's JSON. The fields are narrow, since there are millions of containers.
#[derive(Clone, Copy)]
struct JsonSize {
    /// In bytes, for a value that is not indented.
    size: u64,
    /// The number of line breaks. Each costs more indentation for every container around the value.
    line_breaks: u32,
    /// How many levels of containers the value has.
    height: u16,
}

impl JsonSize {
    fn scalar(size: u64) -> Self {
        Self {
            size,
            line_breaks: 0,
            height: 0,
        }
    }

    /// Adds the white space of a container whose items have been measured.
    fn indent(&mut self, node: Node<'_>) {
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
    /// The fields of a [`JsonSize`]. Nesting the struct would make each state 50% larger.
    Measured {
        size: u64,
        line_breaks: u32,
        height: u16,
    },
}

struct Measurer<'a> {
    document: &'a Document,
    layout: Layout,
    literal_size: LiteralSize,
    states: Vec<State>,
    steps: Quota,
    back_references: u64,
    has_non_finite: bool,
    is_too_large: bool,
    /// A buffer that is reused to format literals.
    literal_buffer: Vec<u8>,
}

impl<'a> Measurer<'a> {
    fn new(
        document: &'a Document,
        ancestors: &[NodeId],
        layout: Layout,
        literal_size: LiteralSize,
    ) -> Result<Self> {
        let graph = &document.graph;

        let mut states =
            alloc::try_collect(iter::repeat_n(State::Unknown, graph.containers.count()))?;
        for &id in ancestors {
            states[id as usize] = State::Open;
        }
        Ok(Self {
            document,
            layout,
            literal_size,
            states,
            steps: Quota::new(step_limit(graph), "its cycles expand past the limit"),
            back_references: 0,
            has_non_finite: false,
            is_too_large: false,
            literal_buffer: Vec::new(),
        })
    }

    fn run(&mut self, values: impl Iterator<Item = Value>) -> Result<SizeCheck> {
        let mut size = 0;
        for value in values {
            let measured = self.measure(value, 0)?;
            // In a table, an entry is one level from the margin.
            size += measured.size + u64::from(measured.line_breaks) * INDENT_WIDTH as u64;
            self.check_size(size)?;
        }
        Ok(SizeCheck {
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
    fn measure(&mut self, value: Value, depth: usize) -> Result<JsonSize> {
        match value {
            Value::Text(id) | Value::BigInt(id) => {
                let size = self.document.quoted.size(id) as u64;
                Ok(JsonSize::scalar(size + COMMA_SIZE))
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
    fn literal(&mut self, value: Value) -> JsonSize {
        match self.literal_size {
            LiteralSize::Longest => JsonSize::scalar(MAX_LITERAL_SIZE),
            LiteralSize::Exact => JsonSize::scalar(self.exact_size(value)),
        }
    }

    #[cold]
    fn exact_size(&mut self, value: Value) -> u64 {
        self.literal_buffer.clear();
        scalar::write_literal(&self.document.graph, value, &mut self.literal_buffer);
        self.literal_buffer.len() as u64 + COMMA_SIZE
    }

    #[inline(never)]
    fn container(&mut self, id: NodeId, depth: usize) -> Result<JsonSize> {
        match self.states[id as usize] {
            State::Unknown => self.unknown_container(id, depth),
            State::Measured {
                size,
                line_breaks,
                height,
            } => {
                check_depth(depth + usize::from(height))?;
                Ok(JsonSize {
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
    fn unknown_container(&mut self, id: NodeId, depth: usize) -> Result<JsonSize> {
        check_depth(depth + 1)?;
        let node = self.document.graph.resolve(id);
        self.steps.consume(node.items.len())?;

        self.states[id as usize] = State::Open;
        let references_before = self.back_references;
        let mut measured = JsonSize::scalar(EMPTY_CONTAINER_SIZE);
        for &item in node.items {
            let inner = self.measure(item, depth + 1)?;
            measured.size = measured.size.saturating_add(inner.size);
            measured.line_breaks = measured.line_breaks.saturating_add(inner.line_breaks);
            measured.height = measured.height.max(inner.height);
        }
        measured.height += 1;
        self.check_size(measured.size)?;
        if self.layout == Layout::Indented {
            measured.indent(node);
        }

        // Where a cycle is cut depends on the path to it, so this size cannot be reused.
        let found_cycle = self.back_references > references_before;
        self.states[id as usize] = if found_cycle {
            State::Unknown
        } else {
            State::Measured {
                size: measured.size,
                line_breaks: measured.line_breaks,
                height: measured.height,
            }
        };
        Ok(measured)
    }
}
