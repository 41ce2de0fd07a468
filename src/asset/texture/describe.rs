//! Describes a texture from its header and its length, for `depack info` and the browser.

use std::io::Read;

use dds::PixelInfo;
use dds::header::{DxgiFormat, FourCC, RawHeader};
use serde::Serialize;

use super::encoding::{self, Detection, Encoding};
use super::header::{self, Shape};
use super::layout::DataLayout;
use super::{BC7PREP_VERSION, is_bc7prep};
use crate::asset;
use crate::error::{Error, ErrorKind, Result, Warning, require, warning};
use crate::format::bytes::Reader;
use crate::util::alloc;

/// Enough for the longest header and a palette.
const START_SIZE: u64 = 2 << 10;

/// The properties of a texture. The field names are the keys of its JSON.
#[derive(Serialize)]
pub struct TextureInfo {
    /// The pixel format, such as `BC1`. None if there is no decoder for it.
    pub encoding: Option<String>,
    /// The header's own name for the format: a FourCC or a DXGI name. Bit masks have none.
    pub code: Option<String>,
    /// Whether the colors are sRGB. Only a DX10 header records this.
    pub srgb: Option<bool>,
    /// Whether the pixels are in Oodle's BC7Prep form.
    pub bc7prep: bool,
    /// `DX9` or `DX10`.
    pub header: &'static str,
    pub width: u32,
    pub height: u32,
    /// The number of mip levels.
    pub levels: u32,
    /// `flat`, `array`, `cube` or `volume`.
    pub shape: &'static str,
    /// The number of layers, faces or slices.
    pub layers: u64,
}

/// The properties of a texture, and the problems that were found while reading them.
pub struct Description {
    pub facts: TextureInfo,
    pub warnings: Vec<Warning>,
    /// Set if the file does not hold what its header promises.
    pub damage: Option<Error>,
}

/// Describes a file of `length` bytes. Returns None if it is not a DDS texture.
pub fn describe(mut file: impl Read, length: u64) -> Result<Option<Description>> {
    let mut start = Vec::new();
    file.by_ref().take(START_SIZE).read_to_end(&mut start)?;
    if !header::recognize(&start) {
        return Ok(None);
    }
    let header = header::read(&start)?;
    let mut facts = TextureInfo::from_header(&header)?;
    let mut warnings = Vec::new();
    let mut damage = None;

    let mut data = Reader::little_endian(&start[header::length(&header)..]);
    let detection = match Encoding::detect(&header, &mut data) {
        // A format without a decoder still has a size and a level count to report.
        Err(cause) if cause.kind() == ErrorKind::Unsupported => Detection::Undecodable(cause),
        outcome => outcome?,
    };
    let data = data.remaining();
    let stored = length.saturating_sub((start.len() - data.len()) as u64);
    match detection {
        Detection::Undecodable(reason) => match encoding::dxgi_pixel_info(&header) {
            Some(pixels) => damage = facts.check(&header, pixels, stored).err(),
            None => warnings.push(warning!("its length is not checked: {}", reason.message())),
        },
        Detection::Decodable(encoding) => {
            facts.encoding = Some(encoding_name(&encoding));

            // Only the files that start like BC7Prep are read to their end.
            if data.starts_with(&BC7PREP_VERSION.to_le_bytes()) {
                asset::check_size(length)?;
                let mut all = Vec::new();
                alloc::try_read_to_end(data.chain(file).take(stored), &mut all)?;
                facts.bc7prep = is_bc7prep(&header, &encoding, &all);
            }
            if !facts.bc7prep {
                damage = facts.check(&header, encoding.pixel_info(), stored).err();
            }
        }
    }
    Ok(Some(Description {
        facts,
        warnings,
        damage,
    }))
}

