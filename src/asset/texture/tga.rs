//! Reads and writes TGA pictures.
//!
//! Picture editors take the alpha of a PNG for transparency, and may erase the color under it. They
//! open the alpha of a TGA as a fourth channel, which is how the game uses it.

use std::io::Cursor;

use dds::Size;

use super::Pixel;
use super::strips::divide_by_alpha;
use crate::error::{Error, Result, error, require};
use crate::util::alloc;

const HEADER_SIZE: usize = 18;
/// Ends a file of version 2. The offsets of the extension area and of another area come before it.
const SIGNATURE: &[u8] = b"TRUEVISION-XFILE.\0";
const FOOTER_OFFSETS_SIZE: usize = 8;
const EXTENSION_AREA_SIZE: u16 = 495;

// The image types. `RUN_LENGTH` is added to one of the others.
const PALETTE: u8 = 1;
const TRUE_COLOR: u8 = 2;
const GRAY: u8 = 3;
const RUN_LENGTH: u8 = 8;

// The bits of the image descriptor.
const ALPHA_BITS: u8 = 0x0f;
const RIGHT_TO_LEFT: u8 = 0x10;
const TOP_TO_BOTTOM: u8 = 0x20;
const INTERLEAVED: u8 = 0xc0;

// The values of the extension area's last byte, which says what alpha means.
const NO_ALPHA: u8 = 0;
const UNDEFINED_ALPHA: u8 = 1;
const STRAIGHT_ALPHA: u8 = 3;
const PREMULTIPLIED_ALPHA: u8 = 4;

/// The bit of a packet's first byte that marks one repeated pixel. The rest is the count less one.
const REPEATED: u8 = 0x80;
const MAX_PACKET_PIXELS: u64 = 128;

/// A TGA whose header has been read.
pub struct TgaReader<'a> {
    pub size: Size,
    content: &'a [u8],
    id_length: usize,
    image_type: u8,
    is_compressed: bool,
    /// The bits of a stored pixel.
    depth: u8,
    descriptor: u8,
    palette: PaletteHeader,
}

/// Describes the palette. A picture that does not use one may still store one.
#[derive(Default)]
struct PaletteHeader {
    first_index: usize,
    count: usize,
    depth: u8,
}

/// What the alpha of the stored pixels means.
enum Alpha {
    Straight,
    Premultiplied,
    Unused,
    /// The file declares no alpha, but many programs store one all the same. Others fill its
    /// place with zeros.
    Undeclared,
}

impl<'a> TgaReader<'a> {
    /// Reads the header, or returns None if it is not that of a TGA, which has no magic number.
    pub fn open(content: &'a [u8]) -> Option<Self> {
        let header: &[u8; HEADER_SIZE] = content.first_chunk()?;
        let number_at = |at: usize| u16::from_le_bytes([header[at], header[at + 1]]);
        let palette = match header[1] {
            0 => PaletteHeader::default(),
            1 => PaletteHeader {
                first_index: number_at(3).into(),
                count: number_at(5).into(),
                depth: header[7],
            },
            _ => return None,
        };
        let image_type = header[2] & !RUN_LENGTH;
        let depth = header[16];

        let is_color_depth = |depth| matches!(depth, 15 | 16 | 24 | 32);
        let is_valid = match image_type {
            PALETTE => matches!(depth, 8 | 16) && is_color_depth(palette.depth),
            TRUE_COLOR => is_color_depth(depth),
            GRAY => matches!(depth, 8 | 16),
            _ => false,
        };
        is_valid.then(|| Self {
            size: Size::new(number_at(12).into(), number_at(14).into()),
            content,
            id_length: header[0].into(),
            image_type,
            is_compressed: header[2] & RUN_LENGTH != 0,
            depth,
            descriptor: header[17],
            palette,
        })
    }

    /// Refuses a picture that has no pixels, interleaved rows, or more pixels than the file can hold.
    pub fn check(&self) -> Result<()> {
        let pixels = self.size.pixels();
        require!(pixels > 0, Malformed, "damaged TGA: it has no pixels");
        require!(
            self.descriptor & INTERLEAVED == 0,
            Unsupported,
            "it is a TGA with interleaved rows"
        );
        let least_length = if self.is_compressed {
            pixels / MAX_PACKET_PIXELS
        } else {
            pixels
        };
        if least_length > self.content.len() as u64 {
            return Err(cut_short());
        }
        Ok(())
    }

