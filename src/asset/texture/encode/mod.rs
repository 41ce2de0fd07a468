//! PNG pictures to DDS textures.

mod bitmap;
mod color_space;
mod icc;
mod levels;
mod role;
mod target;

use dds::Size;

use super::storage::halved_size;
use crate::error::{Result, error};
pub use bitmap::{Bitmap, Png, is_png};
pub use levels::write;
pub use role::Role;
pub use target::{NewFormat, Target};

/// A function from a sample to the light that it stands for. Both are from 0 to 1.
type Curve = Box<dyn Fn(f64) -> f64>;

/// A picture fits a set if it has the size of the largest file, times any power of two.
pub fn check_fit(picture: Size, largest: Size, largest_name: &str) -> Result<()> {
    if is_doubling_of(picture, largest) {
        return Ok(());
    }
    let wanted = spell(largest);
    let hint = if is_level_of(picture, largest) {
        format!("edit the PNG of {largest_name}, the sharpest file, or enlarge this to {wanted}")
    } else {
        format!("make it {wanted}, or that times 2, 4, 8 and so on")
    };
    let misfit = error!(
        InvalidInput,
        "it has {} pixels, but {largest_name} has {wanted}",
        spell(picture)
    );
    Err(misfit.with_hint(hint))
}

/// A smaller file of a set must be a level of the largest.
pub fn check_belongs(member: Size, largest: Size, largest_name: &str) -> Result<()> {
    if is_level_of(member, largest) {
        return Ok(());
    }
    let stranger = error!(
        InvalidInput,
        "its {} pixels are no level of the {} of {largest_name}",
        spell(member),
        spell(largest)
    );
    Err(stranger.with_hint("the files seem to be of different textures; extract the set again"))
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

fn spell(size: Size) -> String {
    format!("{}x{}", size.width, size.height)
}
