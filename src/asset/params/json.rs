//! Streams a document as JSON. `size_check` has already bounded its depth and size.

use std::io::Write;
use std::mem;
use std::ops::Range;

use foldhash::HashMap;

use super::document::Document;
use super::graph::{NodeId, TextId, Value};
use super::scalar;
use crate::error::{Result, require};
use crate::util::alloc;

const FLUSH_SIZE: usize = 256 << 10;
/// A buffer that is kept gets capacity for this many more bytes at a time.
const GROWTH_SIZE: usize = 32 << 10;
/// A longer string bypasses the buffer, so that the buffer's size does not depend on the file.
const MAX_BUFFERED_TEXT: usize = 4 << 10;
/// Deeper containers are not cached, since each level would cache the same bytes again.
const MAX_CACHED_DEPTH: usize = 8;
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
    /// Returns the indented layout if it is wanted, and otherwise the compact one.
    pub fn indented_if(wanted: bool) -> Self {
        if wanted {
            Self::Indented
        } else {
            Self::Compact
        }
    }
}

/// Where a writer's JSON goes.
pub enum Destination<'a> {
    Stream(&'a mut dyn Write),
    /// It stays in the writer's buffer. Writing fails soon after that has `limit` bytes.
    Buffer {
        limit: usize,
    },
}

/// The buffers that are reused from one entry to the next.
#[derive(Default)]
pub struct Scratch {
    /// The JSON that has not been written to a stream.
    pub buffer: Vec<u8>,
    cache: JsonCache,
}

/// Serializes one value of a document.
pub struct Writer<'a> {
    document: &'a Document,
    /// The containers around the current value, outermost first.
    ancestors: Vec<NodeId>,
    layout: Layout,
    /// How many brackets are open in the output.
    depth: usize,
    buffer: Vec<u8>,
    /// The size at which the buffer is flushed, or gets more capacity.
    full_size: usize,
    flush_count: u64,
    cache: JsonCache,
    out: Destination<'a>,
}

impl<'a> Writer<'a> {
    /// Creates a writer for a value that lies within `ancestors`.
    pub fn new(
        document: &'a Document,
        ancestors: Vec<NodeId>,
        layout: Layout,
        out: Destination<'a>,
    ) -> Self {
        Self {
            document,
            ancestors,
            layout,
            depth: 0,
            buffer: Vec::new(),
            full_size: 0,
            flush_count: 0,
            cache: JsonCache::default(),
            out,
        }
    }

    /// Writes a value and a line ending.
    pub fn write_document(mut self, value: Value) -> Result<()> {
        self.value(value)?;
        self.buffer.push(b'\n');
        self.flush()
    }

    /// Writes one member of a top-level object, without a comma, after what `scratch` holds.
    pub fn write_entry(mut self, name: &str, value: Value, scratch: &mut Scratch) -> Result<()> {
        self.buffer = mem::take(&mut scratch.buffer);
        self.cache = mem::take(&mut scratch.cache);

        let result = self.serialize_entry(name, value);

        scratch.buffer = self.buffer;
        scratch.cache = self.cache;
        result
    }

    fn serialize_entry(&mut self, name: &str, value: Value) -> Result<()> {
        self.make_space()?;
        self.depth = 1;
        self.new_line();
        scalar::write_quoted(name, &mut self.buffer)?;
        self.colon_and_value(value)?;
        self.flush()
    }

    /// Writes a value without a line ending.
    pub fn write_fragment(mut self, value: Value) -> Result<()> {
        self.value(value)?;
        self.flush()
    }

    /// Returns a value's JSON without a line ending. Only for [`Destination::Buffer`].
    pub fn into_fragment(mut self, value: Value) -> Result<Vec<u8>> {
        self.value(value)?;
        self.buffer.shrink_to_fit();
        Ok(self.buffer)
    }

    // Most values are scalars, so only containers should cost a call.
    #[inline(always)]
    fn value(&mut self, value: Value) -> Result<()> {
        let document = self.document;
        match value {
            Value::Text(id) => self.text(id)?,
            Value::Node(id) if !document.closes_cycle(id, &self.ancestors) => self.container(id)?,
            _ => scalar::write_literal(&document.graph, value, &mut self.buffer),
        }
        Ok(())
    }

    #[inline(always)]
    fn text(&mut self, id: TextId) -> Result<()> {
        if self.document.quoted.write_if_short(id, &mut self.buffer) {
            return Ok(());
        }
        self.long_text(id)
    }

