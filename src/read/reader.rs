//! Reads, decodes and checks blobs, each in the quickest way that its size allows.

use std::io::{BufRead, Write};

use libdeflater::Decompressor;

use super::check::Check;
use super::decode;
use super::pieces::{Emit, grown, out_of_memory};
use super::volume::{LastVolume, Volume};
use crate::archive::Archive;
use crate::error::{Result, require};
use crate::format::{Blob, Checksum, Codec, Hasher, vpk};
use crate::parallel::Budget;

/// All threads together hold this much unpacked content. A file larger than a thread's part streams.
const HELD_IN_ALL: u64 = 32 << 20;
const HELD_AT_LEAST: u64 = 1 << 20;
const HELD_AT_MOST: u64 = 16 << 20;
/// Shared by the large `.vpk` blocks, which cannot stream.
const BLOCK_BUDGET: u64 = 64 << 20;

/// What the readers of one job share.
pub struct Readers<'a> {
    archive: &'a Archive,
    /// The largest content that one reader keeps in memory by choice.
    pub hold_limit: u64,
    large_blocks: Budget,
}

impl<'a> Readers<'a> {
    pub fn new(archive: &'a Archive) -> Self {
        let part = HELD_IN_ALL / archive.threads.count() as u64;
        Self {
            archive,
            hold_limit: part.clamp(HELD_AT_LEAST, HELD_AT_MOST),
            large_blocks: Budget::new(BLOCK_BUDGET),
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

    fn can_hold(&self, blob: &Blob) -> bool {
        match blob.size {
            Some(size) => size.max(blob.packed_size) <= self.hold_limit,
            None => false,
        }
    }
}

/// Content that has passed its checks.
pub enum Verified {
    Held(Vec<u8>),
    /// Too large to hold: it has to be decoded again.
    Large {
        size: u64,
    },
}

impl Verified {
    pub fn size(&self) -> u64 {
        match self {
            Self::Held(content) => content.len() as u64,
            Self::Large { size } => *size,
        }
    }
}

pub struct Reader<'a> {
    shared: &'a Readers<'a>,
    pub(super) volume: LastVolume,
    block_decoder: BlockDecoder,
}

impl Reader<'_> {
    /// Emits the content and returns its size. What was emitted is right only if this succeeds.
    pub fn stream(&mut self, blob: &Blob, emit: Emit<'_>) -> Result<u64> {
        let archive = self.shared.archive;
        let volume = self.volume.switch_to(archive, blob)?;
        volume.check_range(blob.offset, blob.packed_size)?;

        if self.shared.can_hold(blob) {
            return self.block_decoder.decode(archive, volume, blob, emit);
        }
        if can_stream(blob) {
            let mut packed = volume.range(blob.offset, blob.packed_size);
            return decode_in_pieces(blob, &mut packed, emit);
        }
        // A large block gets buffers of its own, which are freed before its share of the budget.
        let _share = self.shared.large_blocks.take(block_cost(blob));
        let mut block_decoder = BlockDecoder::new();
        block_decoder.decode(archive, volume, blob, emit)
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
        let limit = self.shared.hold_limit;
        let mut held = None;
        if blob.weight() <= limit {
            held = Some(Vec::with_capacity(blob.weight() as usize));
        }

        let size = self.stream(blob, &mut |piece| {
            watch(piece);
            // Where no size is recorded, content shows only now that it is too large.
            held.take_if(|content| (content.len() + piece.len()) as u64 > limit);
            if let Some(content) = &mut held {
                content.extend_from_slice(piece);
            }
            Ok(())
        })?;
        Ok(match held {
            Some(content) => Verified::Held(content),
            None => Verified::Large { size },
        })
    }

    /// Writes what [`verify`](Self::verify) has passed.
    pub fn write_verified(
        &mut self,
        blob: &Blob,
        content: &Verified,
        out: &mut dyn Write,
    ) -> Result<()> {
        match content {
            Verified::Held(content) => out.write_all(content)?,
            Verified::Large { .. } => {
                self.stream(blob, &mut |piece| Ok(out.write_all(piece)?))?;
            }
        }
        Ok(())
    }

    /// The whole content. Memory is taken as the bytes come, not on the word of the index.
    pub fn load(&mut self, blob: &Blob) -> Result<Vec<u8>> {
        let mut content = Vec::new();
        self.stream(blob, &mut |piece| {
            content
                .try_reserve(piece.len())
                .map_err(|_| out_of_memory(blob.weight()))?;
            content.extend_from_slice(piece);
            Ok(())
        })?;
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

/// A sealed block is authenticated as a whole, and LZ4's blocks have no decoder that takes pieces.
fn can_stream(blob: &Blob) -> bool {
    blob.seal.is_none() && blob.codec != Codec::Lz4
}

/// The memory that a large block takes. Only LZ4 needs room for all of the content as well.
fn block_cost(blob: &Blob) -> u64 {
    match blob.codec {
        Codec::Lz4 => blob.packed_size.saturating_add(blob.weight()),
        _ => blob.packed_size,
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
        let size = blob.weight();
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
        let mut check = Check::new(blob);
        check.update(content)?;
        let size = check.finish()?;
        emit(content)?;
        Ok(size)
    }
}
