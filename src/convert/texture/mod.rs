//! DDS textures to PNG.

mod bc3;

use std::fmt::Display;
use std::io::{Cursor, Read, Seek};

use dds::header::{Header, ParseOptions};
use dds::{
    Channels, ColorFormat, DataLayout, Decoder, Format, FormatError, ImageViewMut, Precision, Size,
};

use super::outputs::{Conversion, Converted};
use crate::error::{Error, Result, error, require};

const MAGIC: &[u8] = b"DDS ";
const MAX_PIXELS: u64 = 1 << 28;
const CUBE_FACES: u64 = 6;
/// Where the pixels start, after a header with the DX10 extension.
const DX10_DATA_AT: usize = 148;
const BC7PREP_MARK: &[u8] = &0x7bc_u32.to_le_bytes();

pub fn recognise(start: &[u8]) -> bool {
    let Some(header) = start.strip_prefix(MAGIC) else {
        return false;
    };
    // The header starts with its own small size, which text that starts with "DDS " would not have.
    match header.first_chunk() {
        Some(&size) => u32::from_le_bytes(size) <= u8::MAX.into(),
        None => true,
    }
}

/// The texture as a PNG.
#[allow(dead_code)]
pub fn convert(content: &[u8]) -> Result<Conversion> {
    Ok(Conversion::whole(Converted::from_bytes(
        "png",
        to_png(content)?,
    )))
}

/// The most that [`convert`] takes, beside the file itself.
#[allow(dead_code)]
pub fn memory_needed(mut start: &[u8]) -> u64 {
    match Header::read(&mut start, &ParseOptions::new_permissive(None)) {
        Ok(header) => header.size().pixels().min(MAX_PIXELS) * 8,
        Err(_) => 0,
    }
}

/// Decodes the largest level. A cube map becomes a cross, and other layers are stacked downwards.
pub fn to_png(file: &[u8]) -> Result<Vec<u8>> {
    let mut input = Cursor::new(file);
    let header = Header::read(&mut input, &ParseOptions::new_permissive(None)).map_err(damaged)?;
    require!(
        !is_bc7prep(&header, file),
        Unsupported,
        "it is in Oodle's BC7Prep form, which is not an ordinary DDS and has no decoder"
    );
    let format = Format::from_header(&header).map_err(no_picture)?;

    let stored = &file[input.position() as usize..];
    let data = Cursor::new(bc3::in_four_colour_order(stored, format));
    let mut decoder = Decoder::from_header_with(data, header, format).map_err(damaged)?;

    let sheet = Sheet::new(decoder.layout(), decoder.main_size());
    sheet.check(stored.len() as u64)?;
    let colours = Colours::of(format);
    let image = sheet.decode(&mut decoder, colours.decoded)?;

    encode(&image, sheet.size(), colours.png)
        .map_err(|cause| error!(Limit, "it does not fit a PNG: {cause}"))
}

fn is_bc7prep(header: &Header, file: &[u8]) -> bool {
    let data = file.get(DX10_DATA_AT..).unwrap_or_default();
    header.dx10().is_some() && data.starts_with(BC7PREP_MARK)
}

/// How a texture's faces or layers lie in the one picture.
struct Sheet {
    layout: DataLayout,
    /// The size of each face or layer.
    face: Size,
    stored_faces: u64,
    arrangement: Arrangement,
}

#[derive(Clone, Copy)]
enum Arrangement {
    /// A cube unfolded, four faces wide and three high.
    Cross,
    Stack,
}

impl Sheet {
    fn new(layout: DataLayout, face: Size) -> Self {
        let stored_faces = match layout {
            DataLayout::Texture(_) => 1,
            DataLayout::TextureArray(layers) => layers.len() as u64,
            DataLayout::Volume(volume) => volume.main().depth().into(),
        };
        let is_one_cube = layout.is_cube_map() && stored_faces <= CUBE_FACES;
        let arrangement = if is_one_cube {
            Arrangement::Cross
        } else {
            Arrangement::Stack
        };
        Self {
            layout,
            face,
            stored_faces,
            arrangement,
        }
    }

    fn columns(&self) -> u64 {
        match self.arrangement {
            Arrangement::Cross => 4,
            Arrangement::Stack => 1,
        }
    }

    fn rows(&self) -> u64 {
        match self.arrangement {
            Arrangement::Cross => 3,
            Arrangement::Stack => self.stored_faces,
        }
    }

