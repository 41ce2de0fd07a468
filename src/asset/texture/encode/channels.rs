//! Which of a picture's channels a target holds, and what follows from that.

use dds::{Channels, Format};

use super::target::Packing;
use super::{Bitmap, Role, Target};
use crate::asset::texture::picture::Pixel;
use crate::asset::texture::shrink::Average;
use crate::error::{Warning, warning};

impl Target {
    /// Returns the role of the picture, given what the files' names say.
    ///
    /// Formats of one or two channels hold data under any name.
    pub fn role(&self, named: Role) -> Role {
        if self.holds_only_data() {
            Role::Data
        } else {
            named
        }
    }

    /// What the picture has, and the format cannot hold.
    pub fn losses(&self, bitmap: &Bitmap, role: Role) -> Vec<Warning> {
        let pixels = bitmap.pixels();
        let mut alphas = pixels.iter().map(|&[.., alpha]| alpha);
        let mut losses = Vec::new();

        if self.alpha_would_erase_data(role) {
            let is_at_risk = |&pixel: &Pixel| pixel[3] != u8::MAX && has_colour(pixel);
            if pixels.iter().any(is_at_risk) {
                losses.push("alpha is lost, as it would erase the other channels of this map");
            }
        } else if self.has_one_bit_of_alpha() {
            if alphas.any(|alpha| alpha != 0 && alpha != u8::MAX) {
                losses.push("partial alpha is lost: pixels become opaque or fully transparent");
            }
        } else if !self.has_alpha() && alphas.any(|alpha| alpha != u8::MAX) {
            losses.push("alpha is lost");
        }

        let is_grey = |&[red, green, blue, _]: &Pixel| red == green && red == blue;
        if self.channels() == Channels::Grayscale && !pixels.iter().all(is_grey) {
            losses.push("green and blue are lost");
        }
        let mut blues = pixels.iter().map(|&[_, _, blue, _]| blue);
        let first_blue = blues.next();
        if self.has_two_channels() && blues.any(|blue| Some(blue) != first_blue) {
            losses.push("blue is lost");
        }

        let format = match self.format() {
            Some(format) => format!("{format:?}"),
            None => "the original's format".to_owned(),
        };
        let warn = |loss| warning!("in {format}, {loss}");
        losses.into_iter().map(warn).collect()
    }

    pub(super) fn average(&self, role: Role) -> Average {
        if self.role(role) == Role::Data {
            return Average::Plain;
        }
        if self.has_alpha() && !self.shows_color_under_alpha(role) {
            return Average::VisibleLight;
        }
        Average::Light
    }

    /// Makes opaque what must not become black.
    pub(super) fn protect_data(&self, pixels: &mut [Pixel], role: Role) {
        if !self.alpha_would_erase_data(role) {
            return;
        }
        for pixel in pixels.iter_mut().filter(|pixel| has_colour(**pixel)) {
            pixel[3] = u8::MAX;
        }
    }

    /// BC1 stores nothing else of a transparent pixel.
    fn alpha_would_erase_data(&self, role: Role) -> bool {
        self.format() == Some(Format::BC1_UNORM) && self.shows_color_under_alpha(role)
    }

    /// Returns whether the game uses a pixel's color whatever its alpha is.
    fn shows_color_under_alpha(&self, role: Role) -> bool {
        match role {
            Role::Data | Role::Paint => true,
            Role::Picture => false,
            Role::Unnamed => self.replaces_opaque_bc1,
        }
    }

    fn holds_only_data(&self) -> bool {
        let is_bc4 = matches!(self.format(), Some(Format::BC4_UNORM | Format::BC4_SNORM));
        is_bc4 || self.has_two_channels()
    }

    fn channels(&self) -> Channels {
        match &self.packing {
            Packing::Standard(format) => format.channels(),
            Packing::Masked(masks) if masks.is_grey() => Channels::Grayscale,
            Packing::Masked(masks) => masks.channels(),
        }
    }

    fn has_alpha(&self) -> bool {
        match &self.packing {
            Packing::Standard(_) => matches!(self.channels(), Channels::Rgba | Channels::Alpha),
            Packing::Masked(masks) => masks.channels() == Channels::Rgba,
        }
    }

    fn has_one_bit_of_alpha(&self) -> bool {
        matches!(
            self.format(),
            Some(Format::BC1_UNORM | Format::B5G5R5A1_UNORM)
        )
    }

    fn has_two_channels(&self) -> bool {
        matches!(
            self.format(),
            Some(
                Format::BC5_UNORM
                    | Format::BC5_SNORM
                    | Format::R8G8_UNORM
                    | Format::R8G8_SNORM
                    | Format::R16G16_UNORM
                    | Format::R16G16_SNORM
            )
        )
    }
}

/// Whether making it black would change it.
fn has_colour([colour @ .., _]: Pixel) -> bool {
    colour != [0; 3]
}