    /// Returns the pixels as RGBA, from the top left. Call [`check`](Self::check) first.
    pub fn decode(&self) -> Result<Vec<u8>> {
        let mut data = self.before_footer();
        take(&mut data, HEADER_SIZE + self.id_length)?;
        let entry_size = byte_count(self.palette.depth);
        let palette = take(&mut data, self.palette.count * entry_size)?;

        let length = self.size.pixels() as usize * size_of::<Pixel>();
        let mut bytes: Vec<u8> = alloc::try_zeroed(length)?;
        let (pixels, _) = bytes.as_chunks_mut();
        match self.image_type {
            PALETTE => self.read_pixels(data, pixels, |index| self.look_up(palette, index))?,
            GRAY => self.read_pixels(data, pixels, |stored| Ok(gray_pixel(stored)))?,
            _ => self.read_pixels(data, pixels, |stored| Ok(color_pixel(stored)))?,
        }
        self.orient(pixels);

        match self.alpha() {
            Alpha::Straight => {}
            Alpha::Undeclared if pixels.iter().any(|&[.., alpha]| alpha != 0) => {}
            Alpha::Undeclared | Alpha::Unused => {
                for [.., alpha] in pixels {
                    *alpha = u8::MAX;
                }
            }
            Alpha::Premultiplied => divide_by_alpha(&mut bytes),
        }
        Ok(bytes)
    }

    fn read_pixels(
        &self,
        mut data: &[u8],
        mut pixels: &mut [Pixel],
        to_pixel: impl Fn(&[u8]) -> Result<Pixel>,
    ) -> Result<()> {
        let stored_size = byte_count(self.depth);
        while !pixels.is_empty() {
            let mut count = pixels.len();
            let mut is_repeated = false;
            if self.is_compressed {
                let packet = take(&mut data, 1)?[0];
                count = usize::from(packet & !REPEATED) + 1;
                is_repeated = packet & REPEATED != 0;
            }
            let Some(run) = pixels.split_off_mut(..count) else {
                return Err(error!(Malformed, "damaged TGA: it has too many pixels"));
            };

            if is_repeated {
                run.fill(to_pixel(take(&mut data, stored_size)?)?);
                continue;
            }
            let stored = take(&mut data, count * stored_size)?;
            for (pixel, stored) in run.iter_mut().zip(stored.chunks_exact(stored_size)) {
                *pixel = to_pixel(stored)?;
            }
        }
        Ok(())
    }

    fn look_up(&self, palette: &[u8], stored: &[u8]) -> Result<Pixel> {
        let high_byte = stored.get(1).copied().unwrap_or(0);
        let index = usize::from(u16::from_le_bytes([stored[0], high_byte]));
        let mut entries = palette.chunks_exact(byte_count(self.palette.depth));
        let position = index.checked_sub(self.palette.first_index);
        match position.and_then(|position| entries.nth(position)) {
            Some(entry) => Ok(color_pixel(entry)),
            None => Err(error!(
                Malformed,
                "damaged TGA: its palette has no color {index}"
            )),
        }
    }

    /// Reorders the pixels so that they start at the top left.
    fn orient(&self, pixels: &mut [Pixel]) {
        let is_upside_down = self.descriptor & TOP_TO_BOTTOM == 0;
        let is_mirrored = self.descriptor & RIGHT_TO_LEFT != 0;
        // This reverses each row too.
        if is_upside_down {
            pixels.reverse();
        }
        if is_mirrored != is_upside_down {
            for row in pixels.chunks_exact_mut(self.size.width as usize) {
                row.reverse();
            }
        }
    }

    fn alpha(&self) -> Alpha {
        let has_alpha_bits = self.descriptor & ALPHA_BITS != 0;
        let color_depth = match self.image_type {
            PALETTE => self.palette.depth,
            _ => self.depth,
        };
        // The spare bit of 16-bit colors is not set reliably.
        if self.image_type != GRAY && color_depth <= 16 {
            return if has_alpha_bits && color_depth == 16 {
                Alpha::Undeclared
            } else {
                Alpha::Unused
            };
        }
        match self.stated_alpha_type() {
            Some(STRAIGHT_ALPHA) => Alpha::Straight,
            Some(PREMULTIPLIED_ALPHA) => Alpha::Premultiplied,
            Some(UNDEFINED_ALPHA) => Alpha::Unused,
            Some(NO_ALPHA) if has_alpha_bits => Alpha::Undeclared,
            Some(NO_ALPHA) => Alpha::Unused,
            _ if has_alpha_bits => Alpha::Straight,
            _ => Alpha::Undeclared,
        }
    }

