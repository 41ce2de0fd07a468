//! PNGs that declare a gamma, a color profile or another color space.

use super::pictures::{Chunk, GREY_AND_ALPHA, PALETTE, Picture, TWO_GREYS, grey, zlib};
use super::*;

const LINEAR: Chunk = (b"gAMA", &100_000_u32.to_be_bytes());
const SAMPLES: [u8; 2] = [3, 55];
/// What those samples are in sRGB, if they are linear light.
const BRIGHTENED: [u8; 2] = [28, 128];

const SRGB_RED: [f64; 3] = [0.436, 0.2225, 0.0139];
const ADOBE_RED: [f64; 3] = [0.6097, 0.3111, 0.0195];

fn with_chunks(chunks: &[Chunk]) -> Vec<u8> {
    let rows = &[0, SAMPLES[0], SAMPLES[1]];
    Picture {
        chunks,
        rows,
        ..TWO_GREYS
    }
    .file()
}

fn convert(picture: &[u8], texture: &str) -> Vec<Pixel> {
    let scratch = Scratch::new();
    scratch.write("x.png", picture);
    scratch.ok(&format!(
        "convert x.png --to dds --format rgba -o {texture}"
    ));
    pixels_of(&scratch, texture)
}

fn fixed_point(numbers: &[f64]) -> Vec<u8> {
    let scaled = numbers.iter().map(|number| (number * 65_536.0) as i32);
    scaled.flat_map(i32::to_be_bytes).collect()
}

fn sampled_curve(points: &[u16]) -> Vec<u8> {
    let mut tag = b"curv\0\0\0\0".to_vec();
    tag.extend((points.len() as u32).to_be_bytes());
    tag.extend(points.iter().flat_map(|point| point.to_be_bytes()));
    tag
}

fn parametric_curve(function: u8, parameters: &[f64]) -> Vec<u8> {
    let head = b"para\0\0\0\0\0";
    [&head[..], &[function, 0, 0], &fixed_point(parameters)].concat()
}

/// Returns the content of an `iCCP` chunk. It is always named sRGB, which must not count.
fn profile(red: [f64; 3], curve: &[u8]) -> Vec<u8> {
    let xyz = |color: [f64; 3]| [&b"XYZ \0\0\0\0"[..], &fixed_point(&color)].concat();
    let tags = [
        (b"rXYZ", xyz(red)),
        (b"gXYZ", xyz([0.385, 0.717, 0.097])),
        (b"bXYZ", xyz([0.143, 0.061, 0.714])),
        (b"rTRC", curve.to_vec()),
        (b"gTRC", curve.to_vec()),
        (b"bTRC", curve.to_vec()),
    ];
    let mut file = vec![0; 128];
    file.extend((tags.len() as u32).to_be_bytes());
    let mut offset = file.len() + 12 * tags.len();
    for (name, content) in &tags {
        file.extend(*name);
        file.extend((offset as u32).to_be_bytes());
        file.extend((content.len() as u32).to_be_bytes());
        offset += content.len();
    }
    file.extend(tags.into_iter().flat_map(|(_, content)| content));
    [&b"sRGB\0\0"[..], &zlib(&file)].concat()
}

#[test]
fn linear_light_becomes_srgb_in_color_and_stays_in_data() {
    let curves = [
        sampled_curve(&[]),
        sampled_curve(&[256]),
        sampled_curve(&[0, u16::MAX]),
        parametric_curve(0, &[1.0]),
    ];
    let mut pictures = vec![
        with_chunks(&[LINEAR]),
        with_chunks(&[(b"cICP", &[1, 8, 0, 1])]),
    ];
    pictures.extend(curves.map(|curve| with_chunks(&[(b"iCCP", &profile(SRGB_RED, &curve))])));

    for picture in pictures {
        assert_eq!(convert(&picture, "x_a.dds"), BRIGHTENED.map(grey));
        assert_eq!(convert(&picture, "x_mg.dds"), SAMPLES.map(grey));
    }
}

#[test]
fn every_way_to_declare_srgb_changes_nothing() {
    let exact = parametric_curve(3, &[2.4, 0.9479, 0.0521, 0.0774, 0.04045]);
    let exact = profile(SRGB_RED, &exact);
    let simplified = profile(SRGB_RED, &sampled_curve(&[563]));
    let declarations: [&[Chunk]; 5] = [
        &[(b"gAMA", &45_455_u32.to_be_bytes())],
        &[LINEAR, (b"sRGB", &[0])],
        &[LINEAR, (b"iCCP", &exact)],
        &[(b"iCCP", &simplified)],
        &[LINEAR, (b"cICP", &[1, 13, 0, 1])],
    ];

    for chunks in declarations {
        assert_eq!(convert(&with_chunks(chunks), "flag.dds"), SAMPLES.map(grey));
    }
}

#[test]
fn gamma_applies_to_all_16_bits_and_to_a_palette_but_never_to_alpha() {
    let deep = Picture {
        depth: 16,
        kind: GREY_AND_ALPHA,
        chunks: &[LINEAR],
        rows: &[0, 0, 200, 55, 55, 55, 55, 255, 255],
        ..TWO_GREYS
    };
    let indexed = Picture {
        kind: PALETTE,
        chunks: &[LINEAR, (b"PLTE", &[55, 3, 0]), (b"tRNS", &[55])],
        rows: &[0, 0, 0],
        ..TWO_GREYS
    };

    assert_eq!(
        convert(&deep.file(), "x_a.dds"),
        [[10, 10, 10, 55], grey(128)]
    );
    assert_eq!(convert(&indexed.file(), "x_a.dds"), [[128, 28, 0, 55]; 2]);
}

#[test]
fn color_that_cannot_be_converted_for_sure_is_refused() {
    let adobe = profile(ADOBE_RED, &sampled_curve(&[563]));
    let cut = profile(SRGB_RED, b"curv\0\0\0\0\xff\xff\xff\xff");
    let wide_gamut = [
        31_270_u32, 32_900, 68_000, 32_000, 26_500, 69_000, 15_000, 6_000,
    ];
    let wide_gamut = wide_gamut.map(u32::to_be_bytes).concat();
    let cases: [(Chunk, &str, &str); 5] = [
        (LINEAR, "x.dds", "does not tell color from data"),
        ((b"iCCP", &adobe), "x_a.dds", "not those of sRGB"),
        ((b"iCCP", &cut), "x_a.dds", "its color profile: cut short"),
        ((b"cHRM", &wide_gamut), "x_a.dds", "not those of sRGB"),
        ((b"cICP", &[9, 16, 0, 1]), "x_a.dds", "is not sRGB"),
    ];

    for (chunk, texture, reason) in cases {
        let picture = with_chunks(&[chunk]);
        let scratch = Scratch::new();
        scratch.write("x.png", &picture);

        let line = format!("convert x.png --to dds --format rgba -o {texture}");
        scratch.run(&line, 2).says(reason);

        assert!(!scratch.exists(texture));
        assert_eq!(convert(&picture, "x_n.dds"), SAMPLES.map(grey));
    }
}
