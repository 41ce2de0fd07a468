//! Reads from a volume by position.
//!
//! Volumes are not mapped: a map would count towards the resident size, kill the process if a
//! launcher truncated the file, and on Windows block the launcher's update.

use std::borrow::Borrow;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};

use super::pieces::piece_size;
use crate::archive::Archive;
use crate::archive::idle::IdleVolume;
use crate::error::{Error, Result, error, require};
use crate::format::Blob;
use crate::util::text::Escaped;

pub struct Volume {
    number: u32,
    name: Vec<u8>,
    file: File,
    pub length: u64,
}

impl Volume {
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

    /// Fills `buffer`.
    pub fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        let mut range = self.unbuffered(offset, buffer.len() as u64);
        range
            .read_exact(buffer)
            .map_err(|cause| Error::from(cause).with_name(&self.name))
    }

    pub fn range(&self, offset: u64, size: u64) -> impl BufRead {
        BufReader::with_capacity(piece_size(size), self.unbuffered(offset, size))
    }

    /// Like [`range`](Self::range), but the reader owns the file.
    pub fn into_range(self, offset: u64, size: u64) -> impl BufRead + Send {
        let range = Range {
            file: self.file,
            offset,
            left: size,
        };
        BufReader::with_capacity(piece_size(size), range)
    }

    fn unbuffered(&self, offset: u64, size: u64) -> Range<&File> {
        Range {
            file: &self.file,
            offset,
            left: size,
        }
    }
}

/// The volume that a reader used last. Jobs go through a volume before the next, so one is enough.
#[derive(Default)]
pub struct LastVolume(Option<Volume>);

impl LastVolume {
    /// Starts with the volume of `blob`, if the archive has it open from an earlier read.
    pub fn resume(archive: &Archive, blob: &Blob) -> Self {
        let idle = blob
            .volume
            .and_then(|number| archive.idle_volumes.take(number));
        Self(idle.map(|idle| Volume {
            number: idle.number,
            name: archive.volume_name(idle.number).to_vec(),
            file: idle.file,
            length: idle.length,
        }))
    }

    /// Leaves the volume open for a later [`resume`](Self::resume).
    pub fn suspend(self, archive: &Archive) {
        if let Some(volume) = self.0 {
            archive.idle_volumes.keep(IdleVolume {
                number: volume.number,
                file: volume.file,
                length: volume.length,
            });
        }
    }

    /// The volume that holds `blob`.
    pub fn switch_to(&mut self, archive: &Archive, blob: &Blob) -> Result<&Volume> {
        let number = volume_number(blob)?;
        self.0.take_if(|last| last.number != number);
        match &mut self.0 {
            Some(same) => Ok(same),
            closed => Ok(closed.insert(Volume::open(archive, number)?)),
        }
    }
}

/// Returns the number of the volume that holds `blob`.
pub fn volume_number(blob: &Blob) -> Result<u32> {
    blob.volume
        .ok_or_else(|| error!(Malformed, "its record names a volume that the index lacks"))
}

struct Range<F> {
    file: F,
    offset: u64,
    left: u64,
}

impl<F: Borrow<File>> Read for Range<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.left.min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }

        let count = read_some_at(self.file.borrow(), &mut buffer[..wanted], self.offset)?;
        if count == 0 {
            // An error of ours, so that it is not taken for a decoder's verdict on the data.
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
