//! Decodes and encodes uncompressed pixels whose channels are described by bit masks.

use dds::Channels;
use dds::header::{PixelFormatFlags as Flags, RawPixelFormat};

use super::Pixel;
use super::losses::Losses;
use crate::error::{Result, error, require};

const LOW_BYTE: u32 = 0xff;
const SECOND_BYTE: u32 = 0xff00;

/// The positions of the channels within a pixel.
pub struct Masks {
    /// The size of a pixel in bytes.
    pub pixel_size: u8,
    /// One field for each decoded channel: gray alone, or red, green, blue and perhaps alpha.
    fields: Vec<Field>,
}

#[derive(Clone, Copy)]
struct Field {
    mask: u32,
    is_signed: bool,
}

impl Masks {
    /// Reads the masks of a header, and corrects the mistakes of common writers.
    pub fn new(format: &RawPixelFormat) -> Result<Self> {
        let has_alpha = format
            .flags
            .intersects(Flags::ALPHAPIXELS | Flags::ALPHA | Flags::BUMP_DUDV);
        let alpha_mask = if has_alpha { format.a_bit_mask } else { 0 };
        let bits = bit_count(format, alpha_mask)?;
        let pixel_mask = u32::MAX >> (u32::BITS - bits);

        let mut alpha = alpha_mask & pixel_mask;
        let mut colors =
            [format.r_bit_mask, format.g_bit_mask, format.b_bit_mask].map(|mask| mask & pixel_mask);
        let [red, green, blue] = colors;
        let is_gray =
            format.flags.contains(Flags::LUMINANCE) || (red != 0 && green == 0 && blue == 0);

        // Writers of gray or alpha-only formats often omit the masks, or put them outside the
        // pixel.
        if is_gray {
            if has_alpha && alpha == 0 && bits == u16::BITS && red != pixel_mask {
                alpha = SECOND_BYTE;
            }
            colors = [if red == 0 { pixel_mask & !alpha } else { red }; 3];
        } else if format.flags.contains(Flags::ALPHA) && !format.flags.contains(Flags::RGB) {
            colors = [0; 3];
            if alpha == 0 {
                alpha = pixel_mask;
            }
        } else if colors == [0; 3] && alpha == 0 {
            return Err(error!(
                Malformed,
                "damaged texture: it has no channel masks"
            ));
        }

        let mut fields = colors.map(Field::unsigned).to_vec();
        if alpha != 0 {
            fields.push(Field::unsigned(alpha));
        } else if is_gray {
            fields.truncate(1);
        }
        for field in fields.iter_mut().take(signed_channels(format.flags)) {
            field.is_signed = true;
        }

        let pixel_size = (bits / u8::BITS) as u8;
        Ok(Self { pixel_size, fields })
    }

    /// Returns the channels that decoding gives.
    pub fn channels(&self) -> Channels {
        match self.fields.len() {
            1 => Channels::Grayscale,
            3 => Channels::Rgb,
            _ => Channels::Rgba,
        }
    }

    /// Decodes pixels to one byte for each channel, and records what that loses.
    pub fn decode(&self, stored: &[u8], decoded: &mut [u8], losses: &mut Losses) {
        let sources = stored.chunks_exact(self.pixel_size.into());
        for (source, target) in sources.zip(decoded.chunks_exact_mut(self.fields.len())) {
            let mut word = [0; size_of::<u32>()];
            word[..source.len()].copy_from_slice(source);
            let pixel = u32::from_le_bytes(word);

            for (channel, field) in self.fields.iter().enumerate() {
                let exact = field.fraction(pixel);
                let rounded = (exact * f32::from(u8::MAX) + 0.5) as u8;
                losses.record(channel, exact, rounded);
                target[channel] = rounded;
            }
        }
    }

    /// Returns whether the format has one gray channel instead of three colors.
    pub fn is_gray(&self) -> bool {
        match self.fields.as_slice() {
            [red, green, ..] => red.mask != 0 && red.mask == green.mask,
            _ => true,
        }
    }

    /// Encodes pixels in this format. A gray channel is taken from red.
    pub fn encode(&self, pixels: &[Pixel]) -> Vec<u8> {
        let mut stored = Vec::new();
        for pixel in pixels {
            let mut word = 0;
            for (field, &byte) in self.fields.iter().zip(pixel).rev() {
                word = (word & !field.mask) | field.bits_for(byte);
            }
            stored.extend(&word.to_le_bytes()[..self.pixel_size.into()]);
        }
        stored
    }
}

impl Field {
    fn unsigned(mask: u32) -> Self {
        Self {
            mask,
            is_signed: false,
        }
    }

    /// Extracts the field from a pixel as a number from 0 to 1. A signed zero becomes 0.5.
    fn fraction(self, pixel: u32) -> f32 {
        if self.mask == 0 {
            return 0.0;
        }
        let shift = self.mask.trailing_zeros();
        let highest = self.mask >> shift;
        let value = (pixel & self.mask) >> shift;
        if !self.is_signed || highest == 1 {
            return value as f32 / highest as f32;
        }

        // The two lowest values both mean -1.
        let sign = 1 << highest.ilog2();
        (value ^ sign).saturating_sub(1) as f32 / (highest - 1) as f32
    }

    /// The reverse of [`fraction`](Self::fraction).
    fn bits_for(self, byte: u8) -> u32 {
        if self.mask == 0 {
            return 0;
        }
        let shift = self.mask.trailing_zeros();
        let highest = self.mask >> shift;
        let fraction = f64::from(byte) / f64::from(u8::MAX);
        let scaled = |top: u32| (fraction * f64::from(top)).round() as u32;
        let value = if !self.is_signed || highest == 1 {
            scaled(highest)
        } else {
            (scaled(highest - 1) + 1) ^ (1 << highest.ilog2())
        };
        (value << shift) & self.mask
    }
}

/// Returns the bits of a pixel, rounded up to whole bytes.
fn bit_count(format: &RawPixelFormat, alpha: u32) -> Result<u32> {
    let used = format.r_bit_mask | format.g_bit_mask | format.b_bit_mask | alpha;
    let bits = match format.rgb_bit_count {
        0 => u32::BITS - used.leading_zeros(),
        // Some writers of gray with alpha count only the gray.
        u8::BITS if format.r_bit_mask == LOW_BYTE && alpha == SECOND_BYTE => u16::BITS,
        bits => bits,
    };
    require!(
        (u8::BITS..=u32::BITS).contains(&bits),
        Unsupported,
        "not a picture that depack can decode: {bits} bits for each pixel"
    );
    Ok(bits.next_multiple_of(u8::BITS))
}

/// Returns how many of the first channels are signed, which only those of a bump map are.
fn signed_channels(flags: Flags) -> usize {
    if flags.contains(Flags::BUMP_LUMINANCE) {
        2
    } else if flags.contains(Flags::BUMP_DUDV | Flags::ALPHAPIXELS) {
        3
    } else if flags.contains(Flags::BUMP_DUDV) {
        4
    } else {
        0
    }
}
