//! Writes an `.idx` and its `.pkg`.

use std::fs::File;
use std::io::{BufWriter, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use flate2::Compression;
use flate2::write::DeflateEncoder;

use super::inputs::{self, Input};
use super::{BUDGET, PackOptions};
use crate::error::{At, Result, error};
use crate::format::isfp::write::{self, LEVEL, Packed};
use crate::name;
use crate::ops::Report;
use crate::parallel::Threads;
use crate::sink::{self, Staged};

/// A larger file is deflated in pieces that join into one stream, so it too uses every core and
/// little memory. The size is fixed, because the output must not depend on the machine.
const PIECE_SIZE: u64 = 8 << 20;

struct Piece<'a> {
    input: &'a Input,
    range: Range<u64>,
}

struct Deflated {
    bytes: Vec<u8>,
    crc: crc32fast::Hasher,
}

pub fn pack(folder: &Path, index_path: &Path, options: &PackOptions) -> Result<Report> {
    let mut volume_name = index_path.file_stem().unwrap_or_default().to_owned();
    volume_name.push("_0001.pkg");
    name::check(volume_name.as_encoded_bytes()).at(index_path)?;
    let volume_path = options
        .packages
        .clone()
        .unwrap_or_else(|| sink::parent_of(index_path))
        .join(&volume_name);
    let (inputs, report) = inputs::gather(folder, &[index_path, &volume_path])?;

    let (mut index, volume) = (Staged::at(index_path)?, Staged::at(&volume_path)?);
    let files = write_volume(&inputs, &volume.file, &volume_path, options)?;
    let bytes = write::index(&files, volume_name.as_encoded_bytes()).at(index_path)?;
    index
        .file
        .write_all(&bytes)
        .and_then(|()| index.file.sync_all())
        .at(index_path)?;
    // The index comes last: it is what makes the pair visible to a reader.
    volume.commit().at(&volume_path)?;
    index.commit().at(index_path)?;
    Ok(report)
}

fn pieces(input: &Input) -> impl Iterator<Item = Piece<'_>> {
    let starts = (0..input.size.max(1)).step_by(PIECE_SIZE as usize);
    starts.map(move |start| Piece {
        input,
        range: start..input.size.min(start + PIECE_SIZE),
    })
}

fn write_volume<'a>(
    inputs: &'a [Input],
    file: &File,
    path: &Path,
    options: &PackOptions,
) -> Result<Vec<Packed<'a>>> {
    let pieces: Vec<_> = inputs.iter().flat_map(pieces).collect();
    let progress = options
        .on_progress
        .start(inputs.iter().map(|input| input.size));
    let out = BufWriter::with_capacity(1 << 20, file);
    let mut volume = Volume {
        out,
        path,
        start: 0,
        written: 0,
        crc: crc32fast::Hasher::new(),
        files: Vec::new(),
    };
    let length = |piece: &Piece<'_>| piece.range.end - piece.range.start;
    let deflate = |_: &mut (), piece: &Piece<'_>| deflate(piece);
    Threads::new(options.threads).ordered(
        &pieces,
        BUDGET,
        |piece| 2 * length(piece),
        || (),
        deflate,
        |piece, deflated| {
            progress.advance(length(piece));
            volume.append(piece, deflated?)
        },
    )?;
    volume
        .out
        .flush()
        .and_then(|()| file.set_len(volume.start))
        .and_then(|()| file.sync_all())
        .at(path)?;
    Ok(volume.files)
}

fn deflate(piece: &Piece<'_>) -> Result<Deflated> {
    let content = piece.input.read(piece.range.clone())?;
    let mut crc = crc32fast::Hasher::new();
    crc.update(&content);
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::new(LEVEL));
    encoder.write_all(&content)?;
    // Flushing ends on a byte without ending the stream, so the next piece can follow it.
    let bytes = if piece.range.end == piece.input.size {
        encoder.finish()?
    } else {
        encoder.flush_finish()?
    };
    Ok(Deflated { bytes, crc })
}

struct Volume<'a, 'f> {
    out: BufWriter<&'f File>,
    path: &'f Path,
    /// Where the current blob starts, how much of it is written, and the CRC of its content so far.
    start: u64,
    written: u64,
    crc: crc32fast::Hasher,
    files: Vec<Packed<'a>>,
}

impl<'a> Volume<'a, '_> {
    fn append(&mut self, piece: &Piece<'a>, deflated: Deflated) -> Result<()> {
        let input = piece.input;
        self.crc.combine(&deflated.crc);
        self.written += deflated.bytes.len() as u64;
        let shrinks = self.written < input.size;
        let packed_size = u32::try_from(self.written.min(input.size));
        let packed_size = packed_size
            .map_err(|_| error!(Limit, "it packs to 4 GiB or more").at(&input.on_disk))?;
        if shrinks {
            self.out.write_all(&deflated.bytes).at(self.path)?;
        }
        if piece.range.end < input.size {
            return Ok(());
        }
        if !shrinks {
            self.store(input)?;
        }
        let crc32 = std::mem::take(&mut self.crc).finalize();
        let file = Packed {
            path: &input.path,
            offset: self.start,
            deflated: shrinks,
            packed_size,
            crc32,
            size: input.size,
        };
        let trailer = file.trailer();
        self.out.write_all(&trailer).at(self.path)?;
        (self.start, self.written) = (
            self.start + u64::from(packed_size) + trailer.len() as u64,
            0,
        );
        self.files.push(file);
        Ok(())
    }

    /// Writes the file as it is, over whatever was written of its stream.
    fn store(&mut self, input: &Input) -> Result<()> {
        if input.size > PIECE_SIZE {
            self.out.seek(SeekFrom::Start(self.start)).at(self.path)?;
        }
        self.crc.reset();
        pieces(input).try_for_each(|piece| {
            let content = input.read(piece.range)?;
            self.crc.update(&content);
            self.out.write_all(&content).at(self.path)
        })
    }
}
