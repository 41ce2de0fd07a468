//! Reads the first picture of a texture row by row, no larger than a limit.

use dds::{Channels, Size};

use super::shrink::{Average, Shrinker};
use super::strips::{Strip, StripDecoder};
use super::{Pixel, open_decodable};
use crate::error::Result;
use crate::util::alloc;

pub struct Picture<'a> {
    level: LevelRows<'a>,
    /// For a texture that stores no level small enough.
    shrinker: Option<Shrinker>,
    /// Which row the shrinker holds.
    shrunk_row: Option<u32>,
}

/// That of the largest level. It fails for a texture that cannot be decoded.
pub fn longer_side(content: &[u8]) -> Result<u32> {
    let face = open_decodable(content)?.storage.face;
    Ok(face.width.max(face.height))
}

impl<'a> Picture<'a> {
    pub fn open(content: &'a [u8], max_side: Option<u32>, average: Average) -> Result<Self> {
        let texture = open_decodable(content)?;
        let max_side = max_side.unwrap_or(u32::MAX).max(1);
        let level = texture.storage.level_within(max_side);
        let size = level.storage.face;
        let data = &texture.data[level.offset..];
        Ok(Self {
            level: LevelRows {
                decoder: StripDecoder::new(texture.encoding, level.storage, data),
                size,
                top: None,
                strip: Vec::new(),
                widened: Vec::new(),
            },
            shrinker: Shrinker::if_needed(size, max_side, average)?,
            shrunk_row: None,
        })
    }

    pub fn size(&self) -> Size {
        match &self.shrinker {
            Some(shrinker) => shrinker.size(),
            None => self.level.size,
        }
    }

    /// It is quickest from the top down.
    pub fn row(&mut self, y: u32) -> Result<&[Pixel]> {
        let Some(shrinker) = &mut self.shrinker else {
            return self.level.row(y);
        };
        if self.shrunk_row != Some(y) {
            for source in shrinker.sources_of_row(y) {
                shrinker.add(self.level.row(source)?);
            }
            shrinker.end_row();
            self.shrunk_row = Some(y);
        }
        Ok(shrinker.row())
    }
}

/// The rows of a stored level, of which one strip is decoded at a time.
struct LevelRows<'a> {
    decoder: StripDecoder<'a>,
    size: Size,
    /// The first row of `strip`.
    top: Option<u32>,
    strip: Vec<u8>,
    /// A row that was decoded with fewer than four channels.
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
                picture: 0,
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
        for (pixel, &grey) in pixels.iter_mut().zip(decoded) {
            *pixel = [grey, grey, grey, u8::MAX];
        }
    } else {
        for (pixel, &[red, green, blue]) in pixels.iter_mut().zip(decoded.as_chunks().0) {
            *pixel = [red, green, blue, u8::MAX];
        }
    }
}
