//! Writes an `.idx` and its `.pkg`.

mod commit;
mod volume_checks;

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::mem;
use std::ops::Range;
use std::path::Path;

use commit::ArchivePaths;
use flate2::Compression;
use flate2::write::DeflateEncoder;

use super::inputs::{self, Input};
use super::options::PackOptions;
use super::{WRITE_BUFFER_SIZE, overwrite, parallel};
use crate::error::{Result, WithPath, error};
use crate::format::isfp::write::{self, LEVEL, PackedFile};
use crate::ops::Report;
use crate::output::StagedFile;
use crate::util::alloc;
use crate::util::parallel::Threads;

/// A larger file is deflated in chunks that join into one stream, so that it uses every core and
/// little memory. The size is fixed, because the output must not depend on the machine.
const CHUNK_SIZE: u64 = 8 << 20;
/// A bound on the memory of one DEFLATE encoder.
const ENCODER_SIZE: u64 = 1 << 20;
/// The most that a DEFLATE stream adds to nine bits for each byte of content.
const MAX_FRAME_SIZE: usize = 64;

/// Packs the files under `folder` as the index `index_path` and one volume.
pub fn pack(folder: &Path, index_path: &Path, options: &PackOptions) -> Result<Report> {
    let archive = ArchivePaths::new(index_path, options.packages.as_deref())?;
    let inputs = super::list_checked_inputs(folder, &archive.all(), options)?;
    let paths = inputs.iter().map(|input| input.path.as_slice());
    write::check_readable(paths, archive.volume_name()).with_path(index_path)?;

    let index = StagedFile::create(index_path, &options.inputs)?;
    overwrite::check_index(index_path, &inputs, options.downgrades)?;
    archive.check_volume_name()?;
    let volume = StagedFile::create(&archive.volume, &options.inputs)?;
    let files = write_volume(&inputs, &volume.file, &archive.volume, options)?;

    archive.commit(index, volume, &files)?;
    Ok(inputs::report(&inputs))
}

fn write_volume<'a>(
    inputs: &'a [Input],
    file: &File,
    path: &Path,
    options: &PackOptions,
) -> Result<Vec<PackedFile<'a>>> {
    let chunks: Vec<_> = inputs.iter().flat_map(Chunk::split).collect();
    let sizes = inputs.iter().map(|input| input.size);
    let progress = options.on_progress.start(sizes);

    let mut volume = VolumeWriter::new(file, path);
    let append = |chunk: &Chunk<'a>, deflated: Result<Deflated>| {
        progress.advance(chunk.size());
        volume.append(chunk, deflated?)
    };
    let threads = parallel::threads_for(ENCODER_SIZE, Threads::new(options.threads));
    parallel::compress_in_order(threads, &chunks, Chunk::size, Chunk::deflate, append)?;
    volume.finish().with_path(path)
}

/// The part of an input that one thread deflates.
struct Chunk<'a> {
    input: &'a Input,
    range: Range<u64>,
}

/// A deflated chunk.
struct Deflated {
    bytes: Vec<u8>,
    /// The CRC of the content, not of `bytes`.
    crc: crc32fast::Hasher,
}

impl<'a> Chunk<'a> {
    /// Splits an input into chunks. An empty file has one too, so that it gets a record.
    fn split(input: &'a Input) -> impl Iterator<Item = Self> {
        let count = input.size.div_ceil(CHUNK_SIZE).max(1);
        (0..count).map(move |number| {
            let start = number * CHUNK_SIZE;
            let end = input.size.min(start + CHUNK_SIZE);
            Self {
                input,
                range: start..end,
            }
        })
    }

    fn size(&self) -> u64 {
        self.range.end - self.range.start
    }

    fn is_last(&self) -> bool {
        self.range.end == self.input.size
    }

    fn read(&self) -> Result<Vec<u8>> {
        self.input.read(self.range.clone())
    }

