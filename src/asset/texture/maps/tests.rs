use dds::header::DxgiFormat;
use proptest::prelude::*;

use super::*;
use crate::asset::texture::samples::{Decoded, bc7prep, decode, flat, rgba, texture};
use crate::error::ErrorKind;
use crate::testing::proptest_config;

const BLACK: Pixel = [0, 0, 0, 255];
const WHITE: Pixel = [255; 4];

fn mapped(content: &[u8], mapping: ChannelMapping) -> Vec<u8> {
    decode(&to_material_map(content, mapping, None).unwrap()).levels
}

fn within(content: &[u8], mapping: ChannelMapping, max_side: u32) -> Decoded {
    decode(&to_material_map(content, mapping, Some(max_side)).unwrap())
}

/// Gray levels of 8 by 4, 4 by 2 and 2 by 1, each of a value of its own.
fn three_levels() -> Vec<u8> {
    let data = [vec![10; 32], vec![20; 8], vec![30, 50]].concat();
    texture(DxgiFormat::R8_UNORM, [8, 4], 3, &data)
}

#[test]
fn each_mapping_moves_its_channels() {
    let content = rgba([2, 1], &[[10, 20, 30, 40], [200, 150, 100, 0]]);
    let levels = |mapping| mapped(&content, mapping);

    assert_eq!(levels(ChannelMapping::Color), [10, 20, 30, 200, 150, 100]);
    assert_eq!(
        levels(ChannelMapping::ColorAndAlpha),
        [10, 20, 30, 40, 200, 150, 100, 0]
    );
    assert_eq!(
        levels(ChannelMapping::MetalRoughness),
        [255, 245, 20, 255, 55, 150]
    );
    assert_eq!(levels(ChannelMapping::Occlusion), [10, 200]);
}

#[test]
fn a_normal_gets_its_z_from_x_and_y() {
    // Straight out, 0.6 along X, 0.8 along -Y, and longer than 1.
    let pixels = [
        [128, 128, 117, 0],
        [204, 128, 0, 9],
        [128, 25, 255, 0],
        [255, 255, 255, 0],
    ];
    assert_eq!(
        mapped(&rgba([4, 1], &pixels), ChannelMapping::Normal),
        [128, 128, 255, 204, 128, 229, 128, 25, 203, 255, 255, 128]
    );
}

#[test]
fn formats_with_fewer_channels_are_widened() {
    let bc4_block = |level| [level, level, 0, 0, 0, 0, 0, 0];
    let bc4 = texture(DxgiFormat::BC4_UNORM, [1, 1], 1, &bc4_block(90));
    assert_eq!(
        mapped(&bc4, ChannelMapping::ColorAndAlpha),
        [90, 90, 90, 255]
    );
    assert_eq!(mapped(&bc4, ChannelMapping::Occlusion), [90]);

    let blocks = [bc4_block(204), bc4_block(128)].concat();
    let bc5 = texture(DxgiFormat::BC5_UNORM, [1, 1], 1, &blocks);
    assert_eq!(mapped(&bc5, ChannelMapping::Normal), [204, 128, 229]);
    assert_eq!(mapped(&bc5, ChannelMapping::MetalRoughness), [255, 51, 128]);
}

#[test]
fn every_format_has_the_colors_that_convert_gives() {
    let noise: Vec<u8> = (1..40_000_u32)
        .map(|number| (number.wrapping_pow(3) >> 7) as u8)
        .collect();
    let mut compared = 0;
    for format in (1..200).filter_map(|number| DxgiFormat::try_from(number).ok()) {
        let Ok(pixels) = dds::PixelInfo::try_from(format) else {
            continue;
        };
        let length = pixels.surface_bytes(dds::Size::new(12, 10)).unwrap();
        let content = texture(format, [12, 10], 1, &noise[..length as usize]);
        let Ok(mut conversion) = crate::asset::texture::convert(&content) else {
            continue;
        };
        let Some(output) = conversion.outputs.pop() else {
            continue;
        };
        let mut png = Vec::new();
        output.write_to(&mut png).unwrap();
        let whole = decode(&png).levels;
        let pixels = whole.chunks(whole.len() / 120).map(|pixel| match *pixel {
            [gray] => [gray, gray, gray, 255],
            [red, green, blue] => [red, green, blue, 255],
            _ => pixel.try_into().unwrap(),
        });
        let expected: Vec<u8> = pixels.flatten().collect();
        assert_eq!(
            mapped(&content, ChannelMapping::ColorAndAlpha),
            expected,
            "{format:?}"
        );
        compared += 1;
    }
    assert!(compared > 50, "{compared}");
}

#[test]
fn rows_keep_their_order_across_strips() {
    let data: Vec<u8> = (0..20).flat_map(|row| [row * 2; 4096]).collect();
    let content = texture(DxgiFormat::R8_UNORM, [4096, 20], 1, &data);
    assert_eq!(mapped(&content, ChannelMapping::Occlusion), data);

    let halved: Vec<u8> = (0..10).flat_map(|row| [row * 4 + 1; 2048]).collect();
    assert_eq!(
        within(&content, ChannelMapping::Occlusion, 2048).levels,
        halved
    );
}

