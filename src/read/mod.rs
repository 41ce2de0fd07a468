//! From an entry to verified bytes.

mod decode;
#[cfg(feature = "oodle")]
pub mod oodle;
pub mod trailer;
mod volume;

use std::collections::BTreeMap;
use std::io::Write;

pub use decode::copy;
use volume::Volume;

use crate::archive::{Archive, Entry};
use crate::error::{Error, Result, error, require};
use crate::format::isfp::container::CHUNKED_MARK;
use crate::format::{Blob, Checksum, Codec, Hasher, vpk};
use crate::parallel::Budget;
use crate::text::counted;

/// All threads together hold this much unpacked content; a file larger than a thread's part streams.
const HELD_IN_ALL: u64 = 32 << 20;
const HELD_AT_LEAST: u64 = 1 << 20;
const HELD_AT_MOST: u64 = 16 << 20;
/// Shared by the large `.vpk` blocks, which cannot stream.
const BLOCK_BUDGET: u64 = 64 << 20;

/// Takes content piece by piece.
pub type Emit<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// What the readers of one job share.
pub struct Readers<'a> {
    archive: &'a Archive,
    pub hold_limit: u64,
    blocks: Budget,
}

impl<'a> Readers<'a> {
    pub fn new(archive: &'a Archive) -> Self {
        let hold_limit =
            (HELD_IN_ALL / archive.threads.count() as u64).clamp(HELD_AT_LEAST, HELD_AT_MOST);
        Self {
            archive,
            hold_limit,
            blocks: Budget::new(BLOCK_BUDGET),
        }
    }

    /// A reader for one thread.
    pub fn reader(&self) -> Reader<'_> {
        Reader {
            shared: self,
            volume: None,
            inflater: libdeflater::Decompressor::new(),
            buffers: Buffers::default(),
        }
    }
}

pub struct Reader<'a> {
    shared: &'a Readers<'a>,
    /// The volume last used, and its number.
    volume: Option<(u32, Volume)>,
    inflater: libdeflater::Decompressor,
    buffers: Buffers,
}

/// They only grow, so that they are not cleared again for each file.
#[derive(Default)]
struct Buffers {
    packed: Vec<u8>,
    plain: Vec<u8>,
}

/// Content that has passed its checks.
pub enum Verified {
    Held(Vec<u8>),
    /// Too large to hold: it has to be decoded again.
    Large {
        size: u64,
    },
}

impl Reader<'_> {
    fn can_hold(&self, blob: &Blob) -> bool {
        blob.size
            .is_some_and(|size| size.max(blob.packed_size) <= self.shared.hold_limit)
    }

    /// Emits the content and returns its size. What was emitted is right only if this succeeds.
    pub fn stream(&mut self, blob: &Blob, emit: Emit<'_>) -> Result<u64> {
        let (shared, held) = (self.shared, self.can_hold(blob));
        let volume = volume::cached(&mut self.volume, shared.archive, blob)?;
        volume.check_range(blob.offset, blob.packed_size)?;
        let mut check = Check::new(blob);
        let mut checked = |piece: &[u8]| check.update(piece).and_then(|()| emit(piece));

        if !held && blob.seal.is_none() && blob.codec != Codec::Lz4 {
            decode::stream(
                blob,
                &mut volume.range(blob.offset, blob.packed_size),
                &mut checked,
            )?;
            return check.finish();
        }
        // A large block gets buffers of its own, which are freed with its share of the budget.
        let mut large = (!held).then(|| (Buffers::default(), shared.blocks.take(block_cost(blob))));
        let Buffers { packed, plain } = large
            .as_mut()
            .map_or(&mut self.buffers, |(buffers, _)| buffers);
        let size = blob.weight();
        require!(
            size.max(blob.packed_size) <= vpk::MAX_FILE_SIZE,
            Limit,
            "a block of 2 GiB or more is over the limit"
        );
        let packed = grown(packed, blob.packed_size)?;
        volume.read_at(blob.offset, packed)?;
        if let Some((seal, keys)) = blob
            .seal
            .zip(shared.archive.vpk().and_then(|vpk| vpk.keys.as_ref()))
        {
            require!(
                keys.decrypt(&seal, packed),
                Checksum,
                "damaged: its block fails authentication"
            );
        }
        let content = match blob.codec {
            Codec::Stored => packed,
            Codec::Lz4 => decode::lz4(packed, size, plain)?,
            Codec::Deflate if !packed.starts_with(CHUNKED_MARK) => {
                decode::inflate(&mut self.inflater, packed, grown(plain, size)?)?
            }
            _ => {
                decode::stream(blob, &mut &*packed, &mut checked)?;
                return check.finish();
            }
        };
        // Checking first spares the caller a file that it would only remove again.
        check.update(content)?;
        let size = check.finish()?;
        emit(content)?;
        Ok(size)
    }

    /// Decodes and checks the content, and keeps it if it is small enough.
    pub fn verify(&mut self, blob: &Blob) -> Result<Verified> {
        let limit = self.shared.hold_limit;
        let mut held = (blob.weight() <= limit).then(|| Vec::with_capacity(blob.weight() as usize));
        let size = self.stream(blob, &mut |piece| {
            held.take_if(|held| (held.len() + piece.len()) as u64 > limit);
            held.iter_mut()
                .for_each(|held| held.extend_from_slice(piece));
            Ok(())
        })?;
        Ok(held.map_or(Verified::Large { size }, Verified::Held))
    }

    /// Emits no byte before all of the content has passed its checks.
    pub fn stream_verified(&mut self, blob: &Blob, emit: Emit<'_>) -> Result<u64> {
        match self.verify(blob)? {
            Verified::Held(content) => emit(&content).map(|()| content.len() as u64),
            Verified::Large { .. } => self.stream(blob, emit),
        }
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
        let mut bytes = [0; N];
        let volume = volume::cached(&mut self.volume, self.shared.archive, blob).ok()?;
        volume
            .read_at(blob.offset.checked_add(blob.packed_size)?, &mut bytes)
            .ok()
            .map(|()| bytes)
    }
}

