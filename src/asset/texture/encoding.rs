//! Finds the pixel format of a texture from its header.

use dds::header::{
    AlphaMode, Dx9Header, Dx10Header, DxgiFormat, FourCC, Header, MaskPixelFormat,
    PixelFormatFlags as Flags, RawDx10Header, RawHeader, RawPixelFormat,
};
use dds::{Channels, Format, PixelInfo};

use super::masks::Masks;
use crate::error::{Error, Result, error, require};
use crate::format::bytes::Reader;

/// The size of a palette of 256 RGBA colors, which lies between the header and the pixels.
const PALETTE_SIZE: u32 = 1024;
const ALPHA_MODE_BITS: u32 = 0b111;

/// How the pixels of a texture are stored.
pub enum Encoding<'a> {
    /// A format that the `dds` crate decodes.
    Standard(Format),
    /// A standard format whose colors are still multiplied by their alpha after decoding.
    Premultiplied(Format),
    /// Uncompressed pixels whose channels are described by bit masks.
    Masked(Masks),
    /// Each pixel is an index into the palette, and may be followed by its own alpha.
    Palette {
        colors: &'a [[u8; 4]],
        has_alpha: bool,
    },
}

/// The outcome of looking for a decoder.
pub enum Detection<T> {
    Decodable(T),
    /// The file is intact but cannot be decoded, for this reason.
    Undecodable(Error),
}

