//! Writes a ZIP archive to a stream, without seeking. ZIP64 is used where a size or a count needs it.
//!
//! Readers find the files through the directory at the end, so they reject a ZIP that was not
//! [finished](ZipWriter::finish).

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::DeflateEncoder;
use libdeflater::{CompressionLvl, Compressor};
use rawzip::time::UtcDateTime;
use rawzip::{CompressionMethod, DataDescriptorOutput, ZipArchiveWriter, ZipEntryWriter};

use crate::error::{Error, Result, error};
use crate::util::{alloc, name};

/// A regular file that everyone can read.
const FILE_MODE: u32 = 0o100_644;
/// The Unix time of every file: February 1, 1980. A ZIP cannot hold an earlier year, and this day
/// is in 1980 in every time zone.
const FILE_TIME: i64 = 318_211_200;
/// The fastest level of flate2 that does not enlarge content which is compressed already.
const STREAMING_LEVEL: u32 = 2;

/// The compressed content of one file. Any thread can make it, ahead of the one that writes.
pub struct Deflated {
    bytes: Vec<u8>,
    crc: u32,
    unpacked_size: u64,
}

impl Deflated {
    /// Compresses `content` at the fastest level.
    pub fn new(content: &[u8]) -> Result<Self> {
        let level = CompressionLvl::new(1).expect("libdeflate has this level");
        let mut compressor = Compressor::new(level);
        let bound = compressor.deflate_compress_bound(content.len());
        let mut bytes = alloc::try_zeroed(bound)?;

        let length = compressor.deflate_compress(content, &mut bytes);
        bytes.truncate(length.expect("the buffer has room for any content"));
        bytes.shrink_to_fit();
        Ok(Self {
            bytes,
            crc: crc32fast::hash(content),
            unpacked_size: content.len() as u64,
        })
    }

    /// Returns how many bytes of memory this holds.
    pub fn memory(&self) -> u64 {
        self.bytes.len() as u64
    }
}

/// Writes a ZIP archive to `W`. It keeps each file's name and header in memory until the end.
pub struct ZipWriter<W>(ZipArchiveWriter<W>);

impl<W: Write> ZipWriter<W> {
    /// Starts an archive. `out` should have a buffer, because headers are written in small parts.
    pub fn new(out: W) -> Self {
        Self(ZipArchiveWriter::new(out))
    }

    /// Appends a file that is compressed already. Fails if `path` is not safe on every system.
    pub fn append(&mut self, path: &[u8], content: &Deflated) -> Result<()> {
        let mut file = self.start_file(path)?;
        file.write_all(&content.bytes)?;
        let descriptor = DataDescriptorOutput::new(content.crc, content.unpacked_size);
        file.finish(descriptor).map_err(to_error)?;
        Ok(())
    }

    /// Like [`append`](Self::append), and compresses the content while `content` writes it.
    pub fn append_streamed(
        &mut self,
        path: &[u8],
        content: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        let file = self.start_file(path)?;
        let mut measured = Measured {
            out: DeflateEncoder::new(file, Compression::new(STREAMING_LEVEL)),
            crc: crc32fast::Hasher::new(),
            size: 0,
        };
        content(&mut measured)?;

        let Measured { out, crc, size } = measured;
        let file = out.finish()?;
        let descriptor = DataDescriptorOutput::new(crc.finalize(), size);
        file.finish(descriptor).map_err(to_error)?;
        Ok(())
    }

    /// Writes the directory, and flushes.
    pub fn finish(self) -> Result<()> {
        self.0.finish().map_err(to_error)?;
        Ok(())
    }

    fn start_file(&mut self, path: &[u8]) -> Result<ZipEntryWriter<'_, W>> {
        let name = name::check_portable(path).map_err(|error| error.with_name(path))?;
        let header = self
            .0
            .new_file(name)
            .compression_method(CompressionMethod::DEFLATE)
            .last_modified(UtcDateTime::from_unix(FILE_TIME))
            .unix_permissions(FILE_MODE);
        let (file, _) = header.start().map_err(to_error)?;
        Ok(file)
    }
}

/// Passes content on, and computes the size and the CRC-32 that follow it in a ZIP.
struct Measured<W> {
    out: W,
    crc: crc32fast::Hasher,
    size: u64,
}

impl<W: Write> Write for Measured<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes)?;
        self.crc.update(&bytes[..written]);
        self.size += written as u64;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Keeps the kind of an I/O error, so that a full disk and a closed pipe are recognized.
fn to_error(cause: rawzip::Error) -> Error {
    match cause.into_kind() {
        rawzip::ErrorKind::IO(cause) => cause.into(),
        other => error!(Limit, "a ZIP cannot hold it: {other}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;

    #[test]
    fn a_zip_holds_more_files_than_16_bits_can_count() {
        let content = Deflated::new(b"content").unwrap();
        let mut bytes = Vec::new();
        let mut zip = ZipWriter::new(&mut bytes);
        for number in 0..66_000 {
            zip.append(number.to_string().as_bytes(), &content).unwrap();
        }
        zip.finish().unwrap();

        let archive = rawzip::ZipArchive::from_slice(&bytes).unwrap();
        assert_eq!(archive.entries_hint(), 66_000);
        assert_eq!(archive.entries().map(Result::unwrap).count(), 66_000);
    }

    #[test]
    fn an_error_in_writing_a_header_keeps_its_kind() {
        struct FullDisk;
        impl Write for FullDisk {
            fn write(&mut self, _: &[u8]) -> io::Result<usize> {
                Err(io::ErrorKind::StorageFull.into())
            }

            fn flush(&mut self) -> io::Result<()> {
                Ok(())
            }
        }

        let error = ZipWriter::new(FullDisk).finish().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::StorageFull);
    }
}
