//! TGA pictures in both directions, and which pictures get an alpha channel.

use super::{Pixel, grid, pixels_of, png_of, slope};
use crate::support::Scratch;
use crate::support::index::Index;

const ENCODE: &str = "convert x.tga --to dds --format rgba -o x.dds";
const FROM_TOP: u8 = 0x20;

/// A picture of 2 by 2 pixels.
fn tga(image_type: u8, depth: u8, descriptor: u8, data: &[u8]) -> Vec<u8> {
    let mut file = vec![0; 12];
    file[2] = image_type;
    file.extend([2, 0, 2, 0, depth, descriptor]);
    file.extend(data);
    file
}

/// Its palette has the colors 5 and 6.
fn with_palette(indexes: [u8; 4]) -> Vec<u8> {
    let mut file = tga(1, 8, FROM_TOP, &[3, 2, 1, 6, 5, 4]);
    file[1..8].copy_from_slice(&[1, 1, 5, 0, 2, 0, 24]);
    file.extend(indexes);
    file
}

fn read(file: &[u8]) -> Vec<Pixel> {
    let scratch = Scratch::new();
    scratch.write("x.tga", file);
    scratch.ok(ENCODE);
    pixels_of(&scratch, "x.dds")
}

#[test]
fn the_first_pixel_may_be_in_any_corner() {
    for (descriptor, grays) in [
        (0x00, [3, 4, 1, 2]),
        (0x10, [4, 3, 2, 1]),
        (0x20, [1, 2, 3, 4]),
        (0x30, [2, 1, 4, 3]),
    ] {
        let expected = grays.map(|gray| [gray, gray, gray, 255]);
        assert_eq!(read(&tga(3, 8, descriptor, &[1, 2, 3, 4])), expected);
    }
}

#[test]
fn runs_palettes_and_16_bits_are_decoded() {
    let [first, second] = [[1, 2, 3, 255], [4, 5, 6, 255]];
    let runs = tga(10, 24, FROM_TOP, &[0x82, 3, 2, 1, 0, 6, 5, 4]);
    assert_eq!(read(&runs), [first, first, first, second]);
    let indexed = with_palette([6, 5, 5, 6]);
    assert_eq!(read(&indexed), [second, first, first, second]);
    assert_eq!(
        read(&tga(10, 16, 0, &[0x83, 0, 0x7c])),
        [[255, 0, 0, 255]; 4]
    );
}

#[test]
fn undeclared_alpha_counts_unless_it_is_all_zero() {
    for (alpha_bits, stored, expected) in [(8, 0, 0), (0, 0, 255), (0, 70, 70)] {
        let file = tga(10, 32, alpha_bits, &[0x83, 3, 2, 1, stored]);
        assert_eq!(read(&file), [[1, 2, 3, expected]; 4]);
    }
}

#[test]
fn the_extension_area_says_what_alpha_means() {
    for (alpha_type, expected) in [
        (0, [10, 20, 30, 255]),
        (3, [10, 20, 30, 51]),
        (4, [50, 100, 150, 51]),
    ] {
        let mut file = tga(10, 32, 0, &[0x83, 30, 20, 10, 51]);
        let offset = file.len() as u64;
        file.extend(495_u16.to_le_bytes());
        file.extend([0; 492]);
        file.push(alpha_type);
        file.extend(offset.to_le_bytes());
        file.extend(b"TRUEVISION-XFILE.\0");
        assert_eq!(read(&file), [expected; 4]);
    }
}

#[test]
fn a_damaged_tga_is_refused() {
    let mut huge = tga(10, 24, 0, &[0xff, 0, 0, 0]);
    huge[12..16].copy_from_slice(&[0, 64, 0, 64]);
    for (file, reason) in [
        (tga(2, 24, 0, &[0; 11]), "cut short"),
        (tga(10, 24, 0, &[0x82, 0, 0, 0]), "cut short"),
        (tga(10, 24, 0, &[0x84, 0, 0, 0]), "too many pixels"),
        (with_palette([5, 5, 5, 4]), "no color 4"),
        (with_palette([5, 5, 5, 7]), "no color 7"),
        (huge, "cut short"),
    ] {
        let scratch = Scratch::new();
        scratch.write("x.tga", file);

        scratch.run(ENCODE, 2).says("x.tga: ").says(reason);

        assert!(!scratch.exists("x.dds"));
    }
}

#[test]
fn a_texture_goes_to_tga_and_back_with_the_color_under_its_alpha() {
    let glow = |x: u32, y: u32| [200, x as u8, y as u8, 0];
    let scratch = Scratch::new();
    scratch.write("in.png", png_of(5, 3, glow));
    scratch.ok("convert in.png --to dds --format rgba -o in.dds");
    let game = Index::empty().with("a.dds", scratch.read("in.dds"));
    let game = game.install();

    scratch.ok("convert in.dds -o back.TGA");
    game.ok("extract game a.dds --convert -o back.tga");

    let file = scratch.read("back.TGA");
    assert_eq!(
        file[12..26],
        [5, 0, 3, 0, 32, 0x28, 0, 0, 200, 0, 0, 1, 200, 0]
    );
    assert_eq!(read(&file), grid(5, 3, glow));
    assert_eq!(game.read("back.tga"), file);
}

#[test]
fn only_a_texture_with_transparency_gives_a_picture_with_alpha() {
    const COLOR_TYPE_AT: usize = 25;
    const RGB: u8 = 2;
    const RGBA: u8 = 6;

    // The tall picture has two strips, and its only hole is in the second.
    for (format, height) in [("bc1", 8), ("rgba", 1200)] {
        for (last_alpha, color_type) in [(255, RGB), (0, RGBA)] {
            let pixel_at = |x, y| match (x, height - y) {
                (31, 1) => [0, 0, 0, last_alpha],
                _ => slope(x, y % 200),
            };
            let scratch = Scratch::new();
            scratch.write("x.png", png_of(32, height, pixel_at));
            scratch.ok(&format!(
                "convert x.png --to dds --format {format} -o x.dds"
            ));

            let png = scratch.ok("convert x.dds -o -").bytes;

            assert_eq!(png[COLOR_TYPE_AT], color_type, "{format}");
            if format == "rgba" {
                assert_eq!(pixels_of(&scratch, "x.dds"), grid(32, height, pixel_at));
            }
        }
    }
}