fn block_cost(blob: &Blob) -> u64 {
    blob.packed_size
        .saturating_add(if blob.codec == Codec::Lz4 {
            blob.weight()
        } else {
            0
        })
}

/// The first `size` bytes of a buffer, which is enlarged if need be.
fn grown(buffer: &mut Vec<u8>, size: u64) -> Result<&mut [u8]> {
    let length = usize::try_from(size).map_err(|_| out_of_memory(size))?;
    if buffer.len() < length {
        buffer
            .try_reserve_exact(length - buffer.len())
            .map_err(|_| out_of_memory(size))?;
        buffer.resize(length, 0);
    }
    Ok(&mut buffer[..length])
}

fn out_of_memory(size: u64) -> Error {
    error!(Limit, "not enough memory for {size} bytes")
}

/// Compares content with the size and checksum in its record.
struct Check<'a> {
    blob: &'a Blob,
    size: u64,
    hasher: Option<Hasher>,
}

impl<'a> Check<'a> {
    fn new(blob: &'a Blob) -> Self {
        Self {
            blob,
            size: 0,
            hasher: blob
                .checksum
                .as_ref()
                .map(|checksum| Hasher::like(Some(checksum))),
        }
    }

    fn update(&mut self, piece: &[u8]) -> Result<()> {
        self.size += piece.len() as u64;
        if let Some(declared) = self.blob.size.filter(|&declared| self.size > declared) {
            return Err(decode::outruns(declared));
        }
        self.hasher
            .iter_mut()
            .for_each(|hasher| hasher.update(piece));
        Ok(())
    }

    fn finish(self) -> Result<u64> {
        let (size, declared) = (self.size, self.blob.size.unwrap_or(self.size));
        require!(
            size == declared,
            Checksum,
            "damaged: its size is {size} bytes, but its record says {declared}"
        );
        if let Some((actual, declared)) = self.hasher.map(Hasher::finish).zip(self.blob.checksum) {
            require!(
                actual == declared,
                Checksum,
                "damaged: its checksum is {actual}, but its record says {declared}"
            );
        }
        Ok(size)
    }
}

/// Keeps the entries whose volume can be opened. Each other volume gets one error, with its count of files.
pub fn with_usable_volumes<'e, 'a>(
    entries: impl IntoIterator<Item = &'e Entry<'a>>,
) -> (Vec<&'e Entry<'a>>, Vec<Error>) {
    let mut volumes: BTreeMap<&[u8], Option<(Error, usize)>> = BTreeMap::new();
    let usable = |entry: &&Entry<'a>| {
        let Some(number) = entry.blob().volume else {
            return true;
        };
        let try_open = || {
            Volume::open(entry.archive, number)
                .err()
                .map(|error| (error, 0))
        };
        volumes
            .entry(entry.archive.volume_name(number))
            .or_insert_with(try_open)
            .as_mut()
            .map(|(_, files)| *files += 1)
            .is_none()
    };
    let usable = entries.into_iter().filter(usable).collect();
    let report = |(error, files): (Error, usize)| {
        error.during(format_args!("cannot read {}", counted(files, "file")))
    };
    (
        usable,
        volumes.into_values().flatten().map(report).collect(),
    )
}

/// Sorts entries so that each volume is read from front to back.
pub fn sort_by_position(entries: &mut [&Entry<'_>]) {
    entries.sort_by_cached_key(|entry| {
        let blob = entry.blob();
        (blob.volume, blob.offset)
    });
}

impl Entry<'_> {
    /// The whole content, checked against its size and checksum.
    ///
    /// ```
    /// let archive = depack::Archive::open("fixtures/demo")?;
    /// let credits = archive.find("gui/credits.txt")?.read()?;
    /// assert!(credits.starts_with(b"Demo install"));
    /// # Ok::<(), depack::Error>(())
    /// ```
    pub fn read(&self) -> Result<Vec<u8>> {
        Readers::new(self.archive)
            .reader()
            .load(&self.blob())
            .map_err(|error| self.blame(error))
    }

    /// Writes the content in bounded memory, and returns its size.
    ///
    /// Nothing is written before all of it has passed its checks, so a large file is decoded twice.
    pub fn copy_to(&self, mut out: impl Write) -> Result<u64> {
        let readers = Readers::new(self.archive);
        let copied = readers
            .reader()
            .stream_verified(&self.blob(), &mut |piece| Ok(out.write_all(piece)?));
        copied.map_err(|error| self.blame(error))
    }
}
