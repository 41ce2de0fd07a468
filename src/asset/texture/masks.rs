//! Pixels whose channels lie where the header's bit masks say.

use dds::Channels;
use dds::header::{PixelFormatFlags as Flags, RawPixelFormat};

use super::Pixel;
use super::losses::Losses;
use crate::error::{Result, error, require};

const LOW_BYTE: u32 = 0xff;
const SECOND_BYTE: u32 = 0xff00;

pub struct Masks {
    pub pixel_size: u8,
    /// One for each channel of the picture: grey, or red, green, blue and perhaps alpha.
    fields: Vec<Field>,
}

#[derive(Clone, Copy)]
struct Field {
    mask: u32,
    is_signed: bool,
}

impl Masks {
    pub fn new(stated: &RawPixelFormat) -> Result<Self> {
        let has_alpha = stated
            .flags
            .intersects(Flags::ALPHAPIXELS | Flags::ALPHA | Flags::BUMP_DUDV);
        let stated_alpha = if has_alpha { stated.a_bit_mask } else { 0 };
        let bits = bit_count(stated, stated_alpha)?;
        let whole = u32::MAX >> (u32::BITS - bits);

        let mut alpha = stated_alpha & whole;
        let mut colours =
            [stated.r_bit_mask, stated.g_bit_mask, stated.b_bit_mask].map(|mask| mask & whole);
        let [red, green, blue] = colours;
        let is_grey =
            stated.flags.contains(Flags::LUMINANCE) || (red != 0 && green == 0 && blue == 0);

        // Writers of grey and of alpha alone often leave the masks out, or put them beyond the pixel.
        if is_grey {
            if has_alpha && alpha == 0 && bits == u16::BITS && red != whole {
                alpha = SECOND_BYTE;
            }
            colours = [if red == 0 { whole & !alpha } else { red }; 3];
        } else if stated.flags.contains(Flags::ALPHA) && !stated.flags.contains(Flags::RGB) {
            colours = [0; 3];
            if alpha == 0 {
                alpha = whole;
            }
        } else if colours == [0; 3] && alpha == 0 {
            return Err(error!(
                Malformed,
                "damaged texture: it has no channel masks"
            ));
        }

        let mut fields = colours.map(Field::unsigned).to_vec();
        if alpha != 0 {
            fields.push(Field::unsigned(alpha));
        } else if is_grey {
            fields.truncate(1);
        }
        for field in fields.iter_mut().take(signed_channels(stated.flags)) {
            field.is_signed = true;
        }

        let pixel_size = (bits / u8::BITS) as u8;
        Ok(Self { pixel_size, fields })
    }

    pub fn channels(&self) -> Channels {
        match self.fields.len() {
            1 => Channels::Grayscale,
            3 => Channels::Rgb,
            _ => Channels::Rgba,
        }
    }

    pub fn decode(&self, stored: &[u8], decoded: &mut [u8], losses: &mut Losses) {
        let sources = stored.chunks_exact(self.pixel_size.into());
        for (source, target) in sources.zip(decoded.chunks_exact_mut(self.fields.len())) {
            let mut word = [0; size_of::<u32>()];
            word[..source.len()].copy_from_slice(source);
            let pixel = u32::from_le_bytes(word);

            for (channel, field) in self.fields.iter().enumerate() {
                let exact = field.fraction(pixel);
                let level = (exact * f32::from(u8::MAX) + 0.5) as u8;
                losses.note(channel, exact, level);
                target[channel] = level;
            }
        }
    }

    pub fn is_grey(&self) -> bool {
        match self.fields.as_slice() {
            [red, green, ..] => red.mask != 0 && red.mask == green.mask,
            _ => true,
        }
    }

    /// The reverse of [`decode`](Self::decode). Grey is taken from red.
    pub fn encode(&self, pixels: &[Pixel]) -> Vec<u8> {
        let mut stored = Vec::new();
        for pixel in pixels {
            let mut word = 0;
            for (field, &level) in self.fields.iter().zip(pixel).rev() {
                word = (word & !field.mask) | field.bits_for(level);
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

    /// From 0 to 1. A signed zero is in the middle.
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
    fn bits_for(self, level: u8) -> u32 {
        if self.mask == 0 {
            return 0;
        }
        let shift = self.mask.trailing_zeros();
        let highest = self.mask >> shift;
        let fraction = f64::from(level) / f64::from(u8::MAX);
        let scaled = |top: u32| (fraction * f64::from(top)).round() as u32;
        let value = if !self.is_signed || highest == 1 {
            scaled(highest)
        } else {
            (scaled(highest - 1) + 1) ^ (1 << highest.ilog2())
        };
        (value << shift) & self.mask
    }
}

/// In whole bytes.
fn bit_count(stated: &RawPixelFormat, alpha: u32) -> Result<u32> {
    let used = stated.r_bit_mask | stated.g_bit_mask | stated.b_bit_mask | alpha;
    let bits = match stated.rgb_bit_count {
        0 => u32::BITS - used.leading_zeros(),
        // Some writers of grey with alpha count only the grey.
        u8::BITS if stated.r_bit_mask == LOW_BYTE && alpha == SECOND_BYTE => u16::BITS,
        bits => bits,
    };
    require!(
        (u8::BITS..=u32::BITS).contains(&bits),
        Unsupported,
        "not a picture that depack can decode: {bits} bits for each pixel"
    );
    Ok(bits.next_multiple_of(u8::BITS))
}

/// How many of a bump map's first channels have a sign.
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
