//! Converts PNG and TGA pictures to DDS textures.
//!
//! Decode a picture to a [`Bitmap`], describe the texture to make with a [`Target`], and call
//! [`write()`].

mod bitmap;
mod color_space;
mod icc;
mod mipmaps;
mod role;
mod target;

use dds::Size;

use super::layout::halved_size;
use crate::error::{Result, error};
pub use bitmap::{Bitmap, PictureReader, is_png, is_tga};
pub use mipmaps::write;
pub use role::TextureRole;
pub use target::{DdsFormat, Target};

/// A function from a sample to its linear intensity. Both are from 0 to 1.
type Curve = Box<dyn Fn(f64) -> f64>;

/// Checks that a picture has the size of a texture set's largest file, times a power of two.
pub fn check_picture_size(picture: Size, largest: Size, largest_name: &str) -> Result<()> {
    if is_doubling_of(picture, largest) {
        return Ok(());
    }
    let wanted = format_size(largest);
    let hint = if is_level_of(picture, largest) {
        format!("edit the PNG of {largest_name}, the sharpest file, or enlarge this to {wanted}")
    } else {
        format!("make it {wanted}, or that times 2, 4, 8 and so on")
    };
    let error = error!(
        InvalidInput,
        "it has {} pixels, but {largest_name} has {wanted}",
        format_size(picture)
    );
    Err(error.with_hint(hint))
}

/// Checks that a file of a texture set has the size of a mip level of the largest file.
pub fn check_member_size(member: Size, largest: Size, largest_name: &str) -> Result<()> {
    if is_level_of(member, largest) {
        return Ok(());
    }
    let error = error!(
        InvalidInput,
        "its {} pixels are no level of the {} of {largest_name}",
        format_size(member),
        format_size(largest)
    );
    Err(error.with_hint("the files seem to be of different textures; extract the set again"))
}

fn is_level_of(level: Size, whole: Size) -> bool {
    (0..u32::BITS).any(|times| halved_size(whole, times) == level)
}

fn is_doubling_of(large: Size, small: Size) -> bool {
    let factor = large.width / small.width;
    factor.is_power_of_two()
        && small.width * factor == large.width
        && small.height.checked_mul(factor) == Some(large.height)
}

fn format_size(size: Size) -> String {
    format!("{}x{}", size.width, size.height)
}
