//! Copies the entries that an edit keeps from the old `.vpk` into the new one, still compressed.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::writer::{PlannedBlock, VpkWriter};
use crate::archive::read;
use crate::archive::{Archive, EditSource};
use crate::error::{Result, error, require};
use crate::format::Blob;
use crate::format::vpk::table::RecordNames;
use crate::format::vpk::{Header, Keys, MAX_FILE_SIZE, TRAILER_SIZE};
use crate::ops::Progress;
use crate::util::alloc;
use crate::util::parallel::Threads;

/// How much of the old archive is read at once. It is enough to be worth a thread.
const CHUNK_SIZE: u64 = 8 << 20;

/// An entry of the old archive that the new one keeps.
pub struct KeptEntry {
    /// Its position in the old archive.
    pub position: usize,
    pub path: Vec<u8>,
    pub blob: Blob,
}

/// How a block is copied.
#[derive(Clone, Copy)]
pub enum CopyMode<'a> {
    /// Byte for byte, because the key stays or there is none.
    /// The same ciphertext may keep its nonce.
    Verbatim,
    /// The block is checked and decrypted in memory, and encrypted again if there are keys.
    Reencrypt(Option<&'a Keys>),
}

/// The blocks to copy, and the archive that they come from.
pub struct KeptBlocks<'a> {
    pub archive: &'a Archive,
    pub old: EditSource<'a>,
    pub path: &'a Path,
    pub mode: CopyMode<'a>,
    /// The result of [`check_kept_entries`].
    pub blocks: &'a [KeptBlock<'a>],
}

/// A kept entry that the format can hold.
pub struct KeptBlock<'a> {
    kept: &'a KeptEntry,
    names: RecordNames<'a>,
    /// Its offset in the old archive. An empty block is placed at the end of the one before it.
    start: u64,
    end: u64,
}

/// Sorts the entries by offset, and fails if one pass over the old archive could not copy them.
pub fn check_kept_entries<'a>(
    kept: &'a [KeptEntry],
    header: &Header,
) -> Result<Vec<KeptBlock<'a>>> {
    let mut in_order: Vec<&KeptEntry> = kept.iter().collect();
    in_order.sort_by_key(|kept| kept.blob.offset);

    let mut blocks = Vec::with_capacity(kept.len());
    let mut previous_end = Header::SIZE as u64;
    for kept in in_order {
        let block =
            check_entry(kept, previous_end, header).map_err(|error| error.with_name(&kept.path))?;
        previous_end = block.end;
        blocks.push(block);
    }
    Ok(blocks)
}

fn check_entry<'a>(
    kept: &'a KeptEntry,
    previous_end: u64,
    header: &Header,
) -> Result<KeptBlock<'a>> {
    let size = kept.blob.packed_size;
    let start = if size == 0 {
        previous_end
    } else {
        kept.blob.offset
    };
    let end = start.saturating_add(size);
    require!(
        start >= previous_end && end <= header.table_offset,
        Malformed,
        "its block overlaps another part of the archive, or lies outside it"
    );
    require!(
        size.max(kept.blob.estimated_size()) <= MAX_FILE_SIZE,
        Limit,
        "a .vpk cannot hold a file of 2 GiB or more"
    );
    Ok(KeptBlock {
        kept,
        names: RecordNames::new(&kept.path, header.mangled)?,
        start,
        end,
    })
}

