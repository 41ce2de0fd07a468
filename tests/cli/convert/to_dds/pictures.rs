//! PNGs of every kind, written chunk by chunk.

use std::io::Write;

use super::*;

const GREY: u8 = 0;
const RGB: u8 = 2;
pub const PALETTE: u8 = 3;
pub const GREY_AND_ALPHA: u8 = 4;

/// A chunk's name and its content.
pub type Chunk<'a> = (&'a [u8], &'a [u8]);

#[derive(Clone, Copy)]
pub struct Picture<'a> {
    pub size: [u32; 2],
    pub depth: u8,
    pub kind: u8,
    pub is_interlaced: bool,
    pub chunks: &'a [Chunk<'a>],
    /// Each starts with the number of its filter.
    pub rows: &'a [u8],
}

pub const TWO_GREYS: Picture = Picture {
    size: [2, 1],
    depth: 8,
    kind: GREY,
    is_interlaced: false,
    chunks: &[],
    rows: &[0, 10, 20],
};

impl Picture<'_> {
    pub fn file(self) -> Vec<u8> {
        let mut header = self.size.map(u32::to_be_bytes).concat();
        header.extend([self.depth, self.kind, 0, 0, self.is_interlaced.into()]);

        let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
        let mut add = |name: &[u8], content: &[u8]| {
            let body = [name, content].concat();
            file.extend((content.len() as u32).to_be_bytes());
            file.extend(&body);
            file.extend(crc32fast::hash(&body).to_be_bytes());
        };
        add(b"IHDR", &header);
        for (name, content) in self.chunks {
            add(name, content);
        }
        add(b"IDAT", &zlib(self.rows));
        add(b"IEND", &[]);
        file
    }

    #[track_caller]
    fn assert_gives(self, expected: &[Pixel]) {
        let scratch = Scratch::new();
        scratch.write("x.png", self.file());

        scratch.ok("convert x.png --to dds --format rgba -o x.dds");

        assert_eq!(pixels_of(&scratch, "x.dds"), expected);
    }
}

pub fn zlib(content: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
    packer.write_all(content).unwrap();
    packer.finish().unwrap()
}

pub fn grey(level: u8) -> Pixel {
    [level, level, level, 255]
}

#[test]
fn grey_of_any_depth_is_read() {
    let mut picture = TWO_GREYS;
    picture.assert_gives(&[grey(10), grey(20)]);

    picture.depth = 1;
    picture.rows = &[0, 0b0100_0000];
    picture.assert_gives(&[grey(0), grey(255)]);

    picture.depth = 16;
    picture.kind = GREY_AND_ALPHA;
    picture.rows = &[0, 10, 10, 30, 30, 20, 20, 40, 40];
    picture.assert_gives(&[[10, 10, 10, 30], [20, 20, 20, 40]]);
}

#[test]
fn a_palette_keeps_its_transparency() {
    let picture = Picture {
        depth: 4,
        kind: PALETTE,
        chunks: &[(b"PLTE", &[1, 2, 3, 4, 5, 6]), (b"tRNS", &[70])],
        rows: &[0, 0x10],
        ..TWO_GREYS
    };

    picture.assert_gives(&[[4, 5, 6, 255], [1, 2, 3, 70]]);
}

#[test]
fn a_transparent_colour_of_16_bits_becomes_alpha() {
    let picture = Picture {
        depth: 16,
        kind: RGB,
        chunks: &[(b"tRNS", &[1, 1, 2, 2, 3, 3])],
        rows: &[0, 1, 1, 2, 2, 3, 3, 1, 1, 2, 2, 3, 4],
        ..TWO_GREYS
    };

    picture.assert_gives(&[[1, 2, 3, 0], [1, 2, 3, 255]]);
}

#[test]
fn an_interlaced_picture_is_put_in_order() {
    let picture = Picture {
        size: [3, 2],
        is_interlaced: true,
        // The passes 1, 4, 6 and 7.
        rows: &[0, 1, 0, 3, 0, 2, 0, 4, 5, 6],
        ..TWO_GREYS
    };

    picture.assert_gives(&[1, 2, 3, 4, 5, 6].map(grey));
}

#[track_caller]
fn assert_refused(file: &[u8], reason: &str) {
    let scratch = Scratch::new();
    scratch.write("x.png", file);

    let ran = scratch.run("convert x.png --to dds --format bc1 -o x.dds", 2);

    ran.says("x.png: ").says(reason);
    assert_eq!(scratch.files(""), ["x.png"]);
}

#[test]
fn a_damaged_png_or_another_format_is_refused() {
    let whole = png_of(32, 32, slope);
    let mut flipped = whole.clone();
    flipped[whole.len() / 2] ^= 1;
    let of_size = |size| Picture { size, ..TWO_GREYS }.file();

    assert_refused(&whole[..whole.len() / 2], "cut short");
    assert_refused(&whole[..whole.len() - 5], "cut short");
    assert_refused(&flipped, "damaged PNG");
    assert_refused(&of_size([2, 2]), "damaged PNG");
    assert_refused(&of_size([0, 1]), "damaged PNG");
    assert_refused(&of_size([16_384; 2]), "too short for its 16384x16384");
    assert_refused(b"", "it is not a PNG");
    assert_refused(b"\xff\xd8\xff\xe0", "it is a JPEG");
}

#[test]
fn damaged_transparency_is_not_skipped() {
    let picture = Picture {
        chunks: &[(b"tRNS", &[0, 10])],
        ..TWO_GREYS
    };
    let mut file = picture.file();
    let name_at = file.windows(4).position(|name| name == b"tRNS").unwrap();
    file[name_at + 5] ^= 1;

    assert_refused(&file, "damaged PNG");
}

#[test]
fn a_png_may_have_16384_pixels_a_side_and_no_more() {
    let mut picture = TWO_GREYS;
    picture.size = [16_384, 1];
    picture.rows = &[0; 16_385];
    picture.assert_gives(&vec![grey(0); 16_384]);

    for size in [[16_385, 1], [1, 16_385], [i32::MAX as u32; 2]] {
        picture.size = size;
        assert_refused(&picture.file(), "over the limit of 16384 a side");
    }
}
