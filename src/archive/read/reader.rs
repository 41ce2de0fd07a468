//! Reads, decodes and checks blobs, each in the quickest way that its size allows.

use std::io::BufRead;

use libdeflater::Decompressor;

use super::check::Check;
use super::decode;
use super::pieces::{Emit, grown};
use super::volume::{LastVolume, Volume};
use crate::archive::Archive;
use crate::error::{Result, require};
use crate::format::{Blob, Checksum, Codec, Hasher, vpk};
use crate::util::alloc;
use crate::util::budgets;
use crate::util::parallel::ByteSemaphore;

/// The largest content that is held in memory by choice, on any number of threads, unless a job
/// asks for more.
pub(super) const HOLD_LIMIT: u64 = 16 << 20;

/// What the readers of one job share.
pub struct Readers<'a> {
    archive: &'a Archive,
    /// The largest blob that goes through a reader's own buffers.
    buffer_limit: u64,
    hold_limit: u64,
    budget: ByteSemaphore,
}

impl<'a> Readers<'a> {
    pub fn new(archive: &'a Archive) -> Self {
        let part = budgets::READ_BUFFERS / archive.threads.count() as u64;
        Self {
            archive,
            buffer_limit: part.min(HOLD_LIMIT),
            hold_limit: HOLD_LIMIT,
            budget: ByteSemaphore::new(budgets::READ_BLOCKS),
        }
    }

    /// Holds content up to this size, where its record gives the size. The caller bounds the sum.
    pub fn holding(self, limit: u64) -> Self {
        Self {
            hold_limit: limit.max(HOLD_LIMIT),
            ..self
        }
    }

    /// The size up to which this blob's content is held.
    pub(super) fn hold_limit_for(&self, blob: &Blob) -> u64 {
        match blob.size {
            Some(size) if size <= self.hold_limit => self.hold_limit,
            _ => HOLD_LIMIT,
        }
    }

    /// A reader for one thread.
    pub fn reader(&self) -> Reader<'_> {
        Reader {
            shared: self,
            volume: LastVolume::default(),
            block_decoder: BlockDecoder::new(),
        }
    }
}

pub struct Reader<'a> {
    pub(super) shared: &'a Readers<'a>,
    pub(super) volume: LastVolume,
    block_decoder: BlockDecoder,
}

impl Reader<'_> {
    /// Emits the content and returns its size. What was emitted is right only if this succeeds.
    pub fn stream(&mut self, blob: &Blob, emit: Emit<'_>) -> Result<u64> {
        let archive = self.shared.archive;
        let volume = self.volume.switch_to(archive, blob)?;
        volume.check_range(blob.offset, blob.packed_size)?;

        if fits(blob, self.shared.buffer_limit) {
            return self.block_decoder.decode(archive, volume, blob, emit);
        }
        if can_stream(blob) {
            let mut packed = volume.range(blob.offset, blob.packed_size);
            let window = decode::window_size(blob, packed.fill_buf()?);
            let _share = window.map(|size| self.shared.budget.take(size));
            return decode_in_pieces(blob, &mut packed, emit);
        }
        // A large block gets buffers of its own, which are freed before its share of the budget.
        let _share = self.shared.budget.take(block_cost(blob));
        let mut block_decoder = BlockDecoder::new();
        block_decoder.decode(archive, volume, blob, emit)
    }

    /// Decodes a blob that is too large for this reader's buffers but may still be held, as quickly
    /// as one that fits them. None for any other blob, or if memory is short.
    pub(super) fn load_at_once(&mut self, blob: &Blob) -> Result<Option<Vec<u8>>> {
        let is_between =
            fits(blob, self.shared.hold_limit) && !fits(blob, self.shared.buffer_limit);
        if !is_between || blob.codec != Codec::Deflate {
            return Ok(None);
        }
        let archive = self.shared.archive;
        let volume = self.volume.switch_to(archive, blob)?;
        volume.check_range(blob.offset, blob.packed_size)?;

        let _share = self.shared.budget.take(blob.packed_size);
        let mut packed = Vec::new();
        let mut content = Vec::new();
        if grown(&mut packed, blob.packed_size).is_err() {
            return Ok(None);
        }
        volume.read_at(blob.offset, &mut packed)?;
        archive.unseal(blob, &mut packed)?;
        if decode::is_chunked(&packed) {
            append_all(&mut content, |emit| {
                decode_in_pieces(blob, &mut packed.as_slice(), emit)
            })?;
            return Ok(Some(content));
        }

        let Ok(plain) = grown(&mut content, blob.estimated_size()) else {
            return Ok(None);
        };
        let inflater = &mut self.block_decoder.inflater;
        check_whole(blob, decode::inflate(inflater, &packed, plain)?)?;
        Ok(Some(content))
    }

    /// The whole content. Beyond the limit for holding, memory is taken as the bytes come, and not on the
    /// word of the index.
    pub fn load(&mut self, blob: &Blob) -> Result<Vec<u8>> {
        if let Some(content) = self.load_at_once(blob)? {
            return Ok(content);
        }
        if blob.codec == Codec::Lz4 && !fits(blob, self.shared.buffer_limit) {
            return self.load_large_lz4(blob);
        }
        let mut content = Vec::new();
        append_all(&mut content, |emit| self.stream(blob, emit))?;
        Ok(content)
    }

    /// The decoder's buffer already holds all of the content, so it is taken and not copied.
    fn load_large_lz4(&mut self, blob: &Blob) -> Result<Vec<u8>> {
        let archive = self.shared.archive;
        let volume = self.volume.switch_to(archive, blob)?;
        volume.check_range(blob.offset, blob.packed_size)?;

        let _share = self.shared.budget.take(block_cost(blob));
        let mut block_decoder = BlockDecoder::new();
        let size = block_decoder.decode(archive, volume, blob, &mut |_| Ok(()))?;
        let mut content = block_decoder.plain;
        content.truncate(size as usize);
        Ok(content)
    }

    /// The content's checksum, of the same sort as `like`.
    pub fn checksum(&mut self, blob: &Blob, like: Option<&Checksum>) -> Result<Checksum> {
        let mut hasher = Hasher::like(like);
        self.stream(blob, &mut |piece| {
            hasher.update(piece);
            Ok(())
        })?;
        Ok(hasher.finish())
    }

    /// The bytes that follow a blob, unless the volume ends before them.
    pub fn after<const N: usize>(&mut self, blob: &Blob) -> Option<[u8; N]> {
        let volume = self.volume.switch_to(self.shared.archive, blob).ok()?;
        let end = blob.offset.checked_add(blob.packed_size)?;
        let mut bytes = [0; N];
        volume.read_at(end, &mut bytes).ok()?;
        Some(bytes)
    }
}

