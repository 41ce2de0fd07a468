//! Reads the first layer of a texture row by row, scaled down to a maximum size.

use dds::{Channels, Size};

use super::downscale::{Averaging, Downscaler};
use super::strips::{Strip, StripDecoder};
use super::{Pixel, open_decodable};
use crate::error::Result;
use crate::util::alloc;

/// Gives the rows of a texture as RGBA, without decoding all of it at once.
pub struct RowReader<'a> {
    level: LevelRows<'a>,
    /// Set if the texture stores no level that is small enough.
    downscaler: Option<Downscaler>,
    /// The number of the row that the downscaler holds.
    downscaled_row: Option<u32>,
}

/// Returns the longer side of a texture's largest level. Fails if it cannot be decoded.
pub fn longer_side(content: &[u8]) -> Result<u32> {
    let face = open_decodable(content)?.layout.face;
    Ok(face.width.max(face.height))
}

impl<'a> RowReader<'a> {
    /// Opens the largest level within `max_side`, or else scales the smallest level down.
    pub fn open(content: &'a [u8], max_side: Option<u32>, averaging: Averaging) -> Result<Self> {
        let texture = open_decodable(content)?;
        let max_side = max_side.unwrap_or(u32::MAX).max(1);
        let level = texture.layout.level_within(max_side);
        let size = level.layout.face;
        let data = &texture.data[level.offset..];
        Ok(Self {
            level: LevelRows {
                decoder: StripDecoder::new(texture.encoding, level.layout, data),
                size,
                top: None,
                strip: Vec::new(),
                widened: Vec::new(),
            },
            downscaler: Downscaler::if_needed(size, max_side, averaging)?,
            downscaled_row: None,
        })
    }

    /// Returns the size of the picture that the rows make up.
    pub fn size(&self) -> Size {
        match &self.downscaler {
            Some(downscaler) => downscaler.size(),
            None => self.level.size,
        }
    }

    /// Returns row `y`. Reading from top to bottom is fastest.
    pub fn row(&mut self, y: u32) -> Result<&[Pixel]> {
        let Some(downscaler) = &mut self.downscaler else {
            return self.level.row(y);
        };
        if self.downscaled_row != Some(y) {
            for source in downscaler.source_rows(y) {
                downscaler.add(self.level.row(source)?);
            }
            downscaler.end_row();
            self.downscaled_row = Some(y);
        }
        Ok(downscaler.row())
    }
}

/// The rows of a stored level, of which one strip is decoded at a time.
struct LevelRows<'a> {
    decoder: StripDecoder<'a>,
    size: Size,
    /// The first row of `strip`.
    top: Option<u32>,
    strip: Vec<u8>,
    /// The current row as RGBA, if the format has fewer than four channels.
    widened: Vec<u8>,
}

impl LevelRows<'_> {
    fn row(&mut self, y: u32) -> Result<&[Pixel]> {
        let channels = self.decoder.channels();
        let width = self.size.width as usize;
        let length = width * usize::from(channels.count());
        let strip_height = self.decoder.strip_height();
        let top = y - y % strip_height;

        if self.top != Some(top) {
            let height = strip_height.min(self.size.height - top);
            alloc::try_resize(&mut self.strip, length * height as usize)?;
            let strip = Strip {
                layer: 0,
                top,
                height,
            };
            self.decoder.decode(strip, &mut self.strip)?;
            self.top = Some(top);
        }

        let decoded = &self.strip[(y - top) as usize * length..][..length];
        if channels == Channels::Rgba {
            return Ok(decoded.as_chunks().0);
        }
        alloc::try_resize(&mut self.widened, width * size_of::<Pixel>())?;
        let (pixels, _) = self.widened.as_chunks_mut();
        widen(decoded, channels, pixels);
        Ok(pixels)
    }
}

fn widen(decoded: &[u8], channels: Channels, pixels: &mut [Pixel]) {
    if channels == Channels::Grayscale {
        for (pixel, &gray) in pixels.iter_mut().zip(decoded) {
            *pixel = [gray, gray, gray, u8::MAX];
        }
    } else {
        for (pixel, &[red, green, blue]) in pixels.iter_mut().zip(decoded.as_chunks().0) {
            *pixel = [red, green, blue, u8::MAX];
        }
    }
}
