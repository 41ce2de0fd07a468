//! Finds transparent pixels in a BC1 texture without decoding it.

use dds::{Format, Size};

use super::Texture;
use super::encoding::Encoding;

const BLOCK_SIDE: u32 = 4;

/// Returns whether a texture is BC1, and has no transparent pixel in its first picture.
pub fn is_opaque(texture: &Texture<'_>) -> bool {
    is_bc1(texture) && !has_transparent_block(texture)
}

/// Returns whether a texture is BC1, and certainly has a transparent pixel.
///
/// A block that reaches over the edge may have its transparent pixels outside the picture.
pub fn shows_transparency(texture: &Texture<'_>) -> bool {
    let Size { width, height } = texture.layout.face;
    let has_whole_blocks = width.is_multiple_of(BLOCK_SIDE) && height.is_multiple_of(BLOCK_SIDE);
    is_bc1(texture) && has_whole_blocks && has_transparent_block(texture)
}

fn is_bc1(texture: &Texture<'_>) -> bool {
    matches!(texture.encoding, Encoding::Standard(Format::BC1_UNORM))
}

fn has_transparent_block(texture: &Texture<'_>) -> bool {
    let Size { width, height } = texture.layout.face;
    let count = width.div_ceil(BLOCK_SIDE) as usize * height.div_ceil(BLOCK_SIDE) as usize;
    let (blocks, _) = texture.data.as_chunks();
    blocks.iter().take(count).any(has_transparent_pixel)
}

/// In a BC1 block whose two colors are not in descending order, index 3 means transparent.
fn has_transparent_pixel(block: &[u8; 8]) -> bool {
    const LOW_BITS: u32 = 0x5555_5555;

    let [a, b, c, d, indices @ ..] = *block;
    let allows_transparency = u16::from_le_bytes([a, b]) <= u16::from_le_bytes([c, d]);
    let indices = u32::from_le_bytes(indices);
    // Either half is true for many blocks, so a branch between them would be mispredicted.
    allows_transparency & (indices & (indices >> 1) & LOW_BITS != 0)
}
