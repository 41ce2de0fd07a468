//! Writes a PNG row by row.
//!
//! The `png` crate has a streaming writer too. But its compressor hands eight bytes at a time to an
//! unbuffered writer, which takes longer than all the rest of a conversion.

use std::io::{self, BufWriter, Write};
use std::mem;

use dds::{Channels, Size};
use fdeflate::Compressor;

use crate::error::{Error, Result, error};
use crate::util::alloc;

const CHUNK_SIZE: usize = 64 << 10;
/// The filter for every row. Trying all filters is far slower, and saves 1% on the game's textures.
const PAETH_FILTER: u8 = 4;

/// Returns a PNG of the pixels that `write_pixels` writes, from top to bottom.
pub fn encode(
    size: Size,
    channels: Channels,
    write_pixels: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<Vec<u8>> {
    let mut png = PngBuffer::default();
    let mut encoder = png::Encoder::new(&mut png, size.width, size.height);
    encoder.set_color(match channels {
        Channels::Grayscale => png::ColorType::Grayscale,
        Channels::Rgb => png::ColorType::Rgb,
        Channels::Alpha | Channels::Rgba => png::ColorType::Rgba,
    });

    let mut writer = encoder.write_header().map_err(png_error)?;
    let mut rows = RowEncoder::new(&mut writer, size.width as usize, channels.count().into())?;
    write_pixels(&mut rows)?;
    rows.finish()?;
    writer.finish().map_err(png_error)?;
    png.finish()
}

fn png_error(cause: png::EncodingError) -> Error {
    error!(Limit, "it does not fit a PNG: {cause}")
}

/// Filters and compresses pixels, which may arrive in chunks of any size.
struct RowEncoder<'a, W: Write> {
    compressor: Compressor<BufWriter<IdatWriter<'a, W>>>,
    pixel_size: usize,
    /// The previous row. Like `current`, it starts with a zero pixel for what lies left of the
    /// edge.
    above: Vec<u8>,
    current: Vec<u8>,
    filled: usize,
    /// The filter's number, then the row.
    filtered: Vec<u8>,
}

impl<'a, W: Write> RowEncoder<'a, W> {
    fn new(png: &'a mut png::Writer<W>, width: usize, pixel_size: usize) -> io::Result<Self> {
        let length = width * pixel_size;
        let chunks = BufWriter::with_capacity(CHUNK_SIZE, IdatWriter(png));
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
        // Slices of one length let the compiler vectorize this.
        for at in 0..length {
            row[at] = here[at].wrapping_sub(paeth(left[at], above[at], corner[at]));
        }

        mem::swap(&mut self.above, &mut self.current);
        self.filled = self.pixel_size;
        self.compressor.write_data(&self.filtered)
    }
}

impl<W: Write> Write for RowEncoder<'_, W> {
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

/// Returns the neighbor that is nearest to `left + above - corner`, as the PNG specification
/// defines.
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

/// Turns each write into an `IDAT` chunk. The compressor panics on an error, so `W` must not fail.
struct IdatWriter<'a, W: Write>(&'a mut png::Writer<W>);

impl<W: Write> Write for IdatWriter<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_chunk(png::chunk::IDAT, bytes)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Collects the PNG in memory.
///
/// The compressor panics if a write fails, so running out of memory is reported only by `finish`.
#[derive(Default)]
struct PngBuffer {
    bytes: Vec<u8>,
    has_failed: bool,
}

impl PngBuffer {
    fn finish(self) -> Result<Vec<u8>> {
        if self.has_failed {
            return Err(alloc::out_of_memory());
        }
        Ok(self.bytes)
    }
}

impl Write for PngBuffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.has_failed || alloc::try_reserve(&mut self.bytes, bytes.len()).is_err() {
            self.has_failed = true;
            self.bytes = Vec::new();
        } else {
            self.bytes.extend_from_slice(bytes);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
