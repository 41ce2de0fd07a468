//! Builds small textures for unit tests, and decodes the PNGs that they convert to.

use std::io::Cursor;

use dds::header::{DxgiFormat, Header};

/// Returns a DDS file in any format. Its mip levels follow one another in `data`.
pub fn texture(format: DxgiFormat, [width, height]: [u32; 2], levels: u32, data: &[u8]) -> Vec<u8> {
    let header = dds::header::Dx10Header::new_image(width, height, format);
    let mut file = Vec::new();
    Header::Dx10(header)
        .with_mipmap_count(levels)
        .write(&mut file)
        .unwrap();
    file.extend(data);
    file
}

/// Returns an uncompressed texture with these pixels.
pub fn rgba(size: [u32; 2], pixels: &[[u8; 4]]) -> Vec<u8> {
    texture(DxgiFormat::R8G8B8A8_UNORM, size, 1, pixels.as_flattened())
}

/// Returns a square texture of one color.
pub fn flat(side: u32, pixel: [u8; 4]) -> Vec<u8> {
    rgba([side, side], &vec![pixel; (side * side) as usize])
}

/// Returns a texture in Oodle's BC7Prep form.
pub fn bc7prep() -> Vec<u8> {
    let mut data = super::BC7PREP_VERSION.to_le_bytes().to_vec();
    data.resize(70, 0);
    texture(DxgiFormat::BC7_UNORM, [8, 8], 1, &data)
}

/// The content of a PNG.
#[derive(Debug, PartialEq)]
pub struct Decoded {
    pub size: [u32; 2],
    /// One byte for each channel of each pixel.
    pub levels: Vec<u8>,
}

/// Decodes a PNG.
pub fn decode(png: &[u8]) -> Decoded {
    let mut reader = png::Decoder::new(Cursor::new(png)).read_info().unwrap();
    let mut levels = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut levels).unwrap();
    let size = [frame.width, frame.height];
    Decoded { size, levels }
}