    #[inline(never)]
    fn long_text(&mut self, id: TextId) -> Result<()> {
        let quoted = self.document.quoted.get(id);
        if quoted.len() <= MAX_BUFFERED_TEXT {
            self.buffer.extend_from_slice(quoted);
            return Ok(());
        }
        self.flush()?;
        match &mut self.out {
            Destination::Stream(out) => Ok(out.write_all(quoted)?),
            Destination::Buffer { limit } => {
                check_buffer_size(self.buffer.len() + quoted.len(), *limit)?;
                alloc::try_extend(&mut self.buffer, quoted)
            }
        }
    }

    #[inline(never)]
    fn container(&mut self, id: NodeId) -> Result<()> {
        // Indented, a container looks different at each depth.
        let is_cacheable = self.layout == Layout::Compact
            && self.depth <= MAX_CACHED_DEPTH
            && self.document.is_shared(id);
        if !is_cacheable {
            return self.serialize_container(id);
        }
        if let Some(json) = self.cache.get(id) {
            return alloc::try_extend(&mut self.buffer, json);
        }

        let start = self.buffer.len();
        let flushes_before = self.flush_count;
        self.serialize_container(id)?;
        if self.flush_count == flushes_before {
            self.cache.insert(id, &self.buffer[start..]);
        }
        Ok(())
    }

    fn serialize_container(&mut self, id: NodeId) -> Result<()> {
        let document = self.document;
        let node = document.graph.resolve(id);

        self.ancestors.push(id);
        if node.kind.has_keys() {
            self.sequence(*b"{}", node.pairs(), |writer, [key, value]| {
                let Value::Text(key) = key else {
                    unreachable!("a document's keys are text");
                };
                writer.member(key, value)
            })?;
        } else {
            self.sequence(*b"[]", node.items, Self::value)?;
        }
        self.ancestors.pop();
        Ok(())
    }

    #[inline(always)]
    fn member(&mut self, key: TextId, value: Value) -> Result<()> {
        self.text(key)?;
        self.colon_and_value(value)
    }

    #[inline(always)]
    fn colon_and_value(&mut self, value: Value) -> Result<()> {
        self.buffer.push(b':');
        if self.layout == Layout::Indented {
            self.buffer.push(b' ');
        }
        self.value(value)
    }

    /// Writes `parts` between brackets, separated by commas.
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
            if self.buffer.len() >= self.full_size {
                self.make_space()?;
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

    /// Flushes or grows the buffer, so that more can be written.
    #[cold]
    fn make_space(&mut self) -> Result<()> {
        if let Destination::Buffer { limit } = self.out {
            check_buffer_size(self.buffer.len(), limit)?;
            self.full_size = self.buffer.len() + GROWTH_SIZE;
            // The value that fills the buffer ends beyond `full_size`.
            return alloc::try_reserve(&mut self.buffer, 2 * GROWTH_SIZE);
        }
        self.full_size = FLUSH_SIZE;
        if self.buffer.len() >= FLUSH_SIZE {
            self.flush()?;
        }
        Ok(())
    }

    /// Empties the buffer into the stream, if there is one.
    fn flush(&mut self) -> Result<()> {
        if let Destination::Stream(out) = &mut self.out {
            out.write_all(&self.buffer)?;
            self.buffer.clear();
            self.flush_count += 1;
        }
        Ok(())
    }
}

fn check_buffer_size(size: usize, limit: usize) -> Result<()> {
    require!(size <= limit, Limit, "its JSON is too large to buffer");
    Ok(())
}

/// The cache is cleared when it reaches this size.
const MAX_CACHE_SIZE: usize = 1 << 20;
/// A smaller container is as fast to serialize again, and a larger one would evict too many others.
const CACHED_SIZES: Range<usize> = 64..(128 << 10);

/// The JSON of recently written shared containers, which make up most of the output.
#[derive(Default)]
struct JsonCache {
    ranges: HashMap<NodeId, Range<usize>>,
    json: Vec<u8>,
}

impl JsonCache {
    fn get(&self, id: NodeId) -> Option<&[u8]> {
        let range = self.ranges.get(&id)?;
        Some(&self.json[range.clone()])
    }

    /// Caches the JSON of a container, unless its size is unsuitable or memory is short.
    fn insert(&mut self, id: NodeId, json: &[u8]) {
        if !CACHED_SIZES.contains(&json.len()) {
            return;
        }
        if self.json.len() + json.len() > MAX_CACHE_SIZE {
            self.ranges.clear();
            self.json.clear();
        }

        if alloc::try_reserve(&mut self.json, json.len()).is_err() {
            return;
        }
        let start = self.json.len();
        self.json.extend_from_slice(json);
        self.ranges.insert(id, start..self.json.len());
    }
}
