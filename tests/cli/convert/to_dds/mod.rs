//! `convert --to dds`

mod color_spaces;
mod formats;
mod like_source;
mod pictures;
mod sets;
mod tga;

use std::io::Cursor;

use crate::support::Scratch;

type Pixel = [u8; 4];

const HEADER_SIZE: usize = 128;
/// Offsets in a DDS header.
const LEVELS: usize = 28;
const FOUR_CC: usize = 84;

fn png_of(width: u32, height: u32, pixel_at: impl Fn(u32, u32) -> Pixel) -> Vec<u8> {
    let mut pixels = Vec::new();
    for y in 0..height {
        pixels.extend((0..width).flat_map(|x| pixel_at(x, y)));
    }
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgba);
    let mut writer = encoder.write_header().unwrap();
    writer.write_image_data(&pixels).unwrap();
    writer.finish().unwrap();
    file
}

/// Opaque, and different in each channel.
fn slope(x: u32, y: u32) -> Pixel {
    [(x + y) as u8, (250 - y) as u8, (90 + x / 2) as u8, 255]
}

/// The largest level of a texture, through `convert`.
fn pixels_of(scratch: &Scratch, texture: &str) -> Vec<Pixel> {
    let file = scratch.ok(&format!("convert {texture} -o -")).bytes;
    let mut reader = png::Decoder::new(Cursor::new(file)).read_info().unwrap();
    let mut data = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut data).unwrap();

    let widen = |pixel: &[u8]| match *pixel {
        [grey] => [grey, grey, grey, 255],
        [red, green, blue] => [red, green, blue, 255],
        _ => pixel.try_into().unwrap(),
    };
    data.chunks(frame.color_type.samples()).map(widen).collect()
}

/// The mean difference in each channel is at most `limit`.
#[track_caller]
fn assert_near(found: &[Pixel], expected: &[Pixel], limit: usize) {
    assert_eq!(found.len(), expected.len());
    for channel in 0..4 {
        let pairs = found.iter().zip(expected);
        let gaps = pairs.map(|(a, b)| usize::from(a[channel].abs_diff(b[channel])));
        let sum: usize = gaps.sum();
        let count = found.len();
        assert!(sum <= limit * count, "channel {channel}: {sum} / {count}");
    }
}

fn grid(width: u32, height: u32, pixel_at: impl Fn(u32, u32) -> Pixel) -> Vec<Pixel> {
    let numbers = 0..width * height;
    numbers.map(|n| pixel_at(n % width, n / width)).collect()
}

#[test]
fn misused_flags_say_what_is_wanted() {
    let scratch = Scratch::with("textures/bc1.dds");
    scratch.write("in/x.png", png_of(11, 6, slope));

    for (flags, wanted) in [
        ("in/x.png --to dds -O out", "--like <ORIGINAL>|--format"),
        ("in/x.png --like bc1.dds -O out", "--to <KIND>"),
        ("in/x.png --format bc1 -O out", "--to <KIND>"),
        ("in/x.png --to tga --format bc1 -O out", "values: dds"),
        ("in/x.png --to dds --format bc9 -O out", "bc5, bc7, rgba"),
        (
            "in/x.png --to dds --format bc1 --like bc1.dds -O out",
            "cannot be used with",
        ),
        ("in/x.png --to dds --like bc1.dds -o out", "use -O DIR"),
        (
            "in/x.png in/x.png --to dds --like bc1.dds -O out",
            "--like takes one picture",
        ),
        ("in --to dds --format bc1 -O out", "name the pictures"),
        ("in/x.png --to dds --like in -O out", "name any file"),
        ("in/x.png --to dds --like in/x.png -O out", "--like takes"),
        (
            "in/x.png --to dds --like bc1.dds --build 1 -O out",
            "need a source",
        ),
        ("in/x.png -o out", "use convert --to dds"),
    ] {
        scratch.run(&format!("convert {flags}"), 2).says(wanted);

        assert!(!scratch.exists("out"), "{flags}");
    }
}

#[test]
fn a_png_is_left_alone_unless_a_texture_is_asked_for() {
    let picture = png_of(4, 4, slope);
    let index = crate::support::index::Index::empty().with("x.png", &picture);
    let scratch = index.install();
    scratch.copy("textures/bc1.dds", "loose/bc1.dds");
    scratch.write("loose/x.png", &picture);

    scratch.ok("extract game --convert -O extracted");
    scratch.ok("convert loose -O converted");

    assert_eq!(scratch.files("extracted"), ["x.png"]);
    assert_eq!(scratch.read("extracted/x.png"), picture);
    assert_eq!(scratch.files("converted"), ["bc1.dds.png"]);
}
