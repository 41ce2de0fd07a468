//! Reads, decodes and checks blobs, each in the quickest way that its size allows.

use std::io::BufRead;

use libdeflater::Decompressor;

use super::check::ContentCheck;
use super::chunk::{Emit, grow_to};
use super::decode;
use super::volume::{CurrentVolume, Volume};
use crate::archive::Archive;
use crate::error::{Result, require};
use crate::format::{Blob, Checksum, Codec, Hasher, vpk};
use crate::util::alloc;
use crate::util::budgets;
use crate::util::parallel::ByteSemaphore;

/// The largest content that is kept in memory instead of being streamed, unless a job raises the
/// limit.
pub(super) const IN_MEMORY_LIMIT: u64 = 16 << 20;

/// The limits and the memory budget that the readers of one job share.
pub struct ReaderFactory<'a> {
    archive: &'a Archive,
    /// The largest blob that goes through a reader's own buffers.
    buffer_limit: u64,
    in_memory_limit: u64,
    budget: ByteSemaphore,
}

impl<'a> ReaderFactory<'a> {
    /// Divides the memory for read buffers among the archive's threads.
    pub fn new(archive: &'a Archive) -> Self {
        let part = budgets::READ_BUFFERS / archive.threads.count() as u64;
        Self {
            archive,
            buffer_limit: part.min(IN_MEMORY_LIMIT),
            in_memory_limit: IN_MEMORY_LIMIT,
            budget: ByteSemaphore::new(budgets::READ_BLOCKS),
        }
    }

    /// Keeps content of a recorded size up to `limit` in memory. The caller must bound the total.
    pub fn with_in_memory_limit(self, limit: u64) -> Self {
        Self {
            in_memory_limit: limit.max(IN_MEMORY_LIMIT),
            ..self
        }
    }

    /// Returns the size up to which this blob's content is kept in memory.
    pub(super) fn in_memory_limit_for(&self, blob: &Blob) -> u64 {
        match blob.size {
            Some(size) if size <= self.in_memory_limit => self.in_memory_limit,
            _ => IN_MEMORY_LIMIT,
        }
    }

    /// Returns a reader for one thread.
    pub fn reader(&self) -> Reader<'_> {
        Reader {
            shared: self,
            volume: CurrentVolume::default(),
            block_decoder: BlockDecoder::new(),
        }
    }
}

/// Reads blobs on one thread, reusing its open volume and its buffers.
pub struct Reader<'a> {
    pub(super) shared: &'a ReaderFactory<'a>,
    pub(super) volume: CurrentVolume,
    block_decoder: BlockDecoder,
}

