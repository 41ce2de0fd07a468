//! Writes an `.idx` and its `.pkg`.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::mem;
use std::ops::Range;
use std::path::Path;

use flate2::Compression;
use flate2::write::DeflateEncoder;

use super::inputs::{self, Input};
use super::options::PackOptions;
use super::pair::Pair;
use super::{WRITE_BUFFER_SIZE, memory, replace};
use crate::error::{At, Result, error};
use crate::format::isfp::write::{self, LEVEL, Packed};
use crate::ops::Report;
use crate::output::Staged;
use crate::util::alloc;

/// A larger file is deflated in pieces that join into one stream, so it too uses every core and
/// little memory. The size is fixed, because the output must not depend on the machine.
const PIECE_SIZE: u64 = 8 << 20;
/// A bound on the memory of one DEFLATE encoder.
const ENCODER_SIZE: u64 = 1 << 20;
/// A stream takes at most nine bits for a byte, and less than this for its frame.
const MAX_FRAME_SIZE: usize = 64;

pub fn pack(folder: &Path, index_path: &Path, options: &PackOptions) -> Result<Report> {
    let pair = Pair::new(index_path, options.packages.as_deref())?;
    let inputs = super::gather(folder, &pair.paths(), options)?;
    let paths = inputs.iter().map(|input| input.path.as_slice());
    write::check_readable(paths, pair.volume_name()).at(index_path)?;

    let index = Staged::at(index_path, &options.inputs)?;
    replace::check_index(index_path, &inputs, options.downgrades)?;
    pair.check_volume_name()?;
    let volume = Staged::at(&pair.volume, &options.inputs)?;
    let files = write_volume(&inputs, &volume.file, &pair.volume, options)?;

    pair.commit(index, volume, &files)?;
    Ok(inputs::report(&inputs))
}

fn write_volume<'a>(
    inputs: &'a [Input],
    file: &File,
    path: &Path,
    options: &PackOptions,
) -> Result<Vec<Packed<'a>>> {
    let pieces: Vec<_> = inputs.iter().flat_map(Piece::all_of).collect();
    let sizes = inputs.iter().map(|input| input.size);
    let progress = options.on_progress.start(sizes);

    let mut volume = Volume::new(file, path);
    let append = |piece: &Piece<'a>, deflated: Result<Deflated>| {
        progress.advance(piece.size());
        volume.append(piece, deflated?)
    };
    let threads = memory::threads_for(ENCODER_SIZE, options.threads);
    memory::pack_in_order(threads, &pieces, Piece::size, Piece::deflate, append)?;
    volume.finish().at(path)
}

struct Piece<'a> {
    input: &'a Input,
    range: Range<u64>,
}

struct Deflated {
    bytes: Vec<u8>,
    /// Of the content, not of `bytes`.
    crc: crc32fast::Hasher,
}

impl<'a> Piece<'a> {
    /// An empty file has one piece too, which is what gives it a record.
    fn all_of(input: &'a Input) -> impl Iterator<Item = Self> {
        let count = input.size.div_ceil(PIECE_SIZE).max(1);
        (0..count).map(move |number| {
            let start = number * PIECE_SIZE;
            let end = input.size.min(start + PIECE_SIZE);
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

        let longest = content.len() + content.len() / 8 + MAX_FRAME_SIZE;
        let room = alloc::try_with_capacity(longest).at(&self.input.origin)?;
        let mut encoder = DeflateEncoder::new(room, Compression::new(LEVEL));
        encoder.write_all(&content)?;
        let bytes = if self.is_last() {
            encoder.finish()?
        } else {
            // Flushing ends on a byte without ending the stream, so the next piece can follow it.
            encoder.flush_finish()?
        };
        Ok(Deflated { bytes, crc })
    }
}

/// A `.pkg` that is being written, one piece after another.
struct Volume<'a, 'f> {
    out: BufWriter<&'f File>,
    path: &'f Path,
    finished: Vec<Packed<'a>>,
    /// Where the finished files end, and the current one starts.
    end: u64,
    /// The length of the current file's stream so far.
    stream_size: u64,
    /// Of the current file's content so far.
    crc: crc32fast::Hasher,
}

impl<'a, 'f> Volume<'a, 'f> {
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

    fn append(&mut self, piece: &Piece<'a>, deflated: Deflated) -> Result<()> {
        let input = piece.input;
        self.crc.combine(&deflated.crc);
        self.stream_size += deflated.bytes.len() as u64;

        let Ok(packed_size) = u32::try_from(self.stream_size.min(input.size)) else {
            return Err(error!(Limit, "it packs to 4 GiB or more").at(&input.origin));
        };
        if self.shrinks(input) {
            self.out.write_all(&deflated.bytes).at(self.path)?;
        }
        if piece.is_last() {
            self.end_file(input, packed_size)?;
        }
        Ok(())
    }

    /// Whether the stream so far is shorter than the whole file. If not, the file will be stored.
    fn shrinks(&self, input: &Input) -> bool {
        self.stream_size < input.size
    }

    fn end_file(&mut self, input: &'a Input, packed_size: u32) -> Result<()> {
        let deflated = self.shrinks(input);
        if !deflated {
            self.store(input)?;
        }

        let file = Packed {
            path: &input.path,
            offset: self.end,
            deflated,
            packed_size,
            crc32: mem::take(&mut self.crc).finalize(),
            size: input.size,
        };
        let trailer = file.trailer();
        self.out.write_all(&trailer).at(self.path)?;

        self.finished.push(file);
        self.end += u64::from(packed_size) + trailer.len() as u64;
        self.stream_size = 0;
        Ok(())
    }

    /// Writes the file as it is, over whatever was written of its stream.
    fn store(&mut self, input: &Input) -> Result<()> {
        // Seeking empties the buffer, and of a file in one piece nothing has been written.
        if input.size > PIECE_SIZE {
            self.out.seek(SeekFrom::Start(self.end)).at(self.path)?;
        }

        // The file is read a second time, and the CRC must be that of the bytes that are written.
        self.crc.reset();
        for piece in Piece::all_of(input) {
            let content = piece.read()?;
            self.crc.update(&content);
            self.out.write_all(&content).at(self.path)?;
        }
        Ok(())
    }

    /// Puts the volume on the disk, and returns what the index must say of it.
    fn finish(mut self) -> io::Result<Vec<Packed<'a>>> {
        self.out.flush()?;
        let file = self.out.get_ref();
        file.set_len(self.end)?;
        file.sync_all()?;
        Ok(self.finished)
    }
}
