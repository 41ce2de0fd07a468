//! Scales and encodes the mip levels of a texture, in strips that are shared among threads.

use std::io::Write;
use std::ops::Range;

use dds::{ColorFormat, CompressionQuality, EncodeOptions, ErrorMetric, Format, ImageView, Size};

use super::target::PixelEncoder;
use super::{Bitmap, Target, TextureRole};
use crate::asset::texture::Pixel;
use crate::asset::texture::downscale::{Averaging, Downscaler};
use crate::asset::texture::layout::halved_size;
use crate::error::{Result, error};
use crate::util::parallel::Threads;

/// The rows in a strip. Blocks are encoded independently, so whole rows of blocks leave no seams.
const STRIP_HEIGHT: u32 = 16;
/// How many strips may wait to be written.
const STRIPS_IN_FLIGHT: u64 = 256;

struct Strip {
    level: Size,
    rows: Range<u32>,
}

/// Writes a whole DDS file. The target's size must be that of the bitmap or of one of its levels.
pub fn write(
    bitmap: &Bitmap,
    target: &Target,
    role: TextureRole,
    threads: Threads,
    out: &mut dyn Write,
) -> Result<()> {
    let averaging = target.averaging(role);
    let encode = |strip: &Strip| {
        let mut pixels = strip_pixels(strip, bitmap, averaging)?;
        target.protect_data(&mut pixels, role);
        let size = Size::new(strip.level.width, strip.rows.len() as u32);
        match &target.encoder {
            PixelEncoder::Standard(format) => encode_standard(&pixels, size, *format),
            PixelEncoder::Masked(masks) => Ok(masks.encode(&pixels)),
        }
    };

    out.write_all(&target.header)?;
    threads
        .in_order(&split_into_strips(target), |_| 1)
        .with_batch_weight(1)
        .with_budget(STRIPS_IN_FLIGHT)
        .run(encode, |_, encoded| Ok(out.write_all(&encoded?)?))
}

fn split_into_strips(target: &Target) -> Vec<Strip> {
    let mut strips = Vec::new();
    for number in 0..target.levels {
        let level = halved_size(target.size, number);
        for top in (0..level.height).step_by(STRIP_HEIGHT as usize) {
            let rows = top..level.height.min(top + STRIP_HEIGHT);
            strips.push(Strip { level, rows });
        }
    }
    strips
}

/// Returns the pixels of a strip.
///
/// Every level is scaled from the full picture, so that rounding errors do not add up.
fn strip_pixels(strip: &Strip, bitmap: &Bitmap, averaging: Averaging) -> Result<Vec<Pixel>> {
    let longer_side = strip.level.width.max(strip.level.height);
    let mut downscaler = Downscaler::if_needed(bitmap.size, longer_side, averaging)?;
    let mut pixels = Vec::new();
    for y in strip.rows.clone() {
        let Some(downscaler) = &mut downscaler else {
            pixels.extend_from_slice(bitmap.row(y));
            continue;
        };
        for source in downscaler.source_rows(y) {
            downscaler.add(bitmap.row(source));
        }
        downscaler.end_row();
        pixels.extend_from_slice(downscaler.row());
    }
    Ok(pixels)
}

fn encode_standard(pixels: &[Pixel], size: Size, format: Format) -> Result<Vec<u8>> {
    let view = ImageView::new(pixels.as_flattened(), size, ColorFormat::RGBA_U8)
        .expect("a level has the size that shrinking gives");
    let mut options = EncodeOptions::default();
    options.error_metric = ErrorMetric::Uniform;
    options.quality = CompressionQuality::Normal;

    let mut encoded = Vec::new();
    dds::encode(&mut encoded, view, format, None, &options)
        .map_err(|cause| error!(Unsupported, "it cannot be encoded: {cause}"))?;
    Ok(encoded)
}