impl Reader<'_> {
    /// Passes the content to `emit`, and returns its size. The emitted bytes are right only if this
    /// succeeds.
    pub fn stream(&mut self, blob: &Blob, emit: Emit<'_>) -> Result<u64> {
        let archive = self.shared.archive;
        if blob.is_record() {
            let content = archive.record_content(blob)?;
            emit(&content)?;
            return Ok(content.len() as u64);
        }
        let volume = self.volume.switch_to(archive, blob)?;

        if fits(blob, self.shared.buffer_limit) {
            return self.block_decoder.decode(archive, volume, blob, emit);
        }
        if can_stream(blob) {
            let mut packed = volume.range(blob.offset, blob.packed_size);
            let window = decode::window_size(blob, packed.fill_buf()?);
            let _permit = window.map(|size| self.shared.budget.acquire(size));
            return decode_streaming(blob, &mut packed, emit);
        }
        // A large block gets buffers of its own, which are freed before its permit is released.
        let _permit = self.shared.budget.acquire(block_cost(blob));
        let mut block_decoder = BlockDecoder::new();
        block_decoder.decode(archive, volume, blob, emit)
    }

    /// Inflates in one call a blob that is too large for the reader's buffers but within the
    /// in-memory limit.
    ///
    /// Returns `None` for any other blob, or if memory is short.
    pub(super) fn load_medium_deflate(&mut self, blob: &Blob) -> Result<Option<Vec<u8>>> {
        let is_medium =
            fits(blob, self.shared.in_memory_limit) && !fits(blob, self.shared.buffer_limit);
        if !is_medium || blob.codec != Codec::Deflate {
            return Ok(None);
        }
        let archive = self.shared.archive;
        let volume = self.volume.switch_to(archive, blob)?;

        let _permit = self.shared.budget.acquire(blob.packed_size);
        let mut packed = Vec::new();
        let mut content = Vec::new();
        if grow_to(&mut packed, blob.packed_size).is_err() {
            return Ok(None);
        }
        volume.read_at(blob.offset, &mut packed)?;
        archive.decrypt(blob, &mut packed)?;
        if decode::is_chunked(&packed) {
            append_all(&mut content, |emit| {
                decode_streaming(blob, &mut packed.as_slice(), emit)
            })?;
            return Ok(Some(content));
        }

        let Ok(plain) = grow_to(&mut content, blob.estimated_size()) else {
            return Ok(None);
        };
        let inflater = &mut self.block_decoder.inflater;
        check_whole(blob, decode::inflate(inflater, &packed, plain)?)?;
        Ok(Some(content))
    }

    /// Returns the whole content.
    ///
    /// Above the in-memory limit, the buffer grows as bytes are decoded, because the recorded size
    /// may be wrong.
    pub fn load(&mut self, blob: &Blob) -> Result<Vec<u8>> {
        if let Some(content) = self.load_medium_deflate(blob)? {
            return Ok(content);
        }
        if blob.codec == Codec::Lz4 && !fits(blob, self.shared.buffer_limit) {
            return self.load_large_lz4(blob);
        }
        let mut content = Vec::new();
        append_all(&mut content, |emit| self.stream(blob, emit))?;
        Ok(content)
    }

    /// Loads an LZ4 block by taking the decoder's buffer, which already holds all of the content.
    fn load_large_lz4(&mut self, blob: &Blob) -> Result<Vec<u8>> {
        let archive = self.shared.archive;
        let volume = self.volume.switch_to(archive, blob)?;

        let _permit = self.shared.budget.acquire(block_cost(blob));
        let mut block_decoder = BlockDecoder::new();
        let size = block_decoder.decode(archive, volume, blob, &mut |_| Ok(()))?;
        let mut content = block_decoder.plain;
        content.truncate(size as usize);
        Ok(content)
    }

    /// Computes the content's checksum, with the same algorithm as `like`.
    pub fn checksum(&mut self, blob: &Blob, like: Option<&Checksum>) -> Result<Checksum> {
        let mut hasher = Hasher::for_checksum(like);
        self.stream(blob, &mut |chunk| {
            hasher.update(chunk);
            Ok(())
        })?;
        Ok(hasher.finish())
    }

    /// Returns the bytes that follow a blob, unless the volume ends before them.
    pub(super) fn bytes_after<const N: usize>(&mut self, blob: &Blob) -> Option<[u8; N]> {
        let volume = self.volume.switch_to(self.shared.archive, blob).ok()?;
        let end = blob.offset.checked_add(blob.packed_size)?;
        let mut bytes = [0; N];
        volume.read_at(end, &mut bytes).ok()?;
        Some(bytes)
    }
}

/// Returns whether a blob is known to be no larger than `limit`, both packed and unpacked.
fn fits(blob: &Blob, limit: u64) -> bool {
    match blob.size {
        Some(size) => size.max(blob.packed_size) <= limit,
        None => false,
    }
}

fn append_all(content: &mut Vec<u8>, decode: impl FnOnce(Emit<'_>) -> Result<u64>) -> Result<u64> {
    decode(&mut |chunk| alloc::try_extend(content, chunk))
}

fn check_whole(blob: &Blob, content: &[u8]) -> Result<u64> {
    let mut check = ContentCheck::new(blob);
    check.update(content)?;
    check.finish()
}

/// Returns whether a blob can be decoded without holding all of it.
///
/// An encrypted block is authenticated as a whole, and LZ4 blocks have no streaming decoder.
fn can_stream(blob: &Blob) -> bool {
    blob.encryption.is_none() && blob.codec != Codec::Lz4
}

/// Returns the memory that decoding a large block needs. For LZ4 that includes all of the content.
fn block_cost(blob: &Blob) -> u64 {
    match blob.codec {
        Codec::Lz4 => blob.packed_size.saturating_add(blob.estimated_size()),
        // The window size cannot be read before the block is decrypted.
        _ => {
            let window = decode::window_size(blob, &[]).unwrap_or(0);
            blob.packed_size.saturating_add(window)
        }
    }
}

fn decode_streaming(blob: &Blob, packed: &mut dyn BufRead, emit: Emit<'_>) -> Result<u64> {
    let mut check = ContentCheck::new(blob);
    decode::stream(blob, packed, &mut |chunk| {
        check.update(chunk)?;
        emit(chunk)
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
        let packed = grow_to(&mut self.packed, blob.packed_size)?;
        volume.read_at(blob.offset, packed)?;
        archive.decrypt(blob, packed)?;

        let content = match blob.codec {
            Codec::Stored => packed,
            Codec::Lz4 => decode::lz4(packed, size, &mut self.plain)?,
            Codec::Deflate if !decode::is_chunked(packed) => {
                let plain = grow_to(&mut self.plain, size)?;
                decode::inflate(&mut self.inflater, packed, plain)?
            }
            _ => return decode_streaming(blob, &mut &*packed, emit),
        };

        // Checking first spares the caller a file that it would only remove again.
        let size = check_whole(blob, content)?;
        emit(content)?;
        Ok(size)
    }
}
