//! Decodes a texture a few rows at a time, so that the whole picture is never in memory.

use std::io::Cursor;

use dds::{
    Channels, ColorFormat, DecodeOptions, Format, ImageViewMut, Offset, PixelInfo, Precision, Size,
};

use super::bc3;
use super::encoding::Encoding;
use super::layout::DataLayout;
use super::losses::Losses;
use crate::error::{Result, error};
use crate::util::alloc;

/// Small enough for a strip to stay in the processor's cache until it is compressed.
const STRIP_PIXELS: u32 = 1 << 15;

/// Decodes strips of a texture to 8 bits for each channel.
pub struct StripDecoder<'a> {
    /// What the strips that were decoded so far have lost.
    pub losses: Losses,
    encoding: Encoding<'a>,
    layout: DataLayout,
    data: &'a [u8],
    /// The stored bytes of a strip, where they need a change before decoding.
    prepared: Vec<u8>,
    /// A strip as floats, to compare the rounded one with.
    exact: Vec<u8>,
}

/// A range of whole rows of one layer.
#[derive(Clone, Copy)]
pub struct Strip {
    pub layer: u64,
    /// A multiple of [`StripDecoder::strip_height`].
    pub top: u32,
    pub height: u32,
}

impl<'a> StripDecoder<'a> {
    /// Creates a decoder for pixel data whose length has been checked against `layout`.
    pub fn new(encoding: Encoding<'a>, layout: DataLayout, data: &'a [u8]) -> Self {
        Self {
            losses: Losses::new(),
            encoding,
            layout,
            data,
            prepared: Vec::new(),
            exact: Vec::new(),
        }
    }

    /// Returns the channels of the decoded pixels.
    pub fn channels(&self) -> Channels {
        self.encoding.channels()
    }

    /// Returns the number of rows in a full strip, which is a whole number of blocks.
    pub fn strip_height(&self) -> u32 {
        let block_height = match self.encoding.pixel_info() {
            PixelInfo::Fixed { .. } => 1,
            PixelInfo::Block(block) => block.size().1,
            PixelInfo::BiPlanar(planes) => planes.plane2_sub_sampling().1,
        };
        let rows = (STRIP_PIXELS / self.layout.face.width).max(1);
        rows.next_multiple_of(block_height.into())
    }

    /// Decodes a strip into `decoded`, which must have exactly its size.
    pub fn decode(&mut self, strip: Strip, decoded: &mut [u8]) -> Result<()> {
        let mut prepared = std::mem::take(&mut self.prepared);
        let stored = self.stored(strip, &mut prepared)?;
        match &self.encoding {
            Encoding::Standard(format) => self.decode_standard(*format, strip, stored, decoded)?,
            Encoding::Premultiplied(format) => {
                self.decode_standard(*format, strip, stored, decoded)?;
                divide_by_alpha(decoded);
            }
            Encoding::Masked(masks) => masks.decode(stored, decoded, &mut self.losses),
            Encoding::Palette { colors, has_alpha } => look_up(colors, *has_alpha, stored, decoded),
        }
        self.prepared = prepared;
        Ok(())
    }

    /// Returns the stored bytes of a strip, without padding.
    ///
    /// For a format with two planes, it returns those of the whole layer.
    fn stored<'b>(&self, strip: Strip, prepared: &'b mut Vec<u8>) -> Result<&'b [u8]>
    where
        'a: 'b,
    {
        let layer = &self.data[self.layout.layer_offset(strip.layer) as usize..];
        if let PixelInfo::BiPlanar(_) = self.encoding.pixel_info() {
            return Ok(layer);
        }

        let length = self.packed_length(strip.height);
        if let Some(pitch) = self.layout.padded_pitch() {
            alloc::try_resize(prepared, length)?;
            let rows = layer.chunks(pitch as usize).skip(strip.top as usize);
            for (target, row) in prepared.chunks_exact_mut(self.packed_length(1)).zip(rows) {
                target.copy_from_slice(&row[..target.len()]);
            }
            return Ok(prepared);
        }

        let stored = &layer[self.packed_length(strip.top)..][..length];
        if matches!(self.encoding, Encoding::Standard(format) if bc3::is_bc3(format)) {
            alloc::try_resize(prepared, length)?;
            prepared.copy_from_slice(stored);
            bc3::to_four_color_order(prepared);
            return Ok(prepared);
        }
        Ok(stored)
    }

    /// Returns the unpadded length of some rows. It is at most that of a layer, so it fits the
    /// file.
    fn packed_length(&self, rows: u32) -> usize {
        let size = Size::new(self.layout.face.width, rows);
        self.encoding.pixel_info().surface_bytes(size).unwrap_or(0) as usize
    }

    fn decode_standard(
        &mut self,
        format: Format,
        strip: Strip,
        stored: &[u8],
        decoded: &mut [u8],
    ) -> Result<()> {
        let channels = self.channels();
        let face = self.layout.face;
        let decode_as = |precision, target: &mut [u8]| {
            let size = Size::new(face.width, strip.height);
            let view = ImageViewMut::new(target, size, ColorFormat::new(channels, precision))
                .ok_or_else(|| error!(Limit, "the texture is too large"))?;
            let mut stored = Cursor::new(stored);
            let options = DecodeOptions::default();
            let outcome = if let PixelInfo::BiPlanar(_) = format.into() {
                let corner = Offset::new(0, strip.top);
                dds::decode_rect(&mut stored, view, corner, face, format, &options)
            } else {
                dds::decode(&mut stored, view, format, &options)
            };
            outcome.map_err(|cause| error!(Malformed, "damaged texture: {cause}"))
        };

        decode_as(Precision::U8, decoded)?;
        if format.precision() == Precision::U8 {
            return Ok(());
        }

        alloc::try_resize(&mut self.exact, decoded.len() * size_of::<f32>())?;
        decode_as(Precision::F32, &mut self.exact)?;
        let (floats, _) = self.exact.as_chunks();
        let channel_numbers = (0..usize::from(channels.count())).cycle();
        for ((&exact, &rounded), channel) in floats.iter().zip(&*decoded).zip(channel_numbers) {
            self.losses
                .record(channel, f32::from_ne_bytes(exact), rounded);
        }
        Ok(())
    }
}

/// Turns premultiplied RGBA into the straight kind, which is the only one that PNG has.
pub fn divide_by_alpha(decoded: &mut [u8]) {
    for [color @ .., alpha] in decoded.as_chunks_mut::<4>().0 {
        if *alpha == 0 {
            continue;
        }
        let opacity = f32::from(*alpha) / f32::from(u8::MAX);
        *color = color.map(|value| (f32::from(value) / opacity).round() as u8);
    }
}

fn look_up(colors: &[[u8; 4]], has_alpha: bool, stored: &[u8], decoded: &mut [u8]) {
    let sources = stored.chunks_exact(if has_alpha { 2 } else { 1 });
    let (targets, _) = decoded.as_chunks_mut();
    for (source, target) in sources.zip(targets) {
        let [red, green, blue, alpha] = colors[usize::from(source[0])];
        *target = [red, green, blue, source.get(1).copied().unwrap_or(alpha)];
    }
}
