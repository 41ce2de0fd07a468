//! Converts DDS textures to PNG or TGA, and such pictures to DDS.
//!
//! Decoding has four steps: `header` reads the header, `encoding` finds the pixel format, `layout`
//! finds where the pixels are, and `strips` decodes a few rows at a time. The opposite direction is
//! in [`encode`].
//!
//! A level is a mip level. A layer is one element of an array, one face of a cube map or one slice
//! of a volume.

mod atlas;
mod bc1;
mod bc3;
pub mod describe;
mod downscale;
pub mod encode;
mod encoding;
mod header;
mod layout;
mod losses;
mod maps;
mod masks;
mod png_writer;
mod rows;
#[cfg(test)]
pub mod samples;
mod strips;
mod tga;

use dds::Format;
use dds::header::RawHeader;

use super::{Conversion, Converted};
use crate::error::{Result, error};
use crate::format::bytes::Reader;
use atlas::Atlas;
pub use downscale::Averaging;
use encoding::{Detection, Encoding};
pub use header::recognize;
use layout::DataLayout;
pub use maps::paint::{Blend, MAX_ENLARGED_SIDE, PaintLayer, to_painted_map};
pub use maps::{ChannelMapping, to_emission_map, to_material_map};
pub use rows::{RowReader, longer_side};
use strips::StripDecoder;

/// The number that starts pixel data in Oodle's BC7Prep form, which depack cannot decode.
const BC7PREP_VERSION: u32 = 0x7bc;
/// The known flags: one bit for each of the ten modes, and one for the color space.
const BC7PREP_FLAGS: u32 = 0x1_03ff;
/// The size of the version, the flags, and a count of blocks for each mode.
const BC7PREP_HEADER_SIZE: usize = 48;

/// A pixel as red, green, blue and alpha.
type Pixel = [u8; 4];

/// A file whose header has been read, and checked against its length.
struct Texture<'a> {
    encoding: Encoding<'a>,
    layout: DataLayout,
    data: &'a [u8],
}

/// Converts the largest level of a texture to PNG.
///
/// A cube map is unfolded into a cross, and other layers are stacked from top to bottom. A picture
/// whose pixels are all opaque gets no alpha channel.
pub fn convert(content: &[u8]) -> Result<Conversion> {
    let texture = match open(content)? {
        Detection::Decodable(texture) => texture,
        Detection::Undecodable(reason) => {
            let mut conversion = Conversion::unsupported(reason.message());
            // Integer data has no picture that a converter could give.
            conversion.is_unsupported = !encoding::holds_integers(&header::read(content)?);
            return Ok(conversion);
        }
    };
    let atlas = Atlas::new(texture.layout.face, texture.layout.shape);
    atlas.check()?;

    let has_holes = bc1::shows_transparency(&texture);
    let mut decoder = StripDecoder::new(texture.encoding, texture.layout, texture.data);
    let opaque_png = if has_holes {
        None
    } else {
        atlas.to_png_without_alpha(&mut decoder)?
    };
    let png = match opaque_png {
        Some(png) => png,
        None => atlas.to_png(&mut decoder)?,
    };

    let mut conversion = Conversion::whole(Converted::from_bytes("png", png));
    conversion.warnings = decoder.losses.warnings();
    Ok(conversion)
}

/// Turns the picture of a converted texture into a TGA. Any other file is returned as it is.
pub fn picture_to_tga(converted: Converted) -> Result<Converted> {
    if converted.extension() != "png" {
        return Ok(converted);
    }
    let tga = tga::from_png(&converted.into_bytes()?)?;
    Ok(Converted::from_bytes("tga", tga))
}

/// Returns the most memory that [`convert`] needs in addition to the file itself.
///
/// Only the first 148 bytes are read. With fewer, the layers of a cube or an array may be missed.
pub fn memory_needed(start: &[u8]) -> u64 {
    let Ok(header) = header::read_padded(start) else {
        return 0;
    };
    Atlas::new(header::face_size(&header), header::shapes(&header)[0]).memory_needed()
}

/// Reads the header, and checks it against the length of the file.
fn open(content: &[u8]) -> Result<Detection<Texture<'_>>> {
    let header = header::read(content)?;
    let mut data = Reader::little_endian(&content[header::length(&header)..]);

    let encoding = match Encoding::detect(&header, &mut data)? {
        Detection::Decodable(encoding) => encoding,
        Detection::Undecodable(reason) => {
            if let Some(pixels) = encoding::dxgi_pixel_info(&header) {
                DataLayout::find(&header, pixels, data.remaining().len())?;
            }
            return Ok(Detection::Undecodable(reason));
        }
    };
    let data = data.remaining();
    if is_bc7prep(&header, &encoding, data) {
        return Ok(Detection::Undecodable(error!(
            Unsupported,
            "it is in Oodle's BC7Prep form, which is not an ordinary DDS and has no decoder"
        )));
    }

    Atlas::new(header::face_size(&header), header::Shape::FLAT).check()?;
    let layout = DataLayout::find(&header, encoding.pixel_info(), data.len())?;
    Ok(Detection::Decodable(Texture {
        encoding,
        layout,
        data,
    }))
}

/// Like [`open()`], but a texture that cannot be decoded is an error.
fn open_decodable(content: &[u8]) -> Result<Texture<'_>> {
    match open(content)? {
        Detection::Decodable(texture) => Ok(texture),
        Detection::Undecodable(reason) => Err(reason),
    }
}

/// Returns whether the pixel data is in Oodle's BC7Prep form.
///
/// An ordinary block may start with the same four bytes, so the fields after them are checked too.
fn is_bc7prep(header: &RawHeader, encoding: &Encoding<'_>, data: &[u8]) -> bool {
    let is_bc7 = matches!(encoding, Encoding::Standard(Format::BC7_UNORM));
    let mut fields = Reader::little_endian(data);
    if !is_bc7 || fields.u32().ok() != Some(BC7PREP_VERSION) {
        return false;
    }
    if !DataLayout::fills_exactly(header, encoding.pixel_info(), data.len()) {
        return true;
    }

    let has_known_flags = fields.u32().is_ok_and(|flags| flags & !BC7PREP_FLAGS == 0);
    let Some(counts) = data.get(fields.position()..BC7PREP_HEADER_SIZE) else {
        return false;
    };
    let (counts, _) = counts.as_chunks();
    let blocks: u64 = counts
        .iter()
        .map(|&count| u64::from(u32::from_le_bytes(count)))
        .sum();
    has_known_flags && (1..=data.len() as u64).contains(&blocks)
}
