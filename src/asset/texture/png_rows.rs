//! Filters and compresses a PNG's rows as they come.
//!
//! The `png` crate's own stream does this too, but its compressor hands over eight bytes at a time
//! to an unbuffered writer, which takes longer than all the rest of a conversion.

use std::io::{self, BufWriter, Write};
use std::mem;

use dds::{Channels, Size};
use fdeflate::Compressor;

use crate::error::{Error, Result, error};
use crate::util::alloc;

const CHUNK_SIZE: usize = 64 << 10;
/// Trying every filter on each row takes far longer, and saves 1% on the game's textures.
const PAETH_FILTER: u8 = 4;

/// The PNG of the pixels that `write_pixels` gives.
pub fn encode(
    size: Size,
    channels: Channels,
    write_pixels: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<Vec<u8>> {
    let mut png = Collector::default();
    let mut encoder = png::Encoder::new(&mut png, size.width, size.height);
    encoder.set_color(match channels {
        Channels::Grayscale => png::ColorType::Grayscale,
        Channels::Rgb => png::ColorType::Rgb,
        Channels::Alpha | Channels::Rgba => png::ColorType::Rgba,
    });

    let mut writer = encoder.write_header().map_err(no_png)?;
    let mut rows = Rows::new(&mut writer, size.width as usize, channels.count().into())?;
    write_pixels(&mut rows)?;
    rows.finish()?;
    writer.finish().map_err(no_png)?;
    png.finish()
}

fn no_png(cause: png::EncodingError) -> Error {
    error!(Limit, "it does not fit a PNG: {cause}")
}

/// Takes the pixels from the top down, in pieces of any size.
struct Rows<'a, W: Write> {
    compressor: Compressor<BufWriter<Chunks<'a, W>>>,
    pixel_size: usize,
    /// This and `current` start with a pixel of zeros, which is what lies left of the picture.
    above: Vec<u8>,
    current: Vec<u8>,
    filled: usize,
    /// The filter's number, then the row.
    filtered: Vec<u8>,
}

impl<'a, W: Write> Rows<'a, W> {
    fn new(png: &'a mut png::Writer<W>, width: usize, pixel_size: usize) -> io::Result<Self> {
        let length = width * pixel_size;
        let chunks = BufWriter::with_capacity(CHUNK_SIZE, Chunks(png));
        Ok(Self {
            compressor: Compressor::new(chunks)?,
            pixel_size,
            above: vec![0; pixel_size + length],
            current: vec![0; pixel_size + length],
            filled: pixel_size,
            filtered: vec![PAETH_FILTER; 1 + length],
        })
    }

    fn finish(self) -> io::Result<()> {
        self.compressor.finish()?.flush()
    }

    fn end_row(&mut self) -> io::Result<()> {
        let row = &mut self.filtered[1..];
        let length = row.len();
        let here = &self.current[self.pixel_size..][..length];
        let left = &self.current[..length];
        let above = &self.above[self.pixel_size..][..length];
        let corner = &self.above[..length];
        // Slices of one length let the compiler vectorise this.
        for at in 0..length {
            row[at] = here[at].wrapping_sub(paeth(left[at], above[at], corner[at]));
        }

        mem::swap(&mut self.above, &mut self.current);
        self.filled = self.pixel_size;
        self.compressor.write_data(&self.filtered)
    }
}

impl<W: Write> Write for Rows<'_, W> {
    fn write(&mut self, pixels: &[u8]) -> io::Result<usize> {
        let count = pixels.len().min(self.current.len() - self.filled);
        self.current[self.filled..][..count].copy_from_slice(&pixels[..count]);
        self.filled += count;
        if self.filled == self.current.len() {
            self.end_row()?;
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The neighbour that is nearest to `left + above - corner`, as the PNG specification has it.
#[inline]
fn paeth(left: u8, above: u8, corner: u8) -> u8 {
    let from_left = i16::from(above) - i16::from(corner);
    let from_above = i16::from(left) - i16::from(corner);
    let from_corner = (from_left + from_above).abs();

    let second = if from_above.abs() <= from_corner {
        above
    } else {
        corner
    };
    if from_left.abs() <= from_above.abs().min(from_corner) {
        left
    } else {
        second
    }
}

/// Makes a data chunk of each write. The compressor panics if one fails, so `W` must never fail.
struct Chunks<'a, W: Write>(&'a mut png::Writer<W>);

impl<W: Write> Write for Chunks<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_chunk(png::chunk::IDAT, bytes)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Collects the PNG. The compressor panics if a write fails, so a failure is kept for the end.
#[derive(Default)]
struct Collector {
    bytes: Vec<u8>,
    has_failed: bool,
}

impl Collector {
    fn finish(self) -> Result<Vec<u8>> {
        if self.has_failed {
            return Err(alloc::out_of_memory());
        }
        Ok(self.bytes)
    }
}

impl Write for Collector {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        if self.has_failed || alloc::try_reserve(&mut self.bytes, piece.len()).is_err() {
            self.has_failed = true;
            self.bytes = Vec::new();
        } else {
            self.bytes.extend_from_slice(piece);
        }
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