    fn deflate(&self) -> Result<Deflated> {
        let content = self.read()?;
        let mut crc = crc32fast::Hasher::new();
        crc.update(&content);

        let max_size = content.len() + content.len() / 8 + MAX_FRAME_SIZE;
        let buffer = alloc::try_with_capacity(max_size).with_path(&self.input.origin)?;
        let mut encoder = DeflateEncoder::new(buffer, Compression::new(LEVEL));
        encoder.write_all(&content)?;
        let bytes = if self.is_last() {
            encoder.finish()?
        } else {
            // Flushing ends on a byte without ending the stream, so the next chunk can follow it.
            encoder.flush_finish()?
        };
        Ok(Deflated { bytes, crc })
    }
}

/// Writes a `.pkg`, one chunk after another.
struct VolumeWriter<'a, 'f> {
    out: BufWriter<&'f File>,
    path: &'f Path,
    finished: Vec<PackedFile<'a>>,
    /// Where the finished files end, and the current one starts.
    end: u64,
    /// The length of the current file's stream so far.
    stream_size: u64,
    /// The CRC of the current file's content so far.
    crc: crc32fast::Hasher,
}

impl<'a, 'f> VolumeWriter<'a, 'f> {
    fn new(file: &'f File, path: &'f Path) -> Self {
        Self {
            out: BufWriter::with_capacity(WRITE_BUFFER_SIZE, file),
            path,
            finished: Vec::new(),
            end: 0,
            stream_size: 0,
            crc: crc32fast::Hasher::new(),
        }
    }

    fn append(&mut self, chunk: &Chunk<'a>, deflated: Deflated) -> Result<()> {
        let input = chunk.input;
        self.crc.combine(&deflated.crc);
        self.stream_size += deflated.bytes.len() as u64;

        let Ok(packed_size) = u32::try_from(self.stream_size.min(input.size)) else {
            return Err(error!(Limit, "it packs to 4 GiB or more").with_path(&input.origin));
        };
        if self.shrinks(input) {
            self.out.write_all(&deflated.bytes).with_path(self.path)?;
        }
        if chunk.is_last() {
            self.end_file(input, packed_size)?;
        }
        Ok(())
    }

    /// Returns whether the stream so far is shorter than the whole file.
    /// If not, the file is stored.
    fn shrinks(&self, input: &Input) -> bool {
        self.stream_size < input.size
    }

    fn end_file(&mut self, input: &'a Input, packed_size: u32) -> Result<()> {
        let deflated = self.shrinks(input);
        if !deflated {
            self.store(input)?;
        }

        let file = PackedFile {
            path: &input.path,
            offset: self.end,
            deflated,
            packed_size,
            crc32: mem::take(&mut self.crc).finalize(),
            size: input.size,
        };
        let trailer = file.trailer();
        self.out.write_all(&trailer).with_path(self.path)?;

        self.finished.push(file);
        self.end += u64::from(packed_size) + trailer.len() as u64;
        self.stream_size = 0;
        Ok(())
    }

    /// Writes the file as it is, over whatever was written of its stream.
    fn store(&mut self, input: &Input) -> Result<()> {
        // Seeking flushes the buffer, so it is skipped for a single chunk, which was not written.
        if input.size > CHUNK_SIZE {
            self.out
                .seek(SeekFrom::Start(self.end))
                .with_path(self.path)?;
        }

        // The file is read a second time, and the CRC must be that of the bytes that are written.
        self.crc.reset();
        for chunk in Chunk::split(input) {
            let content = chunk.read()?;
            self.crc.update(&content);
            self.out.write_all(&content).with_path(self.path)?;
        }
        Ok(())
    }

    /// Syncs the volume to the disk, and returns the records for the index.
    fn finish(mut self) -> io::Result<Vec<PackedFile<'a>>> {
        self.out.flush()?;
        let file = self.out.get_ref();
        file.set_len(self.end)?;
        file.sync_all()?;
        Ok(self.finished)
    }
}
