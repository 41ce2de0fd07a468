//! Streams a document as JSON. `expansion` has bounded its depth and size.

use std::io::Write;
use std::mem;

use super::document::Document;
use super::graph::{NodeId, Value};
use super::repeats::Repeats;
use super::scalar;
use crate::error::Result;

const FLUSH_AT: usize = 256 << 10;
/// A longer text goes past the buffer, whose size thus does not depend on the file.
const MAX_BUFFERED_TEXT: usize = 4 << 10;
/// Each level may keep a copy of the same bytes, so this bounds the copying.
const MAX_REPEAT_DEPTH: usize = 8;
pub const INDENT_WIDTH: usize = 2;

/// How JSON is laid out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// No white space at all.
    Compact,
    /// Each value on a line of its own.
    Indented,
}

impl Layout {
    pub fn indented_if(wanted: bool) -> Self {
        if wanted {
            Self::Indented
        } else {
            Self::Compact
        }
    }
}

/// What a thread keeps from one entry of a document to the next.
#[derive(Default)]
pub struct Workspace {
    buffer: Vec<u8>,
    repeats: Repeats,
}

pub struct Writer<'a> {
    document: &'a Document,
    /// The containers that are being written, and those around them.
    open: Vec<NodeId>,
    layout: Layout,
    /// How many brackets are open in the output.
    depth: usize,
    buffer: Vec<u8>,
    flush_count: u64,
    repeats: Repeats,
    out: &'a mut dyn Write,
}

impl<'a> Writer<'a> {
    /// `around` are the containers that the value to be written lies in.
    pub fn new(
        document: &'a Document,
        around: Vec<NodeId>,
        layout: Layout,
        out: &'a mut dyn Write,
    ) -> Self {
        Self {
            document,
            open: around,
            layout,
            depth: 0,
            buffer: Vec::new(),
            flush_count: 0,
            repeats: Repeats::default(),
            out,
        }
    }

    /// A value and a line ending.
    pub fn document(mut self, value: Value) -> Result<()> {
        self.value(value)?;
        self.buffer.push(b'\n');
        self.flush()
    }

    /// One member of a top-level object, without a comma.
    pub fn top_member(mut self, name: &str, value: Value, workspace: &mut Workspace) -> Result<()> {
        self.buffer = mem::take(&mut workspace.buffer);
        self.repeats = mem::take(&mut workspace.repeats);

        let outcome = self.write_top_member(name, value);

        self.buffer.clear();
        workspace.buffer = self.buffer;
        workspace.repeats = self.repeats;
        outcome
    }

    fn write_top_member(&mut self, name: &str, value: Value) -> Result<()> {
        self.depth = 1;
        self.new_line();
        self.member(&scalar::quoted(name)?, value)?;
        self.flush()
    }

    /// A value alone.
    pub fn write_fragment(mut self, value: Value) -> Result<()> {
        self.value(value)?;
        self.flush()
    }

    // Most values are scalars, so only containers should cost a call.
    #[inline(always)]
    fn value(&mut self, value: Value) -> Result<()> {
        let document = self.document;
        match value {
            Value::Text(id) => self.text(document.quoted(id))?,
            Value::Node(id) if !document.closes_cycle(id, &self.open) => self.container(id)?,
            _ => scalar::write_literal(&document.graph, value, &mut self.buffer),
        }
        Ok(())
    }

    #[inline]
    fn text(&mut self, quoted: &[u8]) -> Result<()> {
        if quoted.len() > MAX_BUFFERED_TEXT {
            return self.long_text(quoted);
        }
        self.buffer.extend_from_slice(quoted);
        Ok(())
    }

    #[cold]
    fn long_text(&mut self, quoted: &[u8]) -> Result<()> {
        self.flush()?;
        Ok(self.out.write_all(quoted)?)
    }

    #[inline(never)]
    fn container(&mut self, id: NodeId) -> Result<()> {
        // Indented, a container looks different at each depth.
        let may_repeat = self.layout == Layout::Compact
            && self.depth <= MAX_REPEAT_DEPTH
            && self.document.is_shared(id);
        if !may_repeat {
            return self.spell_container(id);
        }
        if let Some(json) = self.repeats.get(id) {
            self.buffer.extend_from_slice(json);
            return Ok(());
        }

        let start = self.buffer.len();
        let flushes_before = self.flush_count;
        self.spell_container(id)?;
        if self.flush_count == flushes_before {
            self.repeats.keep(id, &self.buffer[start..]);
        }
        Ok(())
    }

    fn spell_container(&mut self, id: NodeId) -> Result<()> {
        let document = self.document;
        let node = document.graph.resolve(id);

        self.open.push(id);
        if node.kind.has_keys() {
            self.sequence(*b"{}", node.pairs(), |writer, [key, value]| {
                let Value::Text(key) = key else {
                    unreachable!("a document's keys are text");
                };
                writer.member(document.quoted(key), value)
            })?;
        } else {
            self.sequence(*b"[]", &node.items, Self::value)?;
        }
        self.open.pop();
        Ok(())
    }

    #[inline(always)]
    fn member(&mut self, quoted_key: &[u8], value: Value) -> Result<()> {
        self.text(quoted_key)?;
        self.buffer.push(b':');
        if self.layout == Layout::Indented {
            self.buffer.push(b' ');
        }
        self.value(value)
    }

    /// Parts between brackets, with commas between them.
    #[inline]
    fn sequence<T: Copy>(
        &mut self,
        [opening, closing]: [u8; 2],
        parts: &[T],
        write_part: impl Fn(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        self.buffer.push(opening);
        self.depth += 1;

        for (position, &part) in parts.iter().enumerate() {
            if position > 0 {
                self.buffer.push(b',');
            }
            self.new_line();
            write_part(self, part)?;
            if self.buffer.len() >= FLUSH_AT {
                self.flush()?;
            }
        }

        self.depth -= 1;
        if !parts.is_empty() {
            self.new_line();
        }
        self.buffer.push(closing);
        Ok(())
    }

    #[inline]
    fn new_line(&mut self) {
        if self.layout == Layout::Indented {
            self.buffer.push(b'\n');
            let indented_size = self.buffer.len() + INDENT_WIDTH * self.depth;
            self.buffer.resize(indented_size, b' ');
        }
    }

    fn flush(&mut self) -> Result<()> {
        self.out.write_all(&self.buffer)?;
        self.buffer.clear();
        self.flush_count += 1;
        Ok(())
    }
}
