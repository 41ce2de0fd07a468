//! Works around a fault in the decoder's BC3.
//!
//! BC3 always mixes four colors, but `dds` 0.2 decodes it like BC1, where end points in rising
//! order mean three colors and black.

use std::cmp::Ordering;

use dds::Format;

const BLOCK_SIZE: usize = 16;
/// A block holds its alpha, then two end points, then a selector of two bits for each pixel.
const ALPHA_SIZE: usize = 8;
const END_POINT_SIZE: usize = 2;
/// Turning a selector's low bit picks the same color from the other end.
const LOW_BIT_OF_EACH_SELECTOR: u8 = 0b0101_0101;

/// Rewrites BC3 blocks so that their end points are in falling order. The colors do not change.
pub fn to_four_color_order(data: &mut [u8]) {
    let (blocks, _) = data.as_chunks_mut();
    for block in blocks {
        reorder(block);
    }
}

/// Returns whether a format is any variant of BC3.
pub fn is_bc3(format: Format) -> bool {
    matches!(
        format,
        Format::BC3_UNORM
            | Format::BC3_UNORM_NORMAL
            | Format::BC3_UNORM_PREMULTIPLIED_ALPHA
            | Format::BC3_UNORM_RXGB
    )
}

fn reorder(block: &mut [u8; BLOCK_SIZE]) {
    let (ends, selectors) = block[ALPHA_SIZE..].split_at_mut(2 * END_POINT_SIZE);
    let first = u16::from_le_bytes([ends[0], ends[1]]);
    let second = u16::from_le_bytes([ends[2], ends[3]]);

    match first.cmp(&second) {
        Ordering::Greater => {}
        // All four colors are the first, which both readings agree on.
        Ordering::Equal => selectors.fill(0),
        Ordering::Less => {
            ends.rotate_left(END_POINT_SIZE);
            for four_selectors in selectors {
                *four_selectors ^= LOW_BIT_OF_EACH_SELECTOR;
            }
        }
    }
}
