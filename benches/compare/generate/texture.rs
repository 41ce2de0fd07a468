//! DDS textures that can be converted.

use anyhow::{Context, Result};
use dds::header::Header;
use dds::{ColorFormat, Decoder, Format, ImageViewMut};

use super::content;
use super::random::Random;

const PIXELS_IN_A_BLOCK: usize = 16;
const BC1_BLOCK_SIZE: usize = 8;
const BC7_BLOCK_SIZE: usize = 16;

/// A square texture of one level, as a `.dd0` is.
pub fn bc1(random: &mut Random, side: u32) -> Result<Vec<u8>> {
    let blocks = content::pixel_blocks(random, BC1_BLOCK_SIZE * block_count(side));
    with_header(&Header::new_image(side, side, Format::BC1_UNORM), blocks)
}

/// With every level down to one pixel, as a `.dds` is.
pub fn bc1_with_levels(random: &mut Random, side: u32) -> Result<Vec<u8>> {
    let sides = (0..=side.ilog2()).map(|level| side >> level);
    let count: usize = sides.map(block_count).sum();
    let blocks = content::pixel_blocks(random, BC1_BLOCK_SIZE * count);
    let header = Header::new_image(side, side, Format::BC1_UNORM).with_mipmaps();
    with_header(&header, blocks)
}

pub fn bc7(random: &mut Random, side: u32) -> Result<Vec<u8>> {
    let mut blocks = content::pixel_blocks(random, BC7_BLOCK_SIZE * block_count(side));
    for block in blocks.as_chunks_mut::<BC7_BLOCK_SIZE>().0 {
        // The lowest bit that is set names the block's mode.
        block[0] = 1 << random.pick(&[1, 3, 5, 6, 6, 6]);
    }
    with_header(&Header::new_image(side, side, Format::BC7_UNORM), blocks)
}

fn block_count(side: u32) -> usize {
    ((side * side) as usize).div_ceil(PIXELS_IN_A_BLOCK)
}

fn with_header(header: &Header, blocks: Vec<u8>) -> Result<Vec<u8>> {
    let mut file = Vec::new();
    header.write(&mut file)?;
    file.extend(blocks);
    Ok(file)
}

/// The CRC-32 of the pixels as RGBA.
pub fn pixels_crc32(file: &[u8]) -> Result<u32> {
    Ok(crc32fast::hash(&decode_rgba(file)?))
}

/// Returns the pixels of the largest level.
pub fn decode_rgba(file: &[u8]) -> Result<Vec<u8>> {
    let mut decoder = Decoder::new(std::io::Cursor::new(file))?;
    let size = decoder.main_size();
    let mut pixels = vec![0; 4 * size.pixels() as usize];
    let view = ImageViewMut::new(&mut pixels, size, ColorFormat::RGBA_U8);
    decoder.read_surface(view.context("the texture is too large")?)?;
    Ok(pixels)
}
