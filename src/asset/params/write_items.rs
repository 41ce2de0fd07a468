//! Writes many entries as one JSON object, on all threads.
//!
//! A worker serializes a batch of entries into one buffer, which is written to the output as it is.

use std::io::{BufWriter, Write};
use std::mem;
use std::sync::Mutex;

use super::ParamsEntry;
use super::json::{Destination, Layout, Scratch};
use crate::error::Result;
use crate::util::alloc;
use crate::util::parallel::{Threads, lock};

/// About the largest entry that a worker serializes. A larger one is streamed to the output.
const MAX_BUFFERED_ENTRY: usize = 2 << 20;
/// How many serialized entries may wait to be written.
const MAX_QUEUED_ENTRIES: usize = 128;
const MAX_BATCH_ENTRIES: usize = 16;
/// With more threads the batches get smaller, so that the queue holds this many for every thread.
const QUEUED_BATCHES_PER_THREAD: usize = 2;
/// Only batches smaller than this are copied on their way to the output.
const OUTPUT_BUFFER_SIZE: usize = 32 << 10;

/// The JSON of consecutive entries, with commas between them.
struct Batch {
    json: Vec<u8>,
    gaps: Vec<Gap>,
}

/// An entry that is missing from a batch's JSON, because it is too large or memory was short.
struct Gap {
    /// The entry's position in the batch.
    index: usize,
    /// Where it belongs in the JSON.
    offset: usize,
}

/// Writes entries as one JSON object. They are serialized in parallel and written in order.
pub fn write_items(
    items: &[ParamsEntry<'_>],
    layout: Layout,
    threads: Threads,
    out: &mut dyn Write,
) -> Result<()> {
    let mut out = BufWriter::with_capacity(OUTPUT_BUFFER_SIZE, out);
    out.write_all(b"{")?;

    let wanted_batches = QUEUED_BATCHES_PER_THREAD * threads.count();
    let batch_size = (MAX_QUEUED_ENTRIES / wanted_batches).clamp(1, MAX_BATCH_ENTRIES);
    let batches = alloc::try_collect(items.chunks(batch_size))?;
    // A buffer that is used again causes no page faults.
    let spare_buffers = Mutex::new(Vec::new());

    let serialize = |scratch: &mut Scratch, items: &&[ParamsEntry<'_>]| {
        scratch.buffer = lock(&spare_buffers).pop().unwrap_or_default();
        Batch::new(items, layout, scratch)
    };
    let mut scratch = Scratch::default();
    let mut separator: &[u8] = b"";
    let write = |items: &&[ParamsEntry<'_>], mut batch: Batch| {
        out.write_all(separator)?;
        separator = b",";
        batch.write(items, layout, &mut scratch, &mut out)?;
        batch.json.clear();
        lock(&spare_buffers).push(batch.json);
        Ok(())
    };
    threads
        .in_order(&batches, |_| 1)
        .with_batch_weight(1)
        .with_budget((MAX_QUEUED_ENTRIES / batch_size) as u64)
        .run_with(Scratch::default, serialize, write)?;

    if layout == Layout::Indented && !items.is_empty() {
        out.write_all(b"\n")?;
    }
    out.write_all(b"}\n")?;
    Ok(out.flush()?)
}

impl Batch {
    /// Serializes `items`, and takes the buffer of `scratch`.
    fn new(items: &[ParamsEntry<'_>], layout: Layout, scratch: &mut Scratch) -> Self {
        let mut gaps = Vec::new();
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                scratch.buffer.push(b',');
            }
            let offset = scratch.buffer.len();
            let limit = offset + MAX_BUFFERED_ENTRY;
            let written = item.write_member(layout, scratch, Destination::Buffer { limit });
            if written.is_err() {
                scratch.buffer.truncate(offset);
                gaps.push(Gap { index, offset });
            }
        }
        let json = mem::take(&mut scratch.buffer);
        Self { json, gaps }
    }

    /// Writes the JSON, and streams the missing entries into their gaps.
    fn write(
        &self,
        items: &[ParamsEntry<'_>],
        layout: Layout,
        scratch: &mut Scratch,
        out: &mut dyn Write,
    ) -> Result<()> {
        let mut written = 0;
        for gap in &self.gaps {
            out.write_all(&self.json[written..gap.offset])?;
            written = gap.offset;
            items[gap.index].write_member(layout, scratch, Destination::Stream(out))?;
        }
        Ok(out.write_all(&self.json[written..])?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::asset::params::graph::{Graph, NodeKind, Value};
    use crate::asset::params::{Document, Params, TableChoice};

    #[test]
    fn batches_with_large_entries_give_the_same_json_as_one_stream() {
        let mut graph = Graph::default();
        let long_text = graph.text(&"x".repeat(MAX_BUFFERED_ENTRY)).unwrap();
        let text = graph.text(&"y".repeat(1000)).unwrap();
        let long_list = graph.container(NodeKind::List, &[text; 2200]).unwrap();
        let short_list = graph.container(NodeKind::List, &[text; 2]).unwrap();
        let pairs = (100..200).map(|number| match number {
            100 | 140 => [Value::Int(number), long_text],
            141 | 199 => [Value::Int(number), long_list],
            _ => [Value::Int(number), short_list],
        });
        let root = graph.container(NodeKind::Dict, &Vec::from_iter(pairs.flatten()));
        let threads = Threads::new(2.try_into().ok());
        let document = Document::new(graph, root.unwrap(), threads).unwrap();
        let params = Params::new(document, &TableChoice::Raw, threads).unwrap();

        for layout in [Layout::Compact, Layout::Indented] {
            let mut batched = Vec::new();
            let mut streamed = Vec::new();
            write_items(&params.items().unwrap(), layout, threads, &mut batched).unwrap();
            params.write_json(layout, &mut streamed).unwrap();
            assert!(batched == streamed);
            assert!(batched.len() > 4 * MAX_BUFFERED_ENTRY);
        }
    }
}
