//! Reads a PNG of any kind as red, green, blue and alpha of eight bits each.

use std::io::Cursor;

use dds::Size;
use png::{DecodingError, Transformations};

use super::spell;
use crate::convert::texture::memory::resize;
use crate::convert::texture::picture::Pixel;
use crate::error::{Error, Result, error, require};

const MAGIC: &[u8] = b"\x89PNG";
/// Direct3D's limit for a texture.
const MAX_SIDE: u32 = 16_384;
/// The most bytes that one byte of deflate can stand for.
const MAX_INFLATION: usize = 1032;
const PIXEL_SIZE: usize = size_of::<Pixel>();

/// What editors save under a name that was left as it was.
const OTHER_FORMATS: [(&[u8], &str); 7] = [
    (b"\xff\xd8\xff", "a JPEG"),
    (b"GIF8", "a GIF"),
    (b"BM", "a BMP"),
    (b"II*\0", "a TIFF"),
    (b"MM\0*", "a TIFF"),
    (b"8BPS", "a Photoshop document"),
    (b"DDS ", "a DDS texture"),
];

pub fn is_png(start: &[u8]) -> bool {
    start.starts_with(MAGIC)
}

/// A PNG whose size is known and within the limits, and whose pixels are not yet read.
pub struct Png<'a> {
    reader: png::Reader<Cursor<&'a [u8]>>,
}

pub struct Bitmap {
    pub size: Size,
    bytes: Vec<u8>,
}

impl<'a> Png<'a> {
    pub fn open(content: &'a [u8]) -> Result<Self> {
        if !is_png(content) {
            return Err(not_a_png(content));
        }
        let mut decoder = png::Decoder::new(Cursor::new(content));
        decoder.set_transformations(Transformations::normalize_to_color8());
        decoder.set_ignore_text_chunk(true);
        decoder.set_ignore_iccp_chunk(true);

        let info = decoder.read_header_info().map_err(damaged)?;
        let size = Size::new(info.width, info.height);
        require!(
            size.width.max(size.height) <= MAX_SIDE,
            Limit,
            "its {} pixels are over the limit of {MAX_SIDE} a side",
            spell(size)
        );
        require!(
            info.raw_bytes() / MAX_INFLATION <= content.len(),
            Malformed,
            "damaged PNG: it is too short for its {} pixels",
            spell(size)
        );
        let reader = decoder.read_info().map_err(damaged)?;
        Ok(Self { reader })
    }

    pub fn size(&self) -> Size {
        let info = self.reader.info();
        Size::new(info.width, info.height)
    }

    pub fn decode(mut self) -> Result<Bitmap> {
        let size = self.size();
        let mut bytes = Vec::new();
        resize(&mut bytes, size.pixels() as usize * PIXEL_SIZE)?;

        let frame = self.reader.next_frame(&mut bytes).map_err(damaged)?;
        require!(
            Size::new(frame.width, frame.height) == size,
            Malformed,
            "damaged PNG: its first frame does not fill it"
        );
        widen(&mut bytes, frame.color_type.samples());
        Ok(Bitmap { size, bytes })
    }
}

impl Bitmap {
    pub fn pixels(&self) -> &[Pixel] {
        self.bytes.as_chunks().0
    }

    pub fn row(&self, y: u32) -> &[Pixel] {
        let width = self.size.width as usize;
        &self.pixels()[y as usize * width..][..width]
    }
}

/// Spreads out the pixels at the start of `bytes`. The last goes first, so that none is overwritten.
fn widen(bytes: &mut [u8], channels: usize) {
    if channels == PIXEL_SIZE {
        return;
    }
    for number in (0..bytes.len() / PIXEL_SIZE).rev() {
        let narrow = &bytes[number * channels..][..channels];
        let pixel = match *narrow {
            [grey] => [grey, grey, grey, u8::MAX],
            [grey, alpha] => [grey, grey, grey, alpha],
            _ => [narrow[0], narrow[1], narrow[2], u8::MAX],
        };
        bytes[number * PIXEL_SIZE..][..PIXEL_SIZE].copy_from_slice(&pixel);
    }
}

fn not_a_png(content: &[u8]) -> Error {
    let mut formats = OTHER_FORMATS.iter();
    let refusal = match formats.find(|(magic, _)| content.starts_with(magic)) {
        Some((_, name)) => error!(Unsupported, "it is {name}, not a PNG"),
        None => error!(Unsupported, "it is not a PNG"),
    };
    refusal.with_hint("export it as PNG from a picture editor; a new name is not enough")
}

fn damaged(cause: DecodingError) -> Error {
    match cause {
        DecodingError::IoError(_) => error!(Malformed, "damaged PNG: it is cut short"),
        _ => error!(Malformed, "damaged PNG: {cause}"),
    }
}
