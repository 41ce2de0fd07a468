//! Decodes any kind of PNG or TGA to 8-bit RGBA, with its colors in sRGB.

use std::io::Cursor;

use dds::Size;
use png::{BitDepth, DecodeOptions, DecodingError, OutputInfo, Transformations};

use super::{Curve, TextureRole, color_space, format_size};
use crate::asset::texture::Pixel;
use crate::asset::texture::tga::TgaReader;
use crate::error::{Error, Result, error, require};
use crate::util::alloc;

const MAGIC: &[u8] = b"\x89PNG";
/// Direct3D's limit for a texture.
const MAX_SIDE: u32 = 16_384;
/// The most bytes that one byte of a deflate stream can expand to.
const MAX_INFLATION: usize = 1032;
const PIXEL_SIZE: usize = size_of::<Pixel>();

/// The signatures of other formats that picture editors may save under a `.png` name.
const OTHER_FORMATS: [(&[u8], &str); 7] = [
    (b"\xff\xd8\xff", "a JPEG"),
    (b"GIF8", "a GIF"),
    (b"BM", "a BMP"),
    (b"II*\0", "a TIFF"),
    (b"MM\0*", "a TIFF"),
    (b"8BPS", "a Photoshop document"),
    (b"DDS ", "a DDS texture"),
];

/// Returns whether a file starts like a PNG.
pub fn is_png(start: &[u8]) -> bool {
    start.starts_with(MAGIC)
}

/// Returns whether a file starts like a TGA.
pub fn is_tga(start: &[u8]) -> bool {
    TgaReader::open(start).is_some()
}

/// A picture whose size is known and within the limits, and whose pixels are not yet read.
pub struct PictureReader<'a>(FormatReader<'a>);

enum FormatReader<'a> {
    Png(Box<PngReader<'a>>),
    Tga(TgaReader<'a>),
}

struct PngReader<'a> {
    reader: png::Reader<Cursor<&'a [u8]>>,
}

/// A decoded picture in RGBA.
pub struct Bitmap {
    pub size: Size,
    bytes: Vec<u8>,
}

impl<'a> PictureReader<'a> {
    /// Reads the header of a PNG or a TGA, and checks its size against the limits.
    pub fn open(content: &'a [u8]) -> Result<Self> {
        if is_png(content) {
            let png = PngReader::open(content)?;
            return Ok(Self(FormatReader::Png(Box::new(png))));
        }
        let tga = TgaReader::open(content).ok_or_else(|| unknown_format(content))?;
        check_size(tga.size)?;
        tga.check()?;
        Ok(Self(FormatReader::Tga(tga)))
    }

    /// Returns the width and height in pixels.
    pub fn size(&self) -> Size {
        match &self.0 {
            FormatReader::Png(png) => png.size(),
            FormatReader::Tga(tga) => tga.size,
        }
    }

    /// Returns the size of the decoded picture in bytes.
    pub fn memory_needed(&self) -> u64 {
        self.size().pixels() * PIXEL_SIZE as u64
    }

    /// Reads the pixels. A PNG's color with another gamma becomes sRGB, and data keeps its values.
    pub fn decode(self, role: TextureRole) -> Result<Bitmap> {
        match self.0 {
            FormatReader::Png(png) => png.decode(role),
            FormatReader::Tga(tga) => Ok(Bitmap {
                size: tga.size,
                bytes: tga.decode()?,
            }),
        }
    }
}

fn check_size(size: Size) -> Result<()> {
    require!(
        size.width.max(size.height) <= MAX_SIDE,
        Limit,
        "its {} pixels are over the limit of {MAX_SIDE} a side",
        format_size(size)
    );
    Ok(())
}

impl<'a> PngReader<'a> {
    fn open(content: &'a [u8]) -> Result<Self> {
        let mut options = DecodeOptions::default();
        options.set_ignore_text_chunk(true);
        // Transparency and gamma are in chunks that would otherwise be skipped when damaged.
        options.set_skip_ancillary_crc_failures(false);
        let mut decoder = png::Decoder::new_with_options(Cursor::new(content), options);
        decoder.set_transformations(Transformations::EXPAND);

        let info = decoder.read_header_info().map_err(damaged)?;
        let size = Size::new(info.width, info.height);
        check_size(size)?;
        require!(
            info.raw_bytes() / MAX_INFLATION <= content.len(),
            Malformed,
            "damaged PNG: it is too short for its {} pixels",
            format_size(size)
        );
        let reader = decoder.read_info().map_err(damaged)?;
        Ok(Self { reader })
    }

