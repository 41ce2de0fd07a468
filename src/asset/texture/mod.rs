//! DDS textures to PNG, and back.

mod bc3;
pub mod describe;
pub mod encode;
mod encoding;
mod header;
mod losses;
mod maps;
mod masks;
mod picture;
mod png_rows;
#[cfg(test)]
pub mod samples;
mod sheet;
mod shrink;
mod storage;
mod strips;

use dds::Format;
use dds::header::RawHeader;

use super::{Conversion, Converted};
use crate::error::{Error, Result, error};
use crate::format::bytes::Reader;
use encoding::{Choice, Encoding};
pub use header::recognise;
pub use maps::{Mapping, emission, map};
pub use picture::longer_side;
use sheet::Sheet;
use storage::Storage;
use strips::StripDecoder;

const BC7PREP_VERSION: u32 = 0x7bc;
/// One bit for each of the ten modes, and one for the colour space.
const BC7PREP_FLAGS: u32 = 0x1_03ff;
/// The version, the flags, and a count of blocks for each mode.
const BC7PREP_HEADER_SIZE: usize = 48;

/// A pixel as red, green, blue and alpha.
type Pixel = [u8; 4];

/// A file whose header has been read, and checked against its length.
struct Texture<'a> {
    encoding: Encoding<'a>,
    storage: Storage,
    data: &'a [u8],
}

enum Opened<'a> {
    Texture(Texture<'a>),
    /// The file is sound, and this says why it cannot be shown.
    NoPicture(Error),
}

/// Decodes the largest level. A cube map becomes a cross, and other layers are stacked downwards.
pub fn convert(content: &[u8]) -> Result<Conversion> {
    let Texture {
        encoding,
        storage,
        data,
    } = match open(content)? {
        Opened::Texture(texture) => texture,
        Opened::NoPicture(reason) => {
            let mut conversion = Conversion::unsupported(&reason);
            // Integer data has no picture that a converter could give.
            conversion.is_unsupported = !encoding::holds_integers(&header::read(content)?);
            return Ok(conversion);
        }
    };
    let sheet = Sheet::new(storage.face, storage.shape);
    sheet.check()?;

    let mut decoder = StripDecoder::new(encoding, storage, data);
    let png = sheet.to_png(&mut decoder)?;

    let mut conversion = Conversion::whole(Converted::from_bytes("png", png));
    conversion.warnings = decoder.losses.warnings();
    Ok(conversion)
}

/// What [`convert`] takes beside the file itself, if the picture does not compress at all.
///
/// Only the first 148 bytes count. With fewer, the faces of a cube or an array may be missed.
pub fn memory_needed(start: &[u8]) -> u64 {
    let Ok(header) = header::read_padded(start) else {
        return 0;
    };
    Sheet::new(header::face_size(&header), header::shapes(&header)[0]).memory_needed()
}

fn open(content: &[u8]) -> Result<Opened<'_>> {
    let header = header::read(content)?;
    let mut data = Reader::little(&content[header::length(&header)..]);

    let encoding = match Encoding::choose(&header, &mut data)? {
        Choice::Picture(encoding) => encoding,
        Choice::NoPicture(reason) => {
            if let Some(pixels) = encoding::dxgi_pixel_info(&header) {
                Storage::find(&header, pixels, data.rest().len())?;
            }
            return Ok(Opened::NoPicture(reason));
        }
    };
    let data = data.rest();
    if is_bc7prep(&header, &encoding, data) {
        return Ok(Opened::NoPicture(error!(
            Unsupported,
            "it is in Oodle's BC7Prep form, which is not an ordinary DDS and has no decoder"
        )));
    }

    Sheet::new(header::face_size(&header), header::Shape::FLAT).check()?;
    let storage = Storage::find(&header, encoding.pixel_info(), data.len())?;
    Ok(Opened::Texture(Texture {
        encoding,
        storage,
        data,
    }))
}

fn open_decodable(content: &[u8]) -> Result<Texture<'_>> {
    match open(content)? {
        Opened::Texture(texture) => Ok(texture),
        Opened::NoPicture(reason) => Err(reason),
    }
}

/// An ordinary block may start with the same four bytes, so what follows them must agree too.
fn is_bc7prep(header: &RawHeader, encoding: &Encoding<'_>, data: &[u8]) -> bool {
    let is_bc7 = matches!(encoding, Encoding::Standard(Format::BC7_UNORM));
    let mut fields = Reader::little(data);
    if !is_bc7 || fields.u32().ok() != Some(BC7PREP_VERSION) {
        return false;
    }
    if !Storage::fills_exactly(header, encoding.pixel_info(), data.len()) {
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
