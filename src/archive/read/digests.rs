//! Ties a second decoding to the first, piece by piece.
//!
//! A record's checksum speaks only at the end, when a stream has long had the bytes. If the volume
//! changes between the two passes, these digests stop the second before its first wrong byte.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;

use super::pieces::{Emit, PIECE_SIZE};
use crate::error::{Error, Result, error};
use crate::util::alloc;

/// A digest for each piece of some content. They never leave the process, so a quick hash with a
/// random key will do.
#[derive(Default)]
pub struct Digests {
    key: RandomState,
    pieces: Vec<u64>,
}

impl Digests {
    fn add(&mut self, piece: &[u8]) -> Result<()> {
        alloc::try_push(&mut self.pieces, self.key.hash_one(piece))
    }

    /// Passes on what `decode` emits, as far as it is the content that was recorded.
    pub fn guard(
        &self,
        decode: impl FnOnce(Emit<'_>) -> Result<u64>,
        emit: Emit<'_>,
    ) -> Result<()> {
        let mut expected = self.pieces.iter();
        let mut pass_on = |piece: &[u8]| {
            if expected.next() != Some(&self.key.hash_one(piece)) {
                return Err(changed());
            }
            emit(piece)
        };

        let mut cutter = Cutter::default();
        decode(&mut |bytes| cutter.feed(bytes, &mut pass_on))?;
        cutter.finish(&mut pass_on)?;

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
pub struct Recorder {
    cutter: Cutter,
    digests: Digests,
}

impl Recorder {
    pub fn feed(&mut self, bytes: &[u8]) -> Result<()> {
        self.cutter
            .feed(bytes, &mut |piece| self.digests.add(piece))
    }

    pub fn finish(mut self) -> Result<Digests> {
        self.cutter.finish(&mut |piece| self.digests.add(piece))?;
        Ok(self.digests)
    }
}

/// Cuts content into pieces of one size, wherever a decoder happens to pause.
#[derive(Default)]
struct Cutter {
    partial: Vec<u8>,
}

impl Cutter {
    fn feed(&mut self, mut bytes: &[u8], emit: Emit<'_>) -> Result<()> {
        while let Some((head, rest)) = bytes.split_at_checked(PIECE_SIZE - self.partial.len()) {
            if self.partial.is_empty() {
                emit(head)?;
            } else {
                self.keep(head)?;
                emit(&self.partial)?;
                self.partial.clear();
            }
            bytes = rest;
        }
        self.keep(bytes)
    }

    fn keep(&mut self, bytes: &[u8]) -> Result<()> {
        alloc::try_reserve(&mut self.partial, bytes.len())?;
        self.partial.extend_from_slice(bytes);
        Ok(())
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
        let words = 3 * PIECE_SIZE as u32 / 4;
        (0..words).flat_map(u32::to_le_bytes).collect()
    }

    /// What gets through of `second`, or how much did before it was stopped.
    fn pass(first: &[u8], second: &[u8]) -> Result<Vec<u8>, usize> {
        let mut recorder = Recorder::default();
        for bytes in first.chunks(1000) {
            recorder.feed(bytes).unwrap();
        }
        let decode = |emit: Emit<'_>| {
            second.chunks(PIECE_SIZE + 7).try_for_each(emit)?;
            Ok(second.len() as u64)
        };

        let mut passed = Vec::new();
        let outcome = recorder.finish().unwrap().guard(decode, &mut |piece| {
            passed.extend_from_slice(piece);
            Ok(())
        });
        assert!(first.starts_with(&passed));
        outcome.map_err(|_| passed.len())?;
        Ok(passed)
    }

    #[test]
    fn the_same_content_passes_however_it_is_cut() {
        for size in [0, 1, PIECE_SIZE, 2 * PIECE_SIZE + 1] {
            let content = &content()[..size];
            assert!(pass(content, content).unwrap() == content);
        }
    }

    #[test]
    fn content_that_changed_shrank_or_grew_is_stopped_before_the_difference() {
        let content = content();
        let mut changed = content.clone();
        changed[PIECE_SIZE + 5] ^= 1;
        let shorter = &content[..2 * PIECE_SIZE];

        assert_eq!(pass(&content, &changed).err(), Some(PIECE_SIZE));
        assert_eq!(pass(&content, shorter).err(), Some(shorter.len()));
        assert_eq!(pass(shorter, &content).err(), Some(shorter.len()));
    }
}
