//! Arranges the layers of a texture as one picture, and encodes that as a PNG.

use std::io::Write;

use dds::{Channels, Size};

use super::header::Shape;
use super::png_writer;
use super::strips::{Strip, StripDecoder};
use crate::error::{Result, require};
use crate::util::alloc;

const MAX_PIXELS: u64 = 1 << 28;
/// Bounds the rows that the decoder and the encoder hold. Direct3D stops at 16,384.
const MAX_WIDTH: u32 = 1 << 20;
const MAX_PIXEL_SIZE: u64 = 4;
/// The memory for the strips and the encoder's buffers, for a texture of any ordinary width.
const WORKING_MEMORY: u64 = 2 << 20;

/// One strip in this many is searched for transparency before a picture is encoded without alpha.
const SAMPLING_STEP: usize = 16;

/// The cells of an unfolded cube. Faces are numbered as they are stored: +X, -X, +Y, -Y, +Z, -Z.
const CROSS: [[Option<u32>; 4]; 3] = [
    [None, Some(2), None, None],
    [Some(1), Some(4), Some(0), Some(5)],
    [None, Some(3), None, None],
];

/// A grid of layers: a cross for a cube map, and a single column for anything else.
pub struct Atlas {
    face: Size,
    shape: Shape,
    columns: usize,
    rows: u64,
}

impl Atlas {
    /// Arranges the layers of `shape`, each of which has the size `face`.
    pub fn new(face: Size, shape: Shape) -> Self {
        let (columns, rows) = match shape {
            Shape::Cube { .. } => (CROSS[0].len(), CROSS.len() as u64),
            _ => (1, shape.layer_count()),
        };
        Self {
            face,
            shape,
            columns,
            rows,
        }
    }

    /// Fails if the picture is empty or too large.
    pub fn check(&self) -> Result<()> {
        let pixels = self.pixels();
        let width = self.face.width;
        require!(pixels > 0, Malformed, "the texture has no pixels");
        require!(
            pixels <= MAX_PIXELS,
            Limit,
            "{pixels} pixels are over the limit of {MAX_PIXELS}"
        );
        require!(
            width <= MAX_WIDTH,
            Limit,
            "a width of {width} is over the limit of {MAX_WIDTH}"
        );
        Ok(())
    }

    /// Returns the memory that [`to_png`](Self::to_png) needs if the picture does not compress.
    pub fn memory_needed(&self) -> u64 {
        self.pixels().min(MAX_PIXELS) * MAX_PIXEL_SIZE + WORKING_MEMORY
    }

    /// Encodes the picture. Call [`check`](Self::check) first, so that the size cannot overflow.
    pub fn to_png(&self, decoder: &mut StripDecoder<'_>) -> Result<Vec<u8>> {
        let width = self.face.width * self.columns as u32;
        let height = self.face.height * self.rows as u32;
        png_writer::encode(Size::new(width, height), decoder.channels(), |rows| {
            self.write_pixels(decoder, rows)
        })
    }

    /// Encodes an RGBA picture as RGB, or returns None if it is not RGBA or not wholly opaque.
    ///
    /// Alpha is checked while encoding, because a pass of its own would decode everything twice.
    pub fn to_png_without_alpha(&self, decoder: &mut StripDecoder<'_>) -> Result<Option<Vec<u8>>> {
        // The empty cells of a cross are transparent.
        let is_cross = self.columns > 1;
        if decoder.channels() != Channels::Rgba || is_cross {
            return Ok(None);
        }
        let mut rgba = Vec::new();
        let mut rgb = Vec::new();
        let strips = self.strips(decoder.strip_height());
        let mut decode_if_opaque = |strip: Strip, rgb: &mut Vec<u8>| -> Result<bool> {
            let pixels = self.face.width as usize * strip.height as usize;
            alloc::try_resize(&mut rgba, pixels * 4)?;
            alloc::try_resize(rgb, pixels * 3)?;
            decoder.decode(strip, &mut rgba)?;
            Ok(drop_alpha(&rgba, rgb))
        };

        // Samples make it rare that much is encoded in vain.
        let samples = strips.clone().skip(SAMPLING_STEP - 1);
        for strip in samples.step_by(SAMPLING_STEP) {
            if !decode_if_opaque(strip, &mut rgb)? {
                return Ok(None);
            }
        }

        let mut is_opaque = true;
        let size = Size::new(self.face.width, self.face.height * self.rows as u32);
        let png = png_writer::encode(size, Channels::Rgb, |out| {
            for strip in strips {
                is_opaque = decode_if_opaque(strip, &mut rgb)?;
                if !is_opaque {
                    break;
                }
                out.write_all(&rgb)?;
            }
            Ok(())
        })?;
        Ok(is_opaque.then_some(png))
    }

    /// Returns the strips of a single column, from top to bottom.
    fn strips(&self, strip_height: u32) -> impl Iterator<Item = Strip> + Clone + use<> {
        let face_height = self.face.height;
        (0..self.rows).flat_map(move |layer| {
            let tops = (0..face_height).step_by(strip_height as usize);
            tops.map(move |top| Strip {
                layer,
                top,
                height: strip_height.min(face_height - top),
            })
        })
    }

    fn pixels(&self) -> u64 {
        self.face
            .pixels()
            .saturating_mul(self.columns as u64 * self.rows)
    }

    fn write_pixels(&self, decoder: &mut StripDecoder<'_>, out: &mut dyn Write) -> Result<()> {
        let line_length = self.face.width as usize * usize::from(decoder.channels().count());
        let strip_height = decoder.strip_height();
        let mut strips = Vec::new();

        for row in 0..self.rows {
            for top in (0..self.face.height).step_by(strip_height as usize) {
                let height = strip_height.min(self.face.height - top);
                let strip_length = line_length * height as usize;
                alloc::try_resize(&mut strips, strip_length * self.columns)?;

                for (column, decoded) in strips.chunks_exact_mut(strip_length).enumerate() {
                    match self.layer_at(row, column) {
                        Some(layer) => decoder.decode(Strip { layer, top, height }, decoded)?,
                        None => decoded.fill(0),
                    }
                }
                write_side_by_side(&strips, strip_length, line_length, out)?;
            }
        }
        Ok(())
    }

    /// Returns the index of the layer that a cell shows, or None for an empty cell.
    fn layer_at(&self, row: u64, column: usize) -> Option<u64> {
        let Shape::Cube { faces } = self.shape else {
            return Some(row);
        };
        let bit = 1 << CROSS[row as usize][column]?;
        if faces & bit == 0 {
            return None;
        }
        let earlier_faces = faces & (bit - 1);
        Some(earlier_faces.count_ones().into())
    }
}

/// Copies the colors of `rgba` to `rgb`, and returns whether all pixels are opaque.
fn drop_alpha(rgba: &[u8], rgb: &mut [u8]) -> bool {
    let (pixels, _) = rgba.as_chunks::<4>();
    let (colors, _) = rgb.as_chunks_mut::<3>();
    let mut common_bits = u8::MAX;
    for (target, &[color @ .., alpha]) in colors.iter_mut().zip(pixels) {
        *target = color;
        common_bits &= alpha;
    }
    common_bits == u8::MAX
}

fn write_side_by_side(
    strips: &[u8],
    strip_length: usize,
    line_length: usize,
    out: &mut dyn Write,
) -> Result<()> {
    for start in (0..strip_length).step_by(line_length) {
        for strip in strips.chunks_exact(strip_length) {
            out.write_all(&strip[start..][..line_length])?;
        }
    }
    Ok(())
}
