//! A picture that a test can paint on, as a user would in an editor.

use std::io::Cursor;

pub struct Picture {
    pub width: u32,
    /// Red, green, blue and alpha, row by row.
    pub pixels: Vec<[u8; 4]>,
}

impl Picture {
    /// Reads a PNG that depack wrote.
    pub fn from_png(file: &[u8]) -> Self {
        let mut reader = png::Decoder::new(Cursor::new(file)).read_info().unwrap();
        let mut data = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut data).unwrap();

        let widen = |pixel: &[u8]| match *pixel {
            [gray] => [gray, gray, gray, 255],
            [red, green, blue] => [red, green, blue, 255],
            _ => pixel.try_into().unwrap(),
        };
        Self {
            width: frame.width,
            pixels: data.chunks(frame.color_type.samples()).map(widen).collect(),
        }
    }

    pub fn filled(mut self, color: [u8; 4]) -> Self {
        self.pixels.fill(color);
        self
    }

    pub fn to_png(&self) -> Vec<u8> {
        let height = self.pixels.len() as u32 / self.width;
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.width, height);
        encoder.set_color(png::ColorType::Rgba);
        let mut writer = encoder.write_header().unwrap();
        writer.write_image_data(self.pixels.as_flattened()).unwrap();
        writer.finish().unwrap();
        file
    }
}
