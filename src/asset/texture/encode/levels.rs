//! Scales and encodes a texture's levels, a strip to a thread.

use std::io::Write;
use std::ops::Range;

use dds::{ColorFormat, CompressionQuality, EncodeOptions, ErrorMetric, Format, ImageView, Size};

use super::target::Packing;
use super::{Bitmap, Role, Target};
use crate::asset::texture::Pixel;
use crate::asset::texture::shrink::{Average, Shrinker};
use crate::asset::texture::storage::halved_size;
use crate::error::{Result, error};
use crate::util::parallel::Threads;

/// Whole rows of blocks. Each block is encoded by itself, so the cuts leave no trace.
const STRIP_HEIGHT: u32 = 16;
/// How many strips may wait to be written.
const STRIPS_IN_FLIGHT: u64 = 256;

struct Strip {
    level: Size,
    rows: Range<u32>,
}

/// The target's size must be that of the bitmap, or of one of its levels.
pub fn write(
    bitmap: &Bitmap,
    target: &Target,
    role: Role,
    threads: Threads,
    out: &mut dyn Write,
) -> Result<()> {
    let average = target.average(role);
    let encode = |strip: &Strip| {
        let mut pixels = pixels_of(strip, bitmap, average)?;
        target.protect_data(&mut pixels, role);
        let size = Size::new(strip.level.width, strip.rows.len() as u32);
        match &target.packing {
            Packing::Standard(format) => encode_standard(&pixels, size, *format),
            Packing::Masked(masks) => Ok(masks.encode(&pixels)),
        }
    };

    out.write_all(&target.header)?;
    threads
        .in_order(&strips_of(target), |_| 1)
        .in_batches_of(1)
        .within(STRIPS_IN_FLIGHT)
        .run(encode, |_, encoded| Ok(out.write_all(&encoded?)?))
}

fn strips_of(target: &Target) -> Vec<Strip> {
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

/// Every level is made from the picture itself, so that rounding does not add up.
fn pixels_of(strip: &Strip, bitmap: &Bitmap, average: Average) -> Result<Vec<Pixel>> {
    let longer_side = strip.level.width.max(strip.level.height);
    let mut shrinker = Shrinker::if_needed(bitmap.size, longer_side, average)?;
    let mut pixels = Vec::new();
    for y in strip.rows.clone() {
        let Some(shrinker) = &mut shrinker else {
            pixels.extend_from_slice(bitmap.row(y));
            continue;
        };
        for source in shrinker.sources_of_row(y) {
            shrinker.add(bitmap.row(source));
        }
        shrinker.end_row();
        pixels.extend_from_slice(shrinker.row());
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
