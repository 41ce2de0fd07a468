//! Converts the game's textures to the maps of a glTF material.

pub mod paint;
mod sampling;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use dds::{Channels, Size};

use super::Pixel;
use super::downscale::Averaging;
use super::png_writer;
use super::rows::RowReader;
use crate::error::Result;
use crate::util::alloc;

/// The byte value that means 0 in a normal map, which is also the distance from there to 1.
const HALF_RANGE: f32 = 127.5;

/// A normal's Z for each X and Y. A lookup is faster than a square root for each pixel.
static NORMAL_Z: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let pairs = (0..=u16::MAX).map(u16::to_le_bytes);
    pairs.map(|[x, y]| normal_z(x, y)).collect()
});

/// How the channels of a texture become those of a glTF map.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ChannelMapping {
    /// Keeps red, green and blue.
    Color,
    /// Keeps all four channels.
    ColorAndAlpha,
    /// Keeps X and Y, and computes Z from them, because the game stores a mask in blue.
    Normal,
    /// Turns gloss in red and metal in green into roughness in green and metal in blue.
    MetalRoughness,
    /// Turns red into gray.
    Occlusion,
}

impl ChannelMapping {
    fn averaging(self) -> Averaging {
        match self {
            Self::Color => Averaging::Linear,
            Self::ColorAndAlpha => Averaging::AlphaWeighted,
            Self::Normal | Self::MetalRoughness | Self::Occlusion => Averaging::Raw,
        }
    }
}

/// A picture that is read from top to bottom: a texture as it is stored, or a painted one.
trait Rows {
    fn size(&self) -> Size;
    fn row(&mut self, y: u32) -> Result<&[Pixel]>;
}

impl Rows for RowReader<'_> {
    fn size(&self) -> Size {
        RowReader::size(self)
    }

    fn row(&mut self, y: u32) -> Result<&[Pixel]> {
        RowReader::row(self, y)
    }
}

/// Converts the first layer of a texture to a PNG with no side over `max_side`.
pub fn to_material_map(
    content: &[u8],
    mapping: ChannelMapping,
    max_side: Option<u32>,
) -> Result<Vec<u8>> {
    let reader = RowReader::open(content, max_side, mapping.averaging())?;
    encode_mapped(reader, mapping)
}

fn encode_mapped(reader: impl Rows, mapping: ChannelMapping) -> Result<Vec<u8>> {
    match mapping {
        ChannelMapping::Color => encode(reader, Channels::Rgb, |[color @ .., _]| color),
        ChannelMapping::ColorAndAlpha => encode(reader, Channels::Rgba, |pixel| pixel),
        ChannelMapping::Normal => {
            let z = &NORMAL_Z[..=usize::from(u16::MAX)];
            encode(reader, Channels::Rgb, |[x, y, ..]| {
                [x, y, z[usize::from(u16::from_le_bytes([x, y]))]]
            })
        }
        // Some programs read red as occlusion, so it is set to fully unoccluded.
        ChannelMapping::MetalRoughness => encode(reader, Channels::Rgb, |[gloss, metal, ..]| {
            [u8::MAX, u8::MAX - gloss, metal]
        }),
        ChannelMapping::Occlusion => encode(reader, Channels::Grayscale, |[red, ..]| [red]),
    }
}

/// Builds an emission map as a PNG: `color` multiplied by the blue channel of `mask`.
///
/// It has the size of the larger texture. Returns None if it would be all black.
pub fn to_emission_map(
    color: &[u8],
    mask: &[u8],
    max_side: Option<u32>,
) -> Result<Option<Vec<u8>>> {
    let mut color = RowReader::open(color, max_side, Averaging::Linear)?;
    let mut mask = RowReader::open(mask, max_side, Averaging::Raw)?;
    let size = std::cmp::max_by_key(mask.size(), color.size(), |size| size.pixels());
    let width = size.width as usize;

    let mut stretched_colors = Vec::new();
    let mut stretched_masks = Vec::new();
    let mut row: Vec<u8> = alloc::try_zeroed(width * usize::from(Channels::Rgb.count()))?;
    let mut has_emission = false;

    let png = png_writer::encode(size, Channels::Rgb, |out| {
        for y in 0..size.height {
            let colors = color.row(nearest(y, size.height, color.size().height))?;
            let colors = stretch(colors, size.width, &mut stretched_colors)?;
            let masks = mask.row(nearest(y, size.height, mask.size().height))?;
            let masks = stretch(masks, size.width, &mut stretched_masks)?;

            let (targets, _) = row.as_chunks_mut();
            for ((target, &[color @ .., _]), &[_, _, factor, _]) in
                targets.iter_mut().zip(colors).zip(masks)
            {
                *target = color.map(|value| multiply(value, factor));
            }
            has_emission = has_emission || row.iter().any(|&value| value != 0);
            out.write_all(&row)?;
        }
        Ok(())
    })?;
    Ok(has_emission.then_some(png))
}

/// Encodes a picture as a PNG, passing each pixel through `map_pixel`. `N` is the channel count.
fn encode<const N: usize>(
    mut reader: impl Rows,
    channels: Channels,
    map_pixel: impl Fn(Pixel) -> [u8; N],
) -> Result<Vec<u8>> {
    let size = reader.size();
    let mut row: Vec<u8> = alloc::try_zeroed(size.width as usize * N)?;

    png_writer::encode(size, channels, |out| {
        for y in 0..size.height {
            let (targets, _) = row.as_chunks_mut();
            for (target, &pixel) in targets.iter_mut().zip(reader.row(y)?) {
                *target = map_pixel(pixel);
            }
            out.write_all(&row)?;
        }
        Ok(())
    })
}

fn normal_z(x: u8, y: u8) -> u8 {
    let x = f32::from(x) / HALF_RANGE - 1.0;
    let y = f32::from(y) / HALF_RANGE - 1.0;
    let z = (1.0 - x * x - y * y).max(0.0).sqrt();
    ((z + 1.0) * HALF_RANGE).round() as u8
}

fn multiply(value: u8, factor: u8) -> u8 {
    let whole = u16::from(u8::MAX);
    ((u16::from(value) * u16::from(factor) + whole / 2) / whole) as u8
}

/// Returns which of `source_count` pixels lies at the center of pixel `position` of `count`.
fn nearest(position: u32, count: u32, source_count: u32) -> u32 {
    let middle = 2 * u64::from(position) + 1;
    (middle * u64::from(source_count) / (2 * u64::from(count))) as u32
}

/// Scales a row to `width` pixels by nearest neighbor.
fn stretch<'a>(row: &'a [Pixel], width: u32, buffer: &'a mut Vec<u8>) -> Result<&'a [Pixel]> {
    if row.len() == width as usize {
        return Ok(row);
    }
    alloc::try_resize(buffer, width as usize * size_of::<Pixel>())?;
    let (stretched, _) = buffer.as_chunks_mut();
    for (x, pixel) in (0..width).zip(stretched.iter_mut()) {
        *pixel = row[nearest(x, width, row.len() as u32) as usize];
    }
    Ok(stretched)
}
