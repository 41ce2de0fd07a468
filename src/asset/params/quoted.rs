//! Holds each string of a graph as JSON, since most are written many times.

use super::chunks::{self, CHUNK_SIZE};
use super::graph::{Graph, TextId};
use super::scalar;
use crate::error::Result;
use crate::util::alloc;
use crate::util::parallel::Threads;

/// A string of up to this size is copied as one block of this size, which needs no call.
const SHORT_SIZE: usize = 32;

/// The strings of a graph, escaped and quoted, one after another.
pub struct QuotedTexts {
    json: Vec<u8>,
    /// Where each string starts, and where the last one ends.
    offsets: Vec<usize>,
}

impl QuotedTexts {
    pub fn new(graph: &Graph, threads: Threads) -> Result<Self> {
        let mut offsets: Vec<usize> = alloc::try_zeroed(graph.texts.len() + 1)?;

        // Each offset is first the size of the string before it.
        let numbered_chunks = offsets[1..].chunks_mut(CHUNK_SIZE).enumerate();
        let parts = chunks::map_parallel(numbered_chunks, threads, |(number, sizes)| {
            let mut json = Vec::new();
            for (id, size) in (*number * CHUNK_SIZE..).zip(sizes.iter_mut()) {
                let start = json.len();
                scalar::write_quoted(graph.text_of(id as TextId), &mut json)?;
                *size = json.len() - start;
            }
            Ok(json)
        })?;

        let mut end = 0;
        for offset in &mut offsets {
            end += *offset;
            *offset = end;
        }
        let mut json = alloc::try_with_capacity(end)?;
        for part in parts {
            json.extend_from_slice(&part);
        }
        Ok(Self { json, offsets })
    }

    #[inline]
    pub fn get(&self, id: TextId) -> &[u8] {
        &self.json[self.offsets[id as usize]..self.offsets[id as usize + 1]]
    }

    /// Returns the size of a string's JSON.
    #[inline]
    pub fn size(&self, id: TextId) -> usize {
        self.offsets[id as usize + 1] - self.offsets[id as usize]
    }

    /// Appends a string if it is short, and returns whether it did.
    #[inline(always)]
    pub fn write_if_short(&self, id: TextId, out: &mut Vec<u8>) -> bool {
        let size = self.size(id);
        let rest = &self.json[self.offsets[id as usize]..];
        match rest.first_chunk::<SHORT_SIZE>() {
            Some(block) if size <= SHORT_SIZE => {
                scalar::write_prefix(block, size, out);
                true
            }
            _ => false,
        }
    }
}
