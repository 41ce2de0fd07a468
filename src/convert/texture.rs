//! DDS textures to PNG.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::io::Cursor;

use dds::header::{Header, ParseOptions};
use dds::{
    Channels, ColorFormat, DataLayout, Decoder, Format, FormatError, ImageViewMut, Precision, Size,
};

use crate::error::{Error, Result, error, require};

const MAX_PIXELS: u64 = 1 << 28;
const BC7PREP_AT: usize = 148;
const BC7PREP_MARK: &[u8] = &0x7bc_u32.to_le_bytes();

pub fn recognise(start: &[u8]) -> bool {
    // The header's own size follows the magic, which text that starts with "DDS " would not have.
    start.starts_with(b"DDS ") && start.get(5..8).is_none_or(|size| size == [0; 3])
}

/// Decodes the largest level. A cube map becomes a cross, and other layers are stacked downwards.
pub fn to_png(file: &[u8]) -> Result<Vec<u8>> {
    let mut input = Cursor::new(file);
    let header = Header::read(&mut input, &ParseOptions::new_permissive(None)).map_err(damaged)?;
    let prepared = header.dx10().is_some()
        && file
            .get(BC7PREP_AT..)
            .is_some_and(|data| data.starts_with(BC7PREP_MARK));
    require!(
        !prepared,
        Unsupported,
        "it is in Oodle's BC7Prep form, which is not an ordinary DDS and has no decoder"
    );
    let format = Format::from_header(&header).map_err(no_picture)?;
    let data = in_four_colour_order(&file[input.position() as usize..], format);
    let available = data.len() as u64;
    let mut decoder =
        Decoder::from_header_with(Cursor::new(data), header, format).map_err(damaged)?;

    let (face, layout) = (decoder.main_size(), decoder.layout());
    let (stored_faces, columns, rows) = match layout {
        DataLayout::Texture(_) => (1, 1, 1),
        DataLayout::TextureArray(faces) if layout.is_cube_map() && faces.len() <= 6 => {
            (faces.len() as u64, 4, 3)
        }
        DataLayout::TextureArray(layers) => (layers.len() as u64, 1, layers.len() as u64),
        DataLayout::Volume(volume) => (
            volume.main().depth().into(),
            1,
            volume.main().depth().into(),
        ),
    };
    let pixels = face.pixels().saturating_mul(columns * rows);
    require!(
        pixels > 0 && stored_faces > 0,
        Malformed,
        "the texture has no pixels"
    );
    require!(
        pixels <= MAX_PIXELS,
        Limit,
        "{pixels} pixels are over the limit of {MAX_PIXELS}"
    );
    let needed = layout
        .pixel_info()
        .surface_bytes(face)
        .unwrap_or(u64::MAX)
        .saturating_mul(stored_faces);
    require!(
        needed <= available,
        Malformed,
        "cut short: its pixels need {needed} bytes, but it has {available}"
    );

    let (channels, png_color) = match format.channels() {
        Channels::Grayscale => (Channels::Grayscale, png::ColorType::Grayscale),
        Channels::Rgb => (Channels::Rgb, png::ColorType::Rgb),
        Channels::Alpha | Channels::Rgba => (Channels::Rgba, png::ColorType::Rgba),
    };
    let color = ColorFormat::new(channels, Precision::U8);
    let size = Size::new(face.width * columns as u32, face.height * rows as u32);
    let mut image = vec![0; pixels as usize * usize::from(color.bytes_per_pixel())];
    if columns > 1 {
        decoder
            .read_cube_map(view(&mut image, size, color)?)
            .map_err(damaged)?;
    } else {
        let layer_size = image.len() / rows as usize;
        for (number, layer) in image.chunks_exact_mut(layer_size).enumerate() {
            if number > 0 && !layout.is_volume() {
                decoder.skip_mipmaps().map_err(damaged)?;
            }
            decoder
                .read_surface(view(layer, face, color)?)
                .map_err(damaged)?;
        }
    }
    encode(&image, size, png_color).map_err(|cause| error!(Limit, "it does not fit a PNG: {cause}"))
}

/// BC3 always mixes four colours, but `dds` 0.2 decodes it like BC1, where end points in rising
/// order mean three colours and black. This rewrites such blocks to the same colours in falling order.
fn in_four_colour_order(data: &[u8], format: Format) -> Cow<'_, [u8]> {
    use Format::{BC3_UNORM, BC3_UNORM_NORMAL, BC3_UNORM_PREMULTIPLIED_ALPHA, BC3_UNORM_RXGB};
    if !matches!(
        format,
        BC3_UNORM | BC3_UNORM_NORMAL | BC3_UNORM_PREMULTIPLIED_ALPHA | BC3_UNORM_RXGB
    ) {
        return data.into();
    }
    let mut data = data.to_vec();
    for block in data.as_chunks_mut::<16>().0 {
        let (ends, selectors) = block[8..].split_at_mut(4);
        match (ends[1], ends[0]).cmp(&(ends[3], ends[2])) {
            Ordering::Greater => {}
            Ordering::Equal => selectors.fill(0),
            Ordering::Less => {
                ends.rotate_left(2);
                selectors.iter_mut().for_each(|four| *four ^= 0x55);
            }
        }
    }
    data.into()
}

fn view(pixels: &mut [u8], size: Size, color: ColorFormat) -> Result<ImageViewMut<'_>> {
    ImageViewMut::new(pixels, size, color).ok_or_else(|| error!(Limit, "the texture is too large"))
}

fn encode(image: &[u8], size: Size, color: png::ColorType) -> Result<Vec<u8>, png::EncodingError> {
    let mut out = Vec::new();
    let mut encoder = png::Encoder::new(&mut out, size.width, size.height);
    encoder.set_color(color);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(image)?;
    writer.finish()?;
    Ok(out)
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    error!(Malformed, "damaged texture: {cause}")
}

fn no_picture(cause: FormatError) -> Error {
    match cause {
        FormatError::UnsupportedDxgiFormat(format) if format!("{format:?}").contains("INT") => {
            error!(
                Unsupported,
                "it holds integer data and is not a picture: {format:?}"
            )
        }
        _ => error!(Unsupported, "not a picture that depack can decode: {cause}"),
    }
}