#[test]
fn the_largest_stored_level_within_the_limit_is_taken() {
    let level = |max_side| within(&three_levels(), ChannelMapping::Occlusion, max_side);
    assert_eq!(level(8).levels, [10; 32]);
    assert_eq!(level(7).size, [4, 2]);
    assert_eq!(level(7).levels, [20; 8]);
    assert_eq!(level(2).levels, [30, 50]);
    // Below that, the smallest is halved.
    assert_eq!(level(1).levels, [40]);
    assert_eq!(level(0).levels, [40]);
}

#[test]
fn a_texture_whose_smallest_level_is_cut_short_is_refused() {
    let mut content = three_levels();
    content.pop();

    let error = to_material_map(&content, ChannelMapping::Occlusion, None).unwrap_err();

    assert!(error.message().contains("cut short"), "{error}");
}

#[test]
fn color_is_averaged_as_light_and_data_as_numbers() {
    let content = rgba([2, 2], &[BLACK, WHITE, WHITE, BLACK]);
    assert_eq!(within(&content, ChannelMapping::Color, 1).levels, [188; 3]);
    assert_eq!(within(&content, ChannelMapping::Occlusion, 1).levels, [128]);
}

#[test]
fn every_flat_color_survives_halving() {
    for level in 0..=255 {
        let halved = within(&flat(2, [level; 4]), ChannelMapping::ColorAndAlpha, 1);
        assert_eq!(halved.levels, [level; 4]);
    }
}

#[test]
fn hidden_color_does_not_bleed_where_alpha_counts() {
    let content = rgba([2, 1], &[[255, 0, 0, 255], [0, 255, 0, 0]]);
    assert_eq!(
        within(&content, ChannelMapping::ColorAndAlpha, 1).levels,
        [255, 0, 0, 128]
    );
    assert_eq!(
        within(&content, ChannelMapping::Color, 1).levels,
        [188, 188, 0]
    );
}

#[test]
fn odd_sides_lose_no_pixel() {
    let wide = texture(DxgiFormat::R8_UNORM, [5, 1], 1, &[10, 20, 0, 0, 90]);
    assert_eq!(within(&wide, ChannelMapping::Occlusion, 2).levels, [15, 30]);
    let tall = texture(DxgiFormat::R8_UNORM, [1, 5], 1, &[10, 20, 0, 0, 90]);
    assert_eq!(within(&tall, ChannelMapping::Occlusion, 2).levels, [15, 30]);
}

#[test]
fn emission_is_color_times_blue_at_the_larger_size() {
    let glow =
        |color: &[u8], mask: &[u8]| decode(&to_emission_map(color, mask, None).unwrap().unwrap());

    let mask = rgba(
        [2, 2],
        &[[9, 9, 255, 9], [9, 9, 0, 9], [9, 9, 51, 9], [9, 9, 128, 9]],
    );
    let lit = glow(&flat(1, [200, 100, 50, 0]), &mask);
    assert_eq!(lit.levels, [200, 100, 50, 0, 0, 0, 40, 20, 10, 100, 50, 25]);

    let lit = glow(&flat(4, WHITE), &mask);
    let reds: Vec<u8> = lit.levels.iter().step_by(3).copied().collect();
    let top = [255, 255, 0, 0];
    let bottom = [51, 51, 128, 128];
    assert_eq!(reds, [top, top, bottom, bottom].concat());
}

#[test]
fn emission_keeps_to_the_limit() {
    let mask = rgba([2, 1], &[BLACK, WHITE]);
    let png = to_emission_map(&flat(8, WHITE), &mask, Some(1))
        .unwrap()
        .unwrap();
    assert_eq!(decode(&png).levels, [128; 3]);
}

#[test]
fn black_emission_is_none() {
    let unlit = flat(2, [255, 255, 0, 255]);
    assert_eq!(
        to_emission_map(&flat(2, WHITE), &unlit, None).unwrap(),
        None
    );
    assert_eq!(
        to_emission_map(&flat(2, BLACK), &flat(2, WHITE), None).unwrap(),
        None
    );
}

#[test]
fn what_cannot_be_decoded_is_an_error() {
    let error_kind = |content: &[u8]| {
        to_material_map(content, ChannelMapping::Color, None)
            .unwrap_err()
            .kind()
    };
    assert_eq!(error_kind(&bc7prep()), ErrorKind::Unsupported);
    assert_eq!(error_kind(&flat(4, WHITE)[..160]), ErrorKind::Malformed);
}

proptest! {
    #![proptest_config(proptest_config())]

    #[test]
    fn a_damaged_header_gives_an_error_or_a_picture_within_the_limit(
        damage in prop::collection::vec((4..148_usize, any::<u8>()), 0..4),
        max_side in 1..10_u32,
    ) {
        let mut content = three_levels();
        for &(at, byte) in &damage {
            content[at] = byte;
        }
        match to_material_map(&content, ChannelMapping::ColorAndAlpha, Some(max_side)) {
            Ok(png) => prop_assert!(decode(&png).size.iter().all(|&side| side <= max_side)),
            Err(_) => prop_assert!(!damage.is_empty()),
        }
    }
}
