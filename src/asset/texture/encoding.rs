//! Tells from a header how its pixels are encoded.

use dds::header::{
    AlphaMode, Dx9Header, Dx10Header, DxgiFormat, FourCC, Header, MaskPixelFormat,
    PixelFormatFlags as Flags, RawDx10Header, RawHeader, RawPixelFormat,
};
use dds::{Channels, Format, PixelInfo};

use super::masks::Masks;
use crate::error::{Error, Result, error, require};
use crate::format::bytes::Reader;

/// 256 colours of red, green, blue and alpha, between the header and the pixels.
const PALETTE_SIZE: u32 = 1024;
const ALPHA_MODE_BITS: u32 = 0b111;

pub enum Encoding<'a> {
    /// One that the `dds` crate decodes.
    Standard(Format),
    /// One of those, whose stored colors are still multiplied by their alpha after decoding.
    Premultiplied(Format),
    Masked(Masks),
    /// A pixel is the number of a colour, and perhaps an alpha of its own.
    Palette {
        colours: &'a [[u8; 4]],
        has_alpha: bool,
    },
}

pub enum Choice<'a> {
    Picture(Encoding<'a>),
    /// The file is sound, and this says why it cannot be shown.
    NoPicture(Error),
}

impl<'a> Encoding<'a> {
    /// Takes the palette from `data`, if there is one.
    pub fn choose(header: &RawHeader, data: &mut Reader<'a>) -> Result<Choice<'a>> {
        if let Some(dx10) = &header.dx10 {
            return extended(dx10);
        }

        let stated = &header.pixel_format;
        let encoding = if names_a_code(stated) {
            Self::Standard(by_code(stated.four_cc)?)
        } else if stated.flags.contains(Flags::PAL8) {
            let (colours, _) = data.take(PALETTE_SIZE)?.as_chunks();
            let has_alpha = stated.rgb_bit_count == u16::BITS;
            Self::Palette { colours, has_alpha }
        } else {
            masked(stated)?
        };
        Ok(Choice::Picture(encoding))
    }

    pub fn pixel_info(&self) -> PixelInfo {
        match self {
            Self::Standard(format) | Self::Premultiplied(format) => (*format).into(),
            Self::Masked(masks) => PixelInfo::fixed(masks.pixel_size),
            Self::Palette { has_alpha, .. } => PixelInfo::fixed(if *has_alpha { 2 } else { 1 }),
        }
    }

    /// Those of the decoded picture.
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

fn extended<'a>(dx10: &RawDx10Header) -> Result<Choice<'a>> {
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
        return Ok(Choice::NoPicture(if is_integer(dxgi) {
            error!(
                Unsupported,
                "it holds integer data and is not a picture: {name}"
            )
        } else {
            error!(Unsupported, "not a picture that depack can decode: {name}")
        }));
    };

    let is_divided_out = matches!(
        format,
        Format::BC2_UNORM_PREMULTIPLIED_ALPHA | Format::BC3_UNORM_PREMULTIPLIED_ALPHA
    );
    if is_premultiplied && !is_divided_out && format.channels() == Channels::Rgba {
        return Ok(Choice::Picture(Encoding::Premultiplied(format)));
    }
    Ok(Choice::Picture(Encoding::Standard(format)))
}

/// The flag may be set without a code, or be missing beside one.
fn names_a_code(stated: &RawPixelFormat) -> bool {
    if stated.four_cc == FourCC::NONE {
        return false;
    }
    let describes_pixels =
        Flags::RGB | Flags::LUMINANCE | Flags::ALPHA | Flags::PAL8 | Flags::BUMP_DUDV;
    stated.flags.contains(Flags::FOURCC)
        || stated.rgb_bit_count == 0
        || !stated.flags.intersects(describes_pixels)
}

fn by_code(code: FourCC) -> Result<Format> {
    let letters = code.0.to_le_bytes();
    let format = match &letters {
        b"BC6H" => Some(Format::BC6H_UF16),
        b"BC7L" | b"BC7\0" => Some(Format::BC7_UNORM),
        _ => Format::from_four_cc(code),
    };
    let name = letters.escape_ascii();
    format.ok_or_else(|| {
        error!(
            Unsupported,
            "not a picture that depack can decode: its format is '{name}'"
        )
    })
}

fn masked<'a>(stated: &RawPixelFormat) -> Result<Encoding<'a>> {
    require!(
        !stated.flags.contains(Flags::YUV),
        Unsupported,
        "not a picture that depack can decode: YUV with channel masks"
    );
    let Some(format) = standard_for_masks(stated) else {
        return Ok(Encoding::Masked(Masks::new(stated)?));
    };
    // D3DX writes these masks for the opposite order, and other programs mean what they say.
    require!(
        format != Format::R10G10B10A2_UNORM,
        Unsupported,
        "its 10-bit masks do not tell red from blue; save it with a DX10 header"
    );
    Ok(Encoding::Standard(format))
}

/// The crate is quicker for the layouts that it knows.
fn standard_for_masks(stated: &RawPixelFormat) -> Option<Format> {
    // It would take luminance and alpha for red and green.
    if stated.flags == Flags::LUMINANCE_ALPHA {
        return None;
    }
    let masks = MaskPixelFormat {
        flags: stated.flags,
        rgb_bit_count: stated.rgb_bit_count.try_into().ok()?,
        r_bit_mask: stated.r_bit_mask,
        g_bit_mask: stated.g_bit_mask,
        b_bit_mask: stated.b_bit_mask,
        a_bit_mask: stated.a_bit_mask,
    };
    Format::from_header(&Header::Dx9(Dx9Header::new_image(1, 1, masks.into()))).ok()
}