    /// Returns the last byte of the extension area, if the file has one.
    fn stated_alpha_type(&self) -> Option<u8> {
        let footer = &self.content[self.before_footer().len()..];
        let offset = u32::from_le_bytes(*footer.first_chunk()?) as usize;
        let area = self.content.get(offset..)?;
        let area = area.get(..EXTENSION_AREA_SIZE.into())?;
        let is_area = offset >= HEADER_SIZE && area.starts_with(&EXTENSION_AREA_SIZE.to_le_bytes());
        area.last().copied().filter(|_| is_area)
    }

    fn before_footer(&self) -> &'a [u8] {
        match self.content.strip_suffix(SIGNATURE) {
            Some(rest) => &rest[..rest.len().saturating_sub(FOOTER_OFFSETS_SIZE)],
            None => self.content,
        }
    }
}

fn byte_count(bits: u8) -> usize {
    bits.div_ceil(8).into()
}

fn take<'a>(data: &mut &'a [u8], count: usize) -> Result<&'a [u8]> {
    data.split_off(..count).ok_or_else(cut_short)
}

fn cut_short() -> Error {
    error!(Malformed, "damaged TGA: it is cut short")
}

fn gray_pixel(stored: &[u8]) -> Pixel {
    let alpha = stored.get(1).copied().unwrap_or(u8::MAX);
    [stored[0], stored[0], stored[0], alpha]
}

/// Decodes a color of two, three or four bytes.
fn color_pixel(stored: &[u8]) -> Pixel {
    match *stored {
        [blue, green, red, alpha] => [red, green, blue, alpha],
        [blue, green, red] => [red, green, blue, u8::MAX],
        _ => {
            let bits = u16::from_le_bytes([stored[0], stored[1]]);
            let channel = |shift: u16| ((((bits >> shift) & 31) * 255 + 15) / 31) as u8;
            let alpha = if bits >> 15 == 0 { 0 } else { u8::MAX };
            [channel(10), channel(5), channel(0), alpha]
        }
    }
}

/// Rewrites a PNG that [`convert`](super::convert) made as an uncompressed TGA with the same pixels.
pub fn from_png(png: &[u8]) -> Result<Vec<u8>> {
    let unreadable = |cause| error!(Limit, "it does not fit a TGA: {cause}");
    let decoder = png::Decoder::new(Cursor::new(png));
    let mut reader = decoder.read_info().map_err(unreadable)?;
    let (width, height) = reader.info().size();
    let channels = reader.info().color_type.samples();
    let (Ok(width), Ok(height)) = (u16::try_from(width), u16::try_from(height)) else {
        let error = error!(Limit, "its {width}x{height} pixels do not fit a TGA");
        return Err(error.with_hint("end the name in .png"));
    };

    let mut header = [0; HEADER_SIZE];
    header[2] = if channels == 1 { GRAY } else { TRUE_COLOR };
    header[12..14].copy_from_slice(&width.to_le_bytes());
    header[14..16].copy_from_slice(&height.to_le_bytes());
    header[16] = channels as u8 * 8;
    header[17] = TOP_TO_BOTTOM | if channels == 4 { 8 } else { 0 };

    let length = usize::from(width) * usize::from(height) * channels;
    let footer_size = FOOTER_OFFSETS_SIZE + SIGNATURE.len();
    let mut tga: Vec<u8> = alloc::try_with_capacity(HEADER_SIZE + length + footer_size)?;
    tga.extend(header);
    while let Some(row) = reader.next_row().map_err(unreadable)? {
        tga.extend_from_slice(row.data());
    }
    if channels > 1 {
        // A TGA stores blue first.
        for pixel in tga[HEADER_SIZE..].chunks_exact_mut(channels) {
            pixel.swap(0, 2);
        }
    }
    tga.extend([0; FOOTER_OFFSETS_SIZE]);
    tga.extend(SIGNATURE);
    Ok(tga)
}