/// Whether a blob is known to be no larger than `limit`, packed or not.
fn fits(blob: &Blob, limit: u64) -> bool {
    match blob.size {
        Some(size) => size.max(blob.packed_size) <= limit,
        None => false,
    }
}

fn append_all(content: &mut Vec<u8>, decode: impl FnOnce(Emit<'_>) -> Result<u64>) -> Result<u64> {
    decode(&mut |piece| {
        alloc::try_reserve(content, piece.len())?;
        content.extend_from_slice(piece);
        Ok(())
    })
}

fn check_whole(blob: &Blob, content: &[u8]) -> Result<u64> {
    let mut check = Check::new(blob);
    check.update(content)?;
    check.finish()
}

/// A sealed block is authenticated as a whole, and LZ4's blocks have no decoder that takes pieces.
fn can_stream(blob: &Blob) -> bool {
    blob.seal.is_none() && blob.codec != Codec::Lz4
}

/// The memory that a large block takes. LZ4 needs room for all of the content as well.
fn block_cost(blob: &Blob) -> u64 {
    match blob.codec {
        Codec::Lz4 => blob.packed_size.saturating_add(blob.estimated_size()),
        // The block does not show its window before it is unsealed.
        _ => {
            let window = decode::window_size(blob, &[]).unwrap_or(0);
            blob.packed_size.saturating_add(window)
        }
    }
}

fn decode_in_pieces(blob: &Blob, packed: &mut dyn BufRead, emit: Emit<'_>) -> Result<u64> {
    let mut check = Check::new(blob);
    decode::stream(blob, packed, &mut |piece| {
        check.update(piece)?;
        emit(piece)
    })?;
    check.finish()
}

/// Decodes a blob that is read in one go. The buffers only grow, so they are not cleared for each file.
struct BlockDecoder {
    inflater: Decompressor,
    packed: Vec<u8>,
    plain: Vec<u8>,
}

impl BlockDecoder {
    fn new() -> Self {
        Self {
            inflater: Decompressor::new(),
            packed: Vec::new(),
            plain: Vec::new(),
        }
    }

    fn decode(
        &mut self,
        archive: &Archive,
        volume: &Volume,
        blob: &Blob,
        emit: Emit<'_>,
    ) -> Result<u64> {
        let size = blob.estimated_size();
        require!(
            size.max(blob.packed_size) <= vpk::MAX_FILE_SIZE,
            Limit,
            "a block of 2 GiB or more is over the limit"
        );
        let packed = grown(&mut self.packed, blob.packed_size)?;
        volume.read_at(blob.offset, packed)?;
        archive.unseal(blob, packed)?;

        let content = match blob.codec {
            Codec::Stored => packed,
            Codec::Lz4 => decode::lz4(packed, size, &mut self.plain)?,
            Codec::Deflate if !decode::is_chunked(packed) => {
                let plain = grown(&mut self.plain, size)?;
                decode::inflate(&mut self.inflater, packed, plain)?
            }
            _ => return decode_in_pieces(blob, &mut &*packed, emit),
        };

        // Checking first spares the caller a file that it would only remove again.
        let size = check_whole(blob, content)?;
        emit(content)?;
        Ok(size)
    }
}
