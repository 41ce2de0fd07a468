//! Checks content completely before any of it is written.
//!
//! This is for output that cannot be taken back, such as standard output. Small content is kept in
//! memory, and large content is decoded twice.

use std::io::Write;

use super::chunk::Emit;
use super::digests::{DigestRecorder, Digests};
use super::reader::{Reader, ReaderFactory};
use crate::archive::Entry;
use crate::error::Result;
use crate::format::{Blob, Codec};
use crate::util::alloc;

/// Deflate makes at most this many bytes of one.
const DEFLATE_MAX_RATIO: u64 = 1032;

/// Content that has passed its checks.
pub enum VerifiedContent {
    /// The content itself.
    InMemory(Vec<u8>),
    /// The content is too large to keep, and must be decoded again.
    Large { size: u64, digests: Box<Digests> },
}

impl VerifiedContent {
    /// Returns the unpacked size.
    pub fn size(&self) -> u64 {
        match self {
            Self::InMemory(content) => content.len() as u64,
            Self::Large { size, .. } => *size,
        }
    }
}

impl ReaderFactory<'_> {
    /// Returns the most memory that [`Reader::verify`] keeps for a blob's content.
    pub fn memory_for(&self, blob: &Blob) -> u64 {
        let most = match (blob.size, blob.codec) {
            (Some(size), _) => size,
            (None, Codec::Stored) => blob.packed_size,
            (None, Codec::Deflate) => blob.packed_size.saturating_mul(DEFLATE_MAX_RATIO),
            (None, _) => u64::MAX,
        };
        most.min(self.in_memory_limit_for(blob))
    }
}

impl Reader<'_> {
    /// See [`ReaderFactory::memory_for`].
    pub fn memory_for(&self, blob: &Blob) -> u64 {
        self.shared.memory_for(blob)
    }

    /// Decodes and checks the content, and keeps it if it is small enough.
    pub fn verify(&mut self, blob: &Blob) -> Result<VerifiedContent> {
        self.verify_with(blob, |_| {})
    }

    /// Like [`verify`](Self::verify), but also passes each chunk to `watch`.
    pub fn verify_with(
        &mut self,
        blob: &Blob,
        mut watch: impl FnMut(&[u8]),
    ) -> Result<VerifiedContent> {
        if let Some(content) = self.load_medium_deflate(blob)? {
            watch(&content);
            return Ok(VerifiedContent::InMemory(content));
        }

        let limit = self.shared.in_memory_limit_for(blob);
        let mut collector = Collector::new(blob.estimated_size(), limit);
        let size = self.stream(blob, &mut |chunk| {
            watch(chunk);
            collector.feed(chunk, limit)
        })?;
        collector.finish(size)
    }

    /// Emits the content that [`verify`](Self::verify) has checked, and no other byte even if the
    /// volume changes.
    ///
    /// A read error names the entry. An error of `emit` is returned unchanged.
    pub fn emit_verified(
        &mut self,
        entry: &Entry<'_>,
        content: &VerifiedContent,
        emit: Emit<'_>,
    ) -> Result<()> {
        let digests = match content {
            VerifiedContent::InMemory(content) => return emit(content),
            VerifiedContent::Large { digests, .. } => digests,
        };

        let mut emit_failed = false;
        let decode = |emit: Emit<'_>| self.stream(&entry.blob(), emit);
        let outcome = digests.verify_stream(decode, &mut |chunk| {
            emit(chunk).inspect_err(|_| emit_failed = true)
        });
        if emit_failed {
            return outcome;
        }
        outcome.map_err(|error| error.with_entry(entry))
    }

    /// Writes checked content to `out`, with the same guarantee.
    pub fn write_verified(
        &mut self,
        entry: &Entry<'_>,
        content: &VerifiedContent,
        out: &mut dyn Write,
    ) -> Result<()> {
        self.emit_verified(entry, content, &mut |chunk| Ok(out.write_all(chunk)?))
    }
}

/// Collects content while it fits the limit, and only its digests after that.
enum Collector {
    Content(Vec<u8>),
    Digests(DigestRecorder),
}

impl Collector {
    fn new(size: u64, limit: u64) -> Self {
        if size <= limit
            && let Ok(content) = alloc::try_with_capacity(size as usize)
        {
            return Self::Content(content);
        }
        Self::Digests(DigestRecorder::default())
    }

    fn feed(&mut self, chunk: &[u8], limit: u64) -> Result<()> {
        let content = match self {
            Self::Content(content) => content,
            Self::Digests(recorder) => return recorder.feed(chunk),
        };
        // Where no size is recorded, content shows only now that it is too large.
        let fits = (content.len() + chunk.len()) as u64 <= limit;
        if fits && alloc::try_extend(content, chunk).is_ok() {
            return Ok(());
        }

        let mut recorder = DigestRecorder::default();
        recorder.feed(content)?;
        recorder.feed(chunk)?;
        *self = Self::Digests(recorder);
        Ok(())
    }

    fn finish(self, size: u64) -> Result<VerifiedContent> {
        Ok(match self {
            Self::Content(content) => VerifiedContent::InMemory(content),
            Self::Digests(recorder) => VerifiedContent::Large {
                size,
                digests: Box::new(recorder.finish()?),
            },
        })
    }
}
