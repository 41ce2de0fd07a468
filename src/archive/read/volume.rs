//! Reads from a volume by position.
//!
//! Volumes are not mapped: a map would count towards the resident size, kill the process if a
//! launcher truncated the file, and on Windows block the launcher's update.

use std::borrow::Borrow;
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::sync::Mutex;

use super::chunk::chunk_capacity;
use crate::archive::Archive;
use crate::error::{Error, Result, error, require};
use crate::format::Blob;
use crate::util::parallel::lock;
use crate::util::text::Escaped;

/// An open volume.
pub struct Volume {
    number: u32,
    name: Vec<u8>,
    file: File,
    pub length: u64,
}

impl Volume {
    /// Opens the volume with this number. An error names it.
    pub fn open(archive: &Archive, number: u32) -> Result<Self> {
        let name = archive.volume_name(number);
        let open = || -> Result<Self> {
            let file = File::open(archive.volume_path(number)?)?;
            let length = file.metadata()?.len();
            let is_as_listed = archive
                .volume_length(number)
                .is_none_or(|listed| listed == length);
            require!(is_as_listed, Io, "its size changed after it was listed");
            Ok(Self {
                number,
                name: name.to_vec(),
                file,
                length,
            })
        };
        open().map_err(|error| error.with_name(name))
    }

    /// Fails if the volume ends before `size` bytes from `start`.
    pub fn check_range(&self, start: u64, size: u64) -> Result<()> {
        // Both numbers come from the index, so their sum may not fit.
        let end = u128::from(start) + u128::from(size);
        let length = self.length;
        if end <= u128::from(length) {
            return Ok(());
        }

        let name = Escaped(&self.name);
        let too_short = error!(
            Malformed,
            "needs bytes {start}..{end} of {name}, which has only {length}"
        );
        Err(too_short.with_hint(
            "the download is incomplete; run the launcher's repair, or fetch the file again",
        ))
    }

    /// Fills `buffer` with the bytes at `offset`.
    pub fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        let mut range = self.unbuffered(offset, buffer.len() as u64);
        range
            .read_exact(buffer)
            .map_err(|cause| Error::from(cause).with_name(&self.name))
    }

    /// Returns a buffered reader of `size` bytes from `offset`.
    pub fn range(&self, offset: u64, size: u64) -> impl BufRead {
        BufReader::with_capacity(chunk_capacity(size), self.unbuffered(offset, size))
    }

    /// Like [`range`](Self::range), but the reader owns the file.
    pub fn into_range(self, offset: u64, size: u64) -> impl BufRead + Send {
        let range = RangeReader {
            file: self.file,
            offset,
            left: size,
        };
        BufReader::with_capacity(chunk_capacity(size), range)
    }

    fn unbuffered(&self, offset: u64, size: u64) -> RangeReader<&File> {
        RangeReader {
            file: &self.file,
            offset,
            left: size,
        }
    }
}

/// Volumes that stay open between reads of single entries, the least recently used first.
///
/// A reader takes a volume out of the pool, so no two threads share a handle.
#[derive(Default)]
pub struct VolumePool(Mutex<VecDeque<Volume>>);

impl VolumePool {
    /// Enough for a few threads, and far below any system's limit on open files.
    const CAPACITY: usize = 8;

    /// Removes the volume of `blob` from the pool, if it is there.
    pub fn take(&self, blob: &Blob) -> CurrentVolume {
        let mut pool = lock(&self.0);
        let holds_blob = |volume: &Volume| Some(volume.number) == blob.volume;
        let index = pool.iter().rposition(holds_blob);
        CurrentVolume(index.and_then(|index| pool.remove(index)))
    }

    /// Keeps a reader's volume open for a later [`take`](Self::take).
    pub fn put_back(&self, current: CurrentVolume) {
        let mut pool = lock(&self.0);
        pool.extend(current.0);
        if pool.len() > Self::CAPACITY {
            pool.pop_front();
        }
    }
}

/// The volume that a reader has open. Jobs read one volume after another, so one is enough.
#[derive(Default)]
pub struct CurrentVolume(Option<Volume>);

impl CurrentVolume {
    /// Returns the volume of `blob`, opening it if necessary. Fails if the blob does not fit in it.
    pub fn switch_to(&mut self, archive: &Archive, blob: &Blob) -> Result<&Volume> {
        let number = volume_number(blob)?;
        self.0.take_if(|last| last.number != number);
        let volume = match &mut self.0 {
            Some(same) => same,
            closed => closed.insert(Volume::open(archive, number)?),
        };
        volume.check_range(blob.offset, blob.packed_size)?;
        Ok(volume)
    }
}

/// Returns the number of the volume that holds `blob`.
pub fn volume_number(blob: &Blob) -> Result<u32> {
    blob.volume
        .ok_or_else(|| error!(Malformed, "its record names a volume that the index lacks"))
}

struct RangeReader<F> {
    file: F,
    offset: u64,
    left: u64,
}

impl<F: Borrow<File>> Read for RangeReader<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.left.min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }

        let count = read_some_at(self.file.borrow(), &mut buffer[..wanted], self.offset)?;
        if count == 0 {
            // This is depack's own error type, so that it is not mistaken for damaged data.
            let shrunk = error!(Io, "the volume became shorter while it was read");
            return Err(io::Error::other(shrunk));
        }
        self.offset += count as u64;
        self.left -= count as u64;
        Ok(count)
    }
}

#[cfg(unix)]
fn read_some_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    std::os::unix::fs::FileExt::read_at(file, buffer, offset)
}

#[cfg(windows)]
fn read_some_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    std::os::windows::fs::FileExt::seek_read(file, buffer, offset)
}