    fn size(&self) -> Size {
        let info = self.reader.info();
        Size::new(info.width, info.height)
    }

    fn decode(mut self, role: TextureRole) -> Result<Bitmap> {
        let curve = color_space::conversion(self.reader.info(), role)?;
        let size = self.size();
        let length = size.pixels() as usize * PIXEL_SIZE;
        let stored_length = self.reader.output_buffer_size().unwrap_or(usize::MAX);
        let mut bytes: Vec<u8> = alloc::try_zeroed(length.max(stored_length))?;

        let frame = self.reader.next_frame(&mut bytes).map_err(damaged)?;
        require!(
            Size::new(frame.width, frame.height) == size,
            Malformed,
            "damaged PNG: its first frame does not fill it"
        );
        self.reader.finish().map_err(damaged)?;

        if frame.bit_depth == BitDepth::Sixteen || curve.is_some() {
            to_8_bit(&mut bytes, &frame, curve.as_ref());
        }
        bytes.truncate(length);
        bytes.shrink_to_fit();
        widen(&mut bytes, frame.color_type.samples());
        Ok(Bitmap { size, bytes })
    }
}

impl Bitmap {
    /// Returns all pixels, row by row.
    pub fn pixels(&self) -> &[Pixel] {
        self.bytes.as_chunks().0
    }

    /// Returns the pixels of row `y`.
    pub fn row(&self, y: u32) -> &[Pixel] {
        let width = self.size.width as usize;
        &self.pixels()[y as usize * width..][..width]
    }
}

/// Reduces each sample at the start of `bytes` to one byte, applying `curve` to all but alpha.
///
/// The curve is applied before 16-bit samples are reduced, since dark linear values need those
/// bits.
fn to_8_bit(bytes: &mut [u8], frame: &OutputInfo, curve: Option<&Curve>) {
    let is_wide = frame.bit_depth == BitDepth::Sixteen;
    let highest = if is_wide { u16::MAX } else { u8::MAX.into() };
    let colors = color_space::lookup_table(highest, curve);
    let alphas = color_space::lookup_table(highest, None);
    let tables: &[&[u8]] = match frame.color_type.samples() {
        1 => &[&colors],
        2 => &[&colors, &alphas],
        3 => &[&colors, &colors, &colors],
        _ => &[&colors, &colors, &colors, &alphas],
    };

    let count = frame.width as usize * frame.height as usize * tables.len();
    for (number, table) in (0..count).zip(tables.iter().cycle()) {
        let sample = if is_wide {
            u16::from_be_bytes([bytes[2 * number], bytes[2 * number + 1]])
        } else {
            bytes[number].into()
        };
        bytes[number] = table[usize::from(sample)];
    }
}

/// Expands the pixels at the start of `bytes` to RGBA in place, working backwards.
fn widen(bytes: &mut [u8], channels: usize) {
    if channels == PIXEL_SIZE {
        return;
    }
    for number in (0..bytes.len() / PIXEL_SIZE).rev() {
        let narrow = &bytes[number * channels..][..channels];
        let pixel = match *narrow {
            [gray] => [gray, gray, gray, u8::MAX],
            [gray, alpha] => [gray, gray, gray, alpha],
            _ => [narrow[0], narrow[1], narrow[2], u8::MAX],
        };
        bytes[number * PIXEL_SIZE..][..PIXEL_SIZE].copy_from_slice(&pixel);
    }
}

fn unknown_format(content: &[u8]) -> Error {
    let mut formats = OTHER_FORMATS.iter();
    let error = match formats.find(|(magic, _)| content.starts_with(magic)) {
        Some((_, name)) => error!(Unsupported, "it is {name}, not a PNG or a TGA"),
        None => error!(Unsupported, "it is not a PNG or a TGA"),
    };
    error.with_hint("export it as PNG or TGA from a picture editor; a new name is not enough")
}

fn damaged(cause: DecodingError) -> Error {
    match cause {
        DecodingError::IoError(_) => error!(Malformed, "damaged PNG: it is cut short"),
        _ => error!(Malformed, "damaged PNG: {cause}"),
    }
}