    fn pixels(&self) -> u64 {
        self.face
            .pixels()
            .saturating_mul(self.columns() * self.rows())
    }

    /// Refuses what the header claims, before memory is set aside for it.
    fn check(&self, available: u64) -> Result<()> {
        let pixels = self.pixels();
        require!(
            pixels > 0 && self.stored_faces > 0,
            Malformed,
            "the texture has no pixels"
        );
        require!(
            pixels <= MAX_PIXELS,
            Limit,
            "{pixels} pixels are over the limit of {MAX_PIXELS}"
        );

        let face_bytes = self.layout.pixel_info().surface_bytes(self.face);
        let needed = face_bytes
            .unwrap_or(u64::MAX)
            .saturating_mul(self.stored_faces);
        require!(
            needed <= available,
            Malformed,
            "cut short: its pixels need {needed} bytes, but it has {available}"
        );
        Ok(())
    }

    /// [`check`](Self::check) must have passed, so that the sides cannot overflow.
    fn size(&self) -> Size {
        let width = self.face.width * self.columns() as u32;
        let height = self.face.height * self.rows() as u32;
        Size::new(width, height)
    }

    fn decode(
        &self,
        decoder: &mut Decoder<impl Read + Seek>,
        colour: ColorFormat,
    ) -> Result<Vec<u8>> {
        let pixel_size = usize::from(colour.bytes_per_pixel());
        let mut image = vec![0; self.pixels() as usize * pixel_size];
        match self.arrangement {
            Arrangement::Cross => {
                let cross = view(&mut image, self.size(), colour)?;
                decoder.read_cube_map(cross).map_err(damaged)?;
            }
            Arrangement::Stack => self.decode_stack(decoder, colour, &mut image)?,
        }
        Ok(image)
    }

    fn decode_stack(
        &self,
        decoder: &mut Decoder<impl Read + Seek>,
        colour: ColorFormat,
        image: &mut [u8],
    ) -> Result<()> {
        let layer_size = image.len() / self.rows() as usize;
        for (number, layer) in image.chunks_exact_mut(layer_size).enumerate() {
            // Each layer of an array has its smaller levels after it. A volume has them at the end.
            if number > 0 && !self.layout.is_volume() {
                decoder.skip_mipmaps().map_err(damaged)?;
            }
            let layer = view(layer, self.face, colour)?;
            decoder.read_surface(layer).map_err(damaged)?;
        }
        Ok(())
    }
}

/// One choice of channels, as the decoder and as the encoder name it.
struct Colours {
    decoded: ColorFormat,
    png: png::ColorType,
}

impl Colours {
    fn of(format: Format) -> Self {
        match format.channels() {
            Channels::Grayscale => Self::new(Channels::Grayscale, png::ColorType::Grayscale),
            Channels::Rgb => Self::new(Channels::Rgb, png::ColorType::Rgb),
            // PNG has no form for alpha alone.
            Channels::Alpha | Channels::Rgba => Self::new(Channels::Rgba, png::ColorType::Rgba),
        }
    }

    fn new(channels: Channels, png: png::ColorType) -> Self {
        let decoded = ColorFormat::new(channels, Precision::U8);
        Self { decoded, png }
    }
}

fn view(pixels: &mut [u8], size: Size, colour: ColorFormat) -> Result<ImageViewMut<'_>> {
    ImageViewMut::new(pixels, size, colour).ok_or_else(|| error!(Limit, "the texture is too large"))
}

fn encode(image: &[u8], size: Size, colour: png::ColorType) -> Result<Vec<u8>, png::EncodingError> {
    let mut out = Vec::new();
    let mut encoder = png::Encoder::new(&mut out, size.width, size.height);
    encoder.set_color(colour);
    encoder.set_compression(png::Compression::Fast);

    let mut writer = encoder.write_header()?;
    writer.write_image_data(image)?;
    writer.finish()?;
    Ok(out)
}

fn damaged(cause: impl Display) -> Error {
    error!(Malformed, "damaged texture: {cause}")
}

fn no_picture(cause: FormatError) -> Error {
    if let FormatError::UnsupportedDxgiFormat(format) = &cause {
        let name = format!("{format:?}");
        if name.contains("INT") {
            return error!(
                Unsupported,
                "it holds integer data and is not a picture: {name}"
            );
        }
    }
    error!(Unsupported, "not a picture that depack can decode: {cause}")
}
