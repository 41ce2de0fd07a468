//! Content for a stream, which cannot take a byte back: checked first, and handed on after.

use std::io::Write;

use super::digests::{Digests, Recorder};
use super::pieces::Emit;
use super::reader::{Reader, Readers};
use crate::archive::Entry;
use crate::error::Result;
use crate::format::{Blob, Codec};
use crate::util::alloc;

/// Deflate makes at most this many bytes of one.
const DEFLATE_MAX_RATIO: u64 = 1032;

/// Content that has passed its checks.
pub enum Verified {
    Held(Vec<u8>),
    /// Too large to hold: it has to be decoded again.
    Large {
        size: u64,
        digests: Box<Digests>,
    },
}

impl Verified {
    pub fn size(&self) -> u64 {
        match self {
            Self::Held(content) => content.len() as u64,
            Self::Large { size, .. } => *size,
        }
    }
}

impl Readers<'_> {
    /// The most that is held of a blob's content.
    pub fn memory_for(&self, blob: &Blob) -> u64 {
        let most = match (blob.size, blob.codec) {
            (Some(size), _) => size,
            (None, Codec::Stored) => blob.packed_size,
            (None, Codec::Deflate) => blob.packed_size.saturating_mul(DEFLATE_MAX_RATIO),
            (None, _) => u64::MAX,
        };
        most.min(self.hold_limit_for(blob))
    }
}

impl Reader<'_> {
    /// See [`Readers::memory_for`].
    pub fn memory_for(&self, blob: &Blob) -> u64 {
        self.shared.memory_for(blob)
    }

    /// Decodes and checks the content, and keeps it if it is small enough.
    pub fn verify(&mut self, blob: &Blob) -> Result<Verified> {
        self.verify_watching(blob, |_| {})
    }

    /// Like [`verify`](Self::verify), and shows each piece to `watch` on the way.
    pub fn verify_watching(
        &mut self,
        blob: &Blob,
        mut watch: impl FnMut(&[u8]),
    ) -> Result<Verified> {
        if let Some(content) = self.load_at_once(blob)? {
            watch(&content);
            return Ok(Verified::Held(content));
        }

        let limit = self.shared.hold_limit_for(blob);
        let mut keeper = Keeper::new(blob.estimated_size(), limit);
        let size = self.stream(blob, &mut |piece| {
            watch(piece);
            keeper.feed(piece, limit)
        })?;
        keeper.finish(size)
    }

    /// Emits what [`verify`](Self::verify) has passed, and no other byte even if the volume changes.
    ///
    /// A failure to read names the entry. One of `emit` comes back as it is.
    pub fn replay(&mut self, entry: &Entry<'_>, content: &Verified, emit: Emit<'_>) -> Result<()> {
        let digests = match content {
            Verified::Held(content) => return emit(content),
            Verified::Large { digests, .. } => digests,
        };

        let mut was_refused = false;
        let decode = |emit: Emit<'_>| self.stream(&entry.blob(), emit);
        let outcome = digests.guard(decode, &mut |piece| {
            emit(piece).inspect_err(|_| was_refused = true)
        });
        if was_refused {
            return outcome;
        }
        outcome.map_err(|error| error.with_entry(entry))
    }

    /// [Replays](Self::replay) into a writer.
    pub fn write_verified(
        &mut self,
        entry: &Entry<'_>,
        content: &Verified,
        out: &mut dyn Write,
    ) -> Result<()> {
        self.replay(entry, content, &mut |piece| Ok(out.write_all(piece)?))
    }
}

/// Keeps content while there is room for it, and its digests after that.
enum Keeper {
    Content(Vec<u8>),
    Digests(Recorder),
}

impl Keeper {
    fn new(size: u64, limit: u64) -> Self {
        let mut content = Vec::new();
        if size <= limit
            && alloc::try_reserve_with(|| content.try_reserve_exact(size as usize)).is_ok()
        {
            return Self::Content(content);
        }
        Self::Digests(Recorder::default())
    }

    fn feed(&mut self, piece: &[u8], limit: u64) -> Result<()> {
        let content = match self {
            Self::Content(content) => content,
            Self::Digests(recorder) => return recorder.feed(piece),
        };
        // Where no size is recorded, content shows only now that it is too large.
        let fits = (content.len() + piece.len()) as u64 <= limit;
        if fits && alloc::try_reserve(content, piece.len()).is_ok() {
            content.extend_from_slice(piece);
            return Ok(());
        }

        let mut recorder = Recorder::default();
        recorder.feed(content)?;
        recorder.feed(piece)?;
        *self = Self::Digests(recorder);
        Ok(())
    }

    fn finish(self, size: u64) -> Result<Verified> {
        Ok(match self {
            Self::Content(content) => Verified::Held(content),
            Self::Digests(recorder) => Verified::Large {
                size,
                digests: Box::new(recorder.finish()?),
            },
        })
    }
}