impl KeptBlocks<'_> {
    /// Lists the names and sizes of the blocks. Encryption does not change a block's size.
    pub fn planned_blocks(&self) -> impl Iterator<Item = PlannedBlock<'_>> {
        self.blocks.iter().map(|block| PlannedBlock {
            names: &block.names,
            packed_size: block.kept.blob.packed_size,
        })
    }

    /// Returns how many bytes the copy reads.
    pub fn estimated_size(&self) -> u64 {
        self.old.header.table_end()
    }

    /// Copies the blocks.
    /// The old archive is authenticated last, so after an error the output is invalid.
    pub fn write_to(&self, writer: &mut VpkWriter<'_>, progress: &Progress<'_>) -> Result<()> {
        let mut remaining = self.blocks;
        let mut buffer = Vec::new();

        let consume = |offset: u64, chunk: &[u8]| {
            let chunk_end = offset + chunk.len() as u64;
            while let [block, rest @ ..] = remaining {
                let start = block.start.clamp(offset, chunk_end) - offset;
                let end = block.end.clamp(offset, chunk_end) - offset;
                let part = BlockPart {
                    bytes: &chunk[start as usize..end as usize],
                    is_first: block.start >= offset,
                    is_last: block.end <= chunk_end,
                };
                if part.bytes.is_empty() && !part.is_last {
                    break;
                }
                self.copy_part(block, &part, &mut buffer, writer)?;
                if !part.is_last {
                    break;
                }
                remaining = rest;
            }
            progress.advance(chunk.len() as u64);
            Ok(())
        };
        let EditSource { header, keys } = self.old;
        read_authenticated(self.path, header, keys, self.archive.threads, consume)
    }

    /// Copies part of a block. `buffer` collects the parts of a block that must be encrypted again.
    fn copy_part(
        &self,
        block: &KeptBlock<'_>,
        part: &BlockPart<'_>,
        buffer: &mut Vec<u8>,
        writer: &mut VpkWriter<'_>,
    ) -> Result<()> {
        let KeptEntry { path, blob, .. } = block.kept;
        let CopyMode::Reencrypt(keys) = self.mode else {
            if part.is_first {
                writer.begin_block(&block.names, *blob)?;
            }
            return Ok(writer.write(part.bytes)?);
        };

        if part.is_first {
            let allocated = alloc::try_with_capacity(blob.packed_size as usize);
            *buffer = allocated.map_err(|error| error.with_name(path))?;
        }
        buffer.extend_from_slice(part.bytes);
        if part.is_last {
            let mut bytes = std::mem::take(buffer);
            let reencrypted = self.reencrypt(blob, &mut bytes, keys);
            writer.begin_block(
                &block.names,
                reencrypted.map_err(|error| error.with_name(path))?,
            )?;
            writer.write(&bytes)?;
        }
        Ok(())
    }

    fn reencrypt(&self, blob: &Blob, bytes: &mut [u8], keys: Option<&Keys>) -> Result<Blob> {
        match blob.encryption {
            Some(_) => self.archive.decrypt(blob, bytes)?,
            // A plain block has no HMAC, so it is checked here. Otherwise damage would get signed.
            None => read::check_block(blob, bytes)?,
        }
        let encryption = keys.map(|keys| keys.encrypt(bytes)).transpose()?;
        Ok(Blob {
            encryption,
            ..*blob
        })
    }
}

/// The part of a block that lies within one chunk of the old archive.
struct BlockPart<'a> {
    bytes: &'a [u8],
    is_first: bool,
    is_last: bool,
}

/// Reads everything before the trailer once, and passes each chunk with its offset to `consume`.
///
/// The HMAC is computed over the same chunks, on another thread. So what `consume` received is
/// authentic, but only if this succeeds.
fn read_authenticated(
    path: &Path,
    header: &Header,
    keys: Option<&Keys>,
    threads: Threads,
    mut consume: impl FnMut(u64, &[u8]) -> Result<()>,
) -> Result<()> {
    let file = File::open(path)?;
    let mut signed = (&file).take(header.table_end());
    let mut signer = keys.map(Keys::signer);

    let capacity = signed.limit().min(CHUNK_SIZE) as usize;
    let mut chunk = alloc::try_with_capacity(capacity)?;
    let mut next = alloc::try_with_capacity(capacity)?;
    let mut offset = 0;
    read_chunk(&mut signed, &mut chunk)?;
    while !chunk.is_empty() {
        let sign_and_read_next = || {
            if let Some(signer) = &mut signer {
                signer.update(&chunk);
            }
            read_chunk(&mut signed, &mut next)
        };
        let (consumed, read) = threads.join(|| consume(offset, &chunk), sign_and_read_next);
        consumed?;
        read?;
        offset += chunk.len() as u64;
        std::mem::swap(&mut chunk, &mut next);
    }
    require!(
        offset == header.table_end(),
        Io,
        "it became shorter while it was read"
    );

    let Some(signer) = signer else {
        return Ok(());
    };
    // One byte more shows whether anything follows the trailer.
    let mut trailer = Vec::new();
    file.take(TRAILER_SIZE as u64 + 1)
        .read_to_end(&mut trailer)?;
    if !signer.matches(&trailer) {
        let damaged = error!(
            Checksum,
            "damaged or altered: the HMAC trailer does not match"
        );
        return Err(damaged.with_hint("`depack verify` tells which files are damaged"));
    }
    Ok(())
}

fn read_chunk(input: &mut impl Read, chunk: &mut Vec<u8>) -> io::Result<usize> {
    chunk.clear();
    input.take(CHUNK_SIZE).read_to_end(chunk)
}
