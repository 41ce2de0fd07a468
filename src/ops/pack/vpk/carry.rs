//! Carries blocks from one `.vpk` into the next, still compressed.

use std::path::Path;

use super::original;
use super::writer::{Announced, Writer};
use crate::archive::read;
use crate::archive::{Archive, Editable};
use crate::error::{Result, require};
use crate::format::Blob;
use crate::format::vpk::table::Names;
use crate::format::vpk::{Header, Keys, MAX_FILE_SIZE};
use crate::ops::Progress;
use crate::util::alloc;

/// An entry of the old archive that the new one keeps.
pub struct Kept {
    /// Its position in the old archive.
    pub position: usize,
    pub path: Vec<u8>,
    pub blob: Blob,
}

/// What happens to each block on its way.
#[derive(Clone, Copy)]
pub enum Passage<'a> {
    /// The key stays, or there is none. A block is then the same message under the same nonce.
    Verbatim,
    /// The block is checked and decrypted in memory, and encrypted again if there are keys.
    Resealed(Option<&'a Keys>),
}

/// The entries among a job's inputs.
pub struct Carried<'a> {
    pub archive: &'a Archive,
    pub old: Editable<'a>,
    pub path: &'a Path,
    pub passage: Passage<'a>,
    /// From [`admit_all`].
    pub blocks: &'a [Block<'a>],
}

/// A kept entry that the format can hold.
pub struct Block<'a> {
    kept: &'a Kept,
    names: Names<'a>,
    /// In the old archive. An empty block is taken to lie where the one before it ends.
    start: u64,
    end: u64,
}

/// Sorts entries as one pass over the old archive meets them, and refuses what it could not copy.
pub fn admit_all<'a>(kept: &'a [Kept], header: &Header) -> Result<Vec<Block<'a>>> {
    let mut in_order: Vec<&Kept> = kept.iter().collect();
    in_order.sort_by_key(|kept| kept.blob.offset);

    let mut blocks = Vec::with_capacity(kept.len());
    let mut free_from = Header::SIZE as u64;
    for kept in in_order {
        let block = admit(kept, free_from, header).map_err(|error| error.with_name(&kept.path))?;
        free_from = block.end;
        blocks.push(block);
    }
    Ok(blocks)
}

fn admit<'a>(kept: &'a Kept, free_from: u64, header: &Header) -> Result<Block<'a>> {
    let size = kept.blob.packed_size;
    let start = if size == 0 {
        free_from
    } else {
        kept.blob.offset
    };
    let end = start.saturating_add(size);
    require!(
        start >= free_from && end <= header.table_offset,
        Malformed,
        "its block overlaps another part of the archive, or lies outside it"
    );
    require!(
        size.max(kept.blob.estimated_size()) <= MAX_FILE_SIZE,
        Limit,
        "a .vpk cannot hold a file of 2 GiB or more"
    );
    Ok(Block {
        kept,
        names: Names::new(&kept.path, header.mangled)?,
        start,
        end,
    })
}

impl Carried<'_> {
    /// Encryption leaves a block's size as it is.
    pub fn announce(&self) -> impl Iterator<Item = Announced<'_>> {
        self.blocks.iter().map(|block| Announced {
            names: &block.names,
            packed_size: block.kept.blob.packed_size,
        })
    }

    /// How many bytes are read.
    pub fn estimated_size(&self) -> u64 {
        self.old.header.table_end()
    }

    /// What was written may be kept only if this succeeds.
    pub fn write_to(&self, writer: &mut Writer<'_>, progress: &Progress<'_>) -> Result<()> {
        let mut left = self.blocks;
        let mut gathered = Vec::new();

        let take = |offset: u64, piece: &[u8]| {
            let piece_end = offset + piece.len() as u64;
            while let [block, rest @ ..] = left {
                let start = block.start.clamp(offset, piece_end) - offset;
                let end = block.end.clamp(offset, piece_end) - offset;
                let part = Part {
                    bytes: &piece[start as usize..end as usize],
                    is_first: block.start >= offset,
                    is_last: block.end <= piece_end,
                };
                if part.bytes.is_empty() && !part.is_last {
                    break;
                }
                self.pass_on(block, &part, &mut gathered, writer)?;
                if !part.is_last {
                    break;
                }
                left = rest;
            }
            progress.advance(piece.len() as u64);
            Ok(())
        };
        let Editable { header, keys } = self.old;
        original::read_authenticated(self.path, header, keys, self.archive.threads, take)
    }

    /// `gathered` holds the earlier parts of a block that is needed whole.
    fn pass_on(
        &self,
        block: &Block<'_>,
        part: &Part<'_>,
        gathered: &mut Vec<u8>,
        writer: &mut Writer<'_>,
    ) -> Result<()> {
        let Kept { path, blob, .. } = block.kept;
        let Passage::Resealed(keys) = self.passage else {
            if part.is_first {
                writer.begin_block(&block.names, *blob)?;
            }
            return Ok(writer.write(part.bytes)?);
        };

        if part.is_first {
            let room = alloc::try_with_capacity(blob.packed_size as usize);
            *gathered = room.map_err(|error| error.with_name(path))?;
        }
        gathered.extend_from_slice(part.bytes);
        if part.is_last {
            let mut bytes = std::mem::take(gathered);
            let resealed = self.reseal(blob, &mut bytes, keys);
            writer.begin_block(
                &block.names,
                resealed.map_err(|error| error.with_name(path))?,
            )?;
            writer.write(&bytes)?;
        }
        Ok(())
    }

    fn reseal(&self, blob: &Blob, bytes: &mut [u8], keys: Option<&Keys>) -> Result<Blob> {
        match blob.seal {
            Some(_) => self.archive.unseal(blob, bytes)?,
            // No HMAC vouches for a plain block, and the new one must not vouch for damage.
            None => read::check_block(blob, bytes)?,
        }
        let seal = keys.map(|keys| keys.encrypt(bytes)).transpose()?;
        Ok(Blob { seal, ..*blob })
    }
}

/// As much of a block as one piece of the old archive holds.
struct Part<'a> {
    bytes: &'a [u8],
    is_first: bool,
    is_last: bool,
}