impl TextureInfo {
    fn from_header(header: &RawHeader) -> Result<Self> {
        let size = header::face_size(header);
        require!(
            !size.is_empty(),
            Malformed,
            "damaged texture: its size is {} x {}",
            size.width,
            size.height
        );
        let dx10 = header.dx10.as_ref();
        let dxgi = dx10.and_then(|dx10| DxgiFormat::try_from(dx10.dxgi_format).ok());
        let code = match dxgi {
            Some(dxgi) => Some(dxgi_name(dxgi)),
            None => four_cc_name(header.pixel_format.four_cc),
        };
        let shape = header::shapes(header)[0];
        Ok(Self {
            encoding: None,
            code,
            srgb: dxgi.map(DxgiFormat::is_srgb),
            bc7prep: false,
            header: if dx10.is_some() { "DX10" } else { "DX9" },
            width: size.width,
            height: size.height,
            levels: header.mipmap_count.max(1),
            shape: shape_name(shape),
            layers: shape.layer_count(),
        })
    }

    /// Checks the header against the `stored` bytes of pixels.
    ///
    /// Converting ignores a count of levels that cannot be, but Direct3D refuses such a texture.
    fn check(&self, header: &RawHeader, pixels: PixelInfo, stored: u64) -> Result<()> {
        let length = usize::try_from(stored).unwrap_or(usize::MAX);
        let possible = DataLayout::find(header, pixels, length)?.max_levels();
        require!(
            self.levels <= possible,
            Malformed,
            "damaged texture: its header claims {} levels, but its size allows only {possible}",
            self.levels
        );
        Ok(())
    }
}

fn shape_name(shape: Shape) -> &'static str {
    match shape {
        Shape::FLAT => "flat",
        Shape::Layers(_) => "array",
        Shape::Cube { .. } => "cube",
        Shape::Volume { .. } => "volume",
    }
}

fn encoding_name(encoding: &Encoding<'_>) -> String {
    match encoding {
        // Nearly every format is `UNORM`, so people leave that out.
        Encoding::Standard(format) | Encoding::Premultiplied(format) => {
            format!("{format:?}").replace("_UNORM", "")
        }
        Encoding::Masked(masks) => format!("{}-bit masks", u32::from(masks.pixel_size) * 8),
        Encoding::Palette { .. } => "palette".to_owned(),
    }
}

/// Returns a format's name without the number that the `dds` crate adds, as in `BC7_UNORM (98)`.
fn dxgi_name(dxgi: DxgiFormat) -> String {
    let printed = format!("{dxgi:?}");
    match printed.split_once(' ') {
        Some((name, _)) => name.to_owned(),
        None => printed,
    }
}

/// Returns a FourCC as text. Direct3D 9 stores a plain number for a format that has no code.
fn four_cc_name(code: FourCC) -> Option<String> {
    match code.0 {
        0 => None,
        1..=0xff => Some(code.0.to_string()),
        four_cc => Some(four_cc.to_le_bytes().escape_ascii().to_string()),
    }
}

#[cfg(test)]
mod tests {
    use super::super::samples;
    use super::*;

    fn described(file: &[u8]) -> Description {
        describe(file, file.len() as u64).unwrap().unwrap()
    }

    #[test]
    fn only_the_start_of_an_ordinary_texture_is_read() {
        let file = samples::texture(DxgiFormat::BC7_UNORM_SRGB, [256, 64], 1, &[0; 16 << 10]);
        let mut unread = file.as_slice();

        let found = describe(&mut unread, file.len() as u64).unwrap().unwrap();

        assert_eq!((file.len() - unread.len()) as u64, START_SIZE);
        assert_eq!(found.facts.code.unwrap(), "BC7_UNORM_SRGB");
        assert_eq!(found.facts.srgb, Some(true));
        assert!(found.damage.is_none());
    }

    #[test]
    fn a_texture_that_is_cut_anywhere_says_so() {
        let file = samples::texture(DxgiFormat::BC1_UNORM, [8, 8], 4, &[0; 56]);
        assert!(described(&file).damage.is_none());

        for length in "DDS ".len()..file.len() {
            let damage = match describe(&file[..length], length as u64) {
                Ok(found) => found.unwrap().damage.unwrap(),
                Err(damage) => damage,
            };
            assert!(damage.message().contains("cut short"), "{length}");
        }
    }

    #[test]
    fn bc7prep_is_short_without_being_damaged() {
        let mut file = samples::bc7prep();
        file.truncate(file.len() - 10);

        let found = described(&file);

        assert!(found.facts.bc7prep && found.damage.is_none());
    }
}
