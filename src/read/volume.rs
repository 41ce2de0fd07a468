//! Reads from a volume by position.
//!
//! Volumes are not mapped: a map would count towards the resident size, kill the process if a
//! launcher truncated the file, and on Windows block the launcher's update.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};

use crate::archive::Archive;
use crate::error::{Error, Result, error};
use crate::format::Blob;
use crate::text::Escaped;

/// Large enough to make system calls rare, and small enough to stay in a core's cache.
pub const PIECE_SIZE: usize = 256 << 10;

pub struct Volume {
    file: File,
    name: Vec<u8>,
    pub length: u64,
}

/// The volume of `blob`, which replaces the one in `last` if that is another.
pub fn cached<'v>(
    last: &'v mut Option<(u32, Volume)>,
    archive: &Archive,
    blob: &Blob,
) -> Result<&'v Volume> {
    let number = blob
        .volume
        .ok_or_else(|| error!(Malformed, "its record names a volume that the index lacks"))?;
    last.take_if(|(open, _)| *open != number);
    match last {
        Some((_, volume)) => Ok(volume),
        None => Ok(&last.insert((number, Volume::open(archive, number)?)).1),
    }
}

impl Volume {
    pub fn open(archive: &Archive, number: u32) -> Result<Self> {
        let name = archive.volume_name(number);
        let open = || -> Result<Self> {
            let file = File::open(archive.volume_path(number)?)?;
            Ok(Self {
                length: file.metadata()?.len(),
                file,
                name: name.to_vec(),
            })
        };
        open().map_err(|error| error.about(name))
    }

    pub fn check_range(&self, start: u64, size: u64) -> Result<()> {
        let (end, length) = (u128::from(start) + u128::from(size), self.length);
        if end <= length.into() {
            return Ok(());
        }
        Err(error!(
            Malformed,
            "needs bytes {start}..{end} of {}, which has only {length}",
            Escaped(&self.name)
        )
        .with_hint(
            "the download is incomplete; run the launcher's repair, or fetch the file again",
        ))
    }

    pub fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        let mut range = Range {
            file: &self.file,
            offset,
            left: buffer.len() as u64,
        };
        range
            .read_exact(buffer)
            .map_err(|cause| Error::from(cause).about(&self.name))
    }

    pub fn range(&self, offset: u64, size: u64) -> impl BufRead {
        BufReader::with_capacity(
            size.min(PIECE_SIZE as u64) as usize,
            Range {
                file: &self.file,
                offset,
                left: size,
            },
        )
    }
}

struct Range<'a> {
    file: &'a File,
    offset: u64,
    left: u64,
}

impl Read for Range<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.left.min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        #[cfg(unix)]
        let count =
            std::os::unix::fs::FileExt::read_at(self.file, &mut buffer[..wanted], self.offset)?;
        #[cfg(windows)]
        let count = std::os::windows::fs::FileExt::seek_read(
            self.file,
            &mut buffer[..wanted],
            self.offset,
        )?;
        if count == 0 {
            return Err(io::Error::new(
                io::ErrorKind::UnexpectedEof,
                "the volume became shorter while it was read",
            ));
        }
        self.offset += count as u64;
        self.left -= count as u64;
        Ok(count)
    }
}
