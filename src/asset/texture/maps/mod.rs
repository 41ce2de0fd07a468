//! The game's textures as the maps of a glTF material.

#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use dds::Channels;

use super::Pixel;
use super::picture::Picture;
use super::png_rows;
use super::shrink::Average;
use crate::error::Result;
use crate::util::alloc;

/// The level that stands for 0 in a normal map, and the distance from there to 1.
const HALF_RANGE: f32 = 127.5;

/// A normal's Z for each X and Y. Looking it up is quicker than a root for each pixel.
static NORMAL_Z: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let pairs = (0..=u16::MAX).map(u16::to_le_bytes);
    pairs.map(|[x, y]| normal_z(x, y)).collect()
});

/// What a texture's channels become.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mapping {
    Colour,
    ColourAndAlpha,
    /// The game keeps a mask in blue, so Z comes from X and Y.
    Normal,
    /// From gloss in red and metal in green, to roughness in green and metal in blue.
    MetalRoughness,
    /// Red as grey.
    Occlusion,
}

/// A PNG of the texture's first picture, with no side over `max_side`.
pub fn map(content: &[u8], mapping: Mapping, max_side: Option<u32>) -> Result<Vec<u8>> {
    let average = match mapping {
        Mapping::Colour => Average::Light,
        Mapping::ColourAndAlpha => Average::VisibleLight,
        Mapping::Normal | Mapping::MetalRoughness | Mapping::Occlusion => Average::Plain,
    };
    let picture = Picture::open(content, max_side, average)?;

    match mapping {
        Mapping::Colour => encode(picture, Channels::Rgb, |[colour @ .., _]| colour),
        Mapping::ColourAndAlpha => encode(picture, Channels::Rgba, |pixel| pixel),
        Mapping::Normal => {
            let z = &NORMAL_Z[..=usize::from(u16::MAX)];
            encode(picture, Channels::Rgb, |[x, y, ..]| {
                [x, y, z[usize::from(u16::from_le_bytes([x, y]))]]
            })
        }
        // Some programs take red for occlusion, so it is left at none.
        Mapping::MetalRoughness => encode(picture, Channels::Rgb, |[gloss, metal, ..]| {
            [u8::MAX, u8::MAX - gloss, metal]
        }),
        Mapping::Occlusion => encode(picture, Channels::Grayscale, |[red, ..]| [red]),
    }
}

/// A PNG of `colour` times the blue of `mask`, as large as the larger. None if it is all black.
pub fn emission(colour: &[u8], mask: &[u8], max_side: Option<u32>) -> Result<Option<Vec<u8>>> {
    let mut colour = Picture::open(colour, max_side, Average::Light)?;
    let mut mask = Picture::open(mask, max_side, Average::Plain)?;
    let size = std::cmp::max_by_key(mask.size(), colour.size(), |size| size.pixels());
    let width = size.width as usize;

    let mut stretched_colours = Vec::new();
    let mut stretched_masks = Vec::new();
    let mut row: Vec<u8> = alloc::try_zeroed(width * usize::from(Channels::Rgb.count()))?;
    let mut glows = false;

    let png = png_rows::encode(size, Channels::Rgb, |out| {
        for y in 0..size.height {
            let colours = colour.row(nearest(y, size.height, colour.size().height))?;
            let colours = stretch(colours, size.width, &mut stretched_colours)?;
            let masks = mask.row(nearest(y, size.height, mask.size().height))?;
            let masks = stretch(masks, size.width, &mut stretched_masks)?;

            let (targets, _) = row.as_chunks_mut();
            for ((target, &[colour @ .., _]), &[_, _, share, _]) in
                targets.iter_mut().zip(colours).zip(masks)
            {
                *target = colour.map(|level| multiply(level, share));
            }
            glows = glows || row.iter().any(|&level| level != 0);
            out.write_all(&row)?;
        }
        Ok(())
    })?;
    Ok(glows.then_some(png))
}

/// `N` is the number of `channels`.
fn encode<const N: usize>(
    mut picture: Picture<'_>,
    channels: Channels,
    map_pixel: impl Fn(Pixel) -> [u8; N],
) -> Result<Vec<u8>> {
    let size = picture.size();
    let mut row: Vec<u8> = alloc::try_zeroed(size.width as usize * N)?;

    png_rows::encode(size, channels, |out| {
        for y in 0..size.height {
            let (targets, _) = row.as_chunks_mut();
            for (target, &pixel) in targets.iter_mut().zip(picture.row(y)?) {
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

fn multiply(level: u8, share: u8) -> u8 {
    let whole = u16::from(u8::MAX);
    ((u16::from(level) * u16::from(share) + whole / 2) / whole) as u8
}

/// Which of `source_count` pixels lies at the middle of pixel `position` of `count`.
fn nearest(position: u32, count: u32, source_count: u32) -> u32 {
    let middle = 2 * u64::from(position) + 1;
    (middle * u64::from(source_count) / (2 * u64::from(count))) as u32
}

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