impl<'a> Encoding<'a> {
    /// Finds the encoding of a texture. If it has a palette, that is consumed from `data`.
    pub fn detect(header: &RawHeader, data: &mut Reader<'a>) -> Result<Detection<Encoding<'a>>> {
        if let Some(dx10) = &header.dx10 {
            return from_dx10(dx10);
        }

        let pixel_format = &header.pixel_format;
        let encoding = if has_four_cc(pixel_format) {
            Self::Standard(from_four_cc(pixel_format.four_cc)?)
        } else if pixel_format.flags.contains(Flags::PAL8) {
            let (colors, _) = data.take(PALETTE_SIZE)?.as_chunks();
            let has_alpha = pixel_format.rgb_bit_count == u16::BITS;
            Self::Palette { colors, has_alpha }
        } else {
            from_masks(pixel_format)?
        };
        Ok(Detection::Decodable(encoding))
    }

    /// Returns the size of the stored pixels or blocks.
    pub fn pixel_info(&self) -> PixelInfo {
        match self {
            Self::Standard(format) | Self::Premultiplied(format) => (*format).into(),
            Self::Masked(masks) => PixelInfo::fixed(masks.pixel_size),
            Self::Palette { has_alpha, .. } => PixelInfo::fixed(if *has_alpha { 2 } else { 1 }),
        }
    }

    /// Returns the channels of the decoded picture.
    pub fn channels(&self) -> Channels {
        match self {
            // PNG has no form for alpha alone.
            Self::Standard(format) if format.channels() == Channels::Alpha => Channels::Rgba,
            Self::Standard(format) => format.channels(),
            Self::Masked(masks) => masks.channels(),
            Self::Premultiplied(_) | Self::Palette { .. } => Channels::Rgba,
        }
    }
}

/// Returns how the pixels of a DXGI format are sized, which is known even without a decoder.
pub fn dxgi_pixel_info(header: &RawHeader) -> Option<PixelInfo> {
    dxgi_format(header)?.try_into().ok()
}

/// Returns whether a texture holds numbers that are no picture, as the animations of flags do.
pub fn holds_integers(header: &RawHeader) -> bool {
    dxgi_format(header).is_some_and(is_integer)
}

fn dxgi_format(header: &RawHeader) -> Option<DxgiFormat> {
    header.dx10.as_ref()?.dxgi_format.try_into().ok()
}

fn is_integer(format: DxgiFormat) -> bool {
    format!("{format:?}").contains("INT")
}

fn from_dx10<'a>(dx10: &RawDx10Header) -> Result<Detection<Encoding<'a>>> {
    let Ok(dxgi) = DxgiFormat::try_from(dx10.dxgi_format) else {
        let number = dx10.dxgi_format;
        return Err(error!(
            Malformed,
            "damaged texture: there is no DXGI format {number}"
        ));
    };
    let mut header = Dx10Header::new_image(1, 1, dxgi);
    header.alpha_mode =
        AlphaMode::try_from(dx10.misc_flags2 & ALPHA_MODE_BITS).unwrap_or(AlphaMode::Unknown);
    let is_premultiplied = header.alpha_mode == AlphaMode::Premultiplied;

    let Ok(format) = Format::from_header(&Header::Dx10(header)) else {
        let name = format!("{dxgi:?}");
        require!(
            dxgi != DxgiFormat::UNKNOWN,
            Malformed,
            "damaged texture: it names no format"
        );
        return Ok(Detection::Undecodable(if is_integer(dxgi) {
            error!(
                Unsupported,
                "it holds integer data and is not a picture: {name}"
            )
        } else {
            error!(Unsupported, "not a picture that depack can decode: {name}")
        }));
    };

    let is_unmultiplied = matches!(
        format,
        Format::BC2_UNORM_PREMULTIPLIED_ALPHA | Format::BC3_UNORM_PREMULTIPLIED_ALPHA
    );
    if is_premultiplied && !is_unmultiplied && format.channels() == Channels::Rgba {
        return Ok(Detection::Decodable(Encoding::Premultiplied(format)));
    }
    Ok(Detection::Decodable(Encoding::Standard(format)))
}

/// Returns whether the FourCC decides the format. Writers set its flag unreliably.
fn has_four_cc(pixel_format: &RawPixelFormat) -> bool {
    if pixel_format.four_cc == FourCC::NONE {
        return false;
    }
    let describes_pixels =
        Flags::RGB | Flags::LUMINANCE | Flags::ALPHA | Flags::PAL8 | Flags::BUMP_DUDV;
    pixel_format.flags.contains(Flags::FOURCC)
        || pixel_format.rgb_bit_count == 0
        || !pixel_format.flags.intersects(describes_pixels)
}

fn from_four_cc(code: FourCC) -> Result<Format> {
    let code_bytes = code.0.to_le_bytes();
    let format = match &code_bytes {
        b"BC6H" => Some(Format::BC6H_UF16),
        b"BC7L" | b"BC7\0" => Some(Format::BC7_UNORM),
        _ => Format::from_four_cc(code),
    };
    let name = code_bytes.escape_ascii();
    format.ok_or_else(|| {
        error!(
            Unsupported,
            "not a picture that depack can decode: its format is '{name}'"
        )
    })
}

fn from_masks<'a>(pixel_format: &RawPixelFormat) -> Result<Encoding<'a>> {
    require!(
        !pixel_format.flags.contains(Flags::YUV),
        Unsupported,
        "not a picture that depack can decode: YUV with channel masks"
    );
    let Some(format) = standard_for_masks(pixel_format) else {
        return Ok(Encoding::Masked(Masks::new(pixel_format)?));
    };
    // D3DX writes these masks for the opposite order, and other programs mean what they say.
    require!(
        format != Format::R10G10B10A2_UNORM,
        Unsupported,
        "its 10-bit masks do not tell red from blue; save it with a DX10 header"
    );
    Ok(Encoding::Standard(format))
}

/// Returns the standard format with these masks, if any, since the `dds` crate decodes it faster.
fn standard_for_masks(pixel_format: &RawPixelFormat) -> Option<Format> {
    // The `dds` crate would read luminance and alpha as red and green.
    if pixel_format.flags == Flags::LUMINANCE_ALPHA {
        return None;
    }
    let masks = MaskPixelFormat {
        flags: pixel_format.flags,
        rgb_bit_count: pixel_format.rgb_bit_count.try_into().ok()?,
        r_bit_mask: pixel_format.r_bit_mask,
        g_bit_mask: pixel_format.g_bit_mask,
        b_bit_mask: pixel_format.b_bit_mask,
        a_bit_mask: pixel_format.a_bit_mask,
    };
    Format::from_header(&Header::Dx9(Dx9Header::new_image(1, 1, masks.into()))).ok()
}
