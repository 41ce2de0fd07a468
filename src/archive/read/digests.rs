//! Checks that a second decoding gives the same bytes as the first, chunk by chunk.
//!
//! A record's checksum can only be compared at the end, after the bytes have been written. If the
//! volume changes between the two passes, these digests stop the second before its first wrong
//! byte.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;

use super::chunk::{Emit, STREAM_CHUNK_SIZE};
use crate::error::{Error, Result, error};
use crate::util::alloc;

/// A digest for each chunk of some content. They never leave the process, so a quick hash with a
/// random key will do.
#[derive(Default)]
pub struct Digests {
    key: RandomState,
    chunks: Vec<u64>,
}

impl Digests {
    fn add(&mut self, chunk: &[u8]) -> Result<()> {
        alloc::try_push(&mut self.chunks, self.key.hash_one(chunk))
    }

    /// Passes on what `decode` emits, and fails at the first chunk that differs from the recorded
    /// one.
    pub fn verify_stream(
        &self,
        decode: impl FnOnce(Emit<'_>) -> Result<u64>,
        emit: Emit<'_>,
    ) -> Result<()> {
        let mut expected = self.chunks.iter();
        let mut pass_on = |chunk: &[u8]| {
            if expected.next() != Some(&self.key.hash_one(chunk)) {
                return Err(changed());
            }
            emit(chunk)
        };

        let mut rechunker = Rechunker::default();
        decode(&mut |bytes| rechunker.feed(bytes, &mut pass_on))?;
        rechunker.finish(&mut pass_on)?;

        match expected.next() {
            Some(_) => Err(changed()),
            None => Ok(()),
        }
    }
}

fn changed() -> Error {
    error!(Checksum, "its volume changed while it was read")
        .with_hint("if the launcher is updating the game, run again when it is done")
}

/// Makes the [`Digests`] of a first pass.
#[derive(Default)]
pub struct DigestRecorder {
    rechunker: Rechunker,
    digests: Digests,
}

impl DigestRecorder {
    pub fn feed(&mut self, bytes: &[u8]) -> Result<()> {
        self.rechunker
            .feed(bytes, &mut |chunk| self.digests.add(chunk))
    }

    pub fn finish(mut self) -> Result<Digests> {
        self.rechunker
            .finish(&mut |chunk| self.digests.add(chunk))?;
        Ok(self.digests)
    }
}

/// Splits content into chunks of a fixed size, whatever sizes the decoder emits.
#[derive(Default)]
struct Rechunker {
    partial: Vec<u8>,
}

impl Rechunker {
    fn feed(&mut self, mut bytes: &[u8], emit: Emit<'_>) -> Result<()> {
        while let Some((head, rest)) =
            bytes.split_at_checked(STREAM_CHUNK_SIZE - self.partial.len())
        {
            if self.partial.is_empty() {
                emit(head)?;
            } else {
                alloc::try_extend(&mut self.partial, head)?;
                emit(&self.partial)?;
                self.partial.clear();
            }
            bytes = rest;
        }
        alloc::try_extend(&mut self.partial, bytes)
    }

    fn finish(self, emit: Emit<'_>) -> Result<()> {
        if self.partial.is_empty() {
            return Ok(());
        }
        emit(&self.partial)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn content() -> Vec<u8> {
        let words = 3 * STREAM_CHUNK_SIZE as u32 / 4;
        (0..words).flat_map(u32::to_le_bytes).collect()
    }

    /// What gets through of `second`, or how much did before it was stopped.
    fn pass(first: &[u8], second: &[u8]) -> Result<Vec<u8>, usize> {
        let mut recorder = DigestRecorder::default();
        for bytes in first.chunks(1000) {
            recorder.feed(bytes).unwrap();
        }
        let decode = |emit: Emit<'_>| {
            second.chunks(STREAM_CHUNK_SIZE + 7).try_for_each(emit)?;
            Ok(second.len() as u64)
        };

        let mut passed = Vec::new();
        let outcome = recorder
            .finish()
            .unwrap()
            .verify_stream(decode, &mut |chunk| {
                passed.extend_from_slice(chunk);
                Ok(())
            });
        assert!(first.starts_with(&passed));
        outcome.map_err(|_| passed.len())?;
        Ok(passed)
    }

    #[test]
    fn the_same_content_passes_however_it_is_cut() {
        for size in [0, 1, STREAM_CHUNK_SIZE, 2 * STREAM_CHUNK_SIZE + 1] {
            let content = &content()[..size];
            assert!(pass(content, content).unwrap() == content);
        }
    }

    #[test]
    fn content_that_changed_shrank_or_grew_is_stopped_before_the_difference() {
        let content = content();
        let mut changed = content.clone();
        changed[STREAM_CHUNK_SIZE + 5] ^= 1;
        let shorter = &content[..2 * STREAM_CHUNK_SIZE];

        assert_eq!(pass(&content, &changed).err(), Some(STREAM_CHUNK_SIZE));
        assert_eq!(pass(&content, shorter).err(), Some(shorter.len()));
        assert_eq!(pass(shorter, &content).err(), Some(shorter.len()));
    }
}
