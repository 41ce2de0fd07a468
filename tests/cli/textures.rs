//! DDS to PNG.

use std::io::Cursor;

use crate::support::Scratch;
use crate::support::index::Index;

/// Offsets in a DDS with the DX10 header.
const HEIGHT_AND_WIDTH: usize = 12;
const FOUR_CC: usize = 84;
const DXGI_FORMAT: usize = 128;
const ALPHA_MODE: usize = 144;
const FIRST_BLOCK: usize = 148;

/// DXGI formats.
const R8G8B8A8_UNORM: u8 = 28;
const R16G16_UINT: u8 = 36;
const R32_FLOAT: u8 = 41;

/// An alpha mode.
const PREMULTIPLIED: u8 = 2;

struct Picture {
    width: u32,
    height: u32,
    rgba: Vec<u8>,
}

impl Picture {
    fn of(png: &[u8]) -> Self {
        let mut reader = png::Decoder::new(Cursor::new(png)).read_info().unwrap();
        let mut data = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut data).unwrap();

        let mut rgba = Vec::new();
        for pixel in data.chunks(frame.color_type.samples()) {
            match *pixel {
                [grey] => rgba.extend([grey, grey, grey, 255]),
                [red, green, blue] => rgba.extend([red, green, blue, 255]),
                _ => rgba.extend(pixel),
            }
        }
        Self {
            width: frame.width,
            height: frame.height,
            rgba,
        }
    }
}

#[test]
fn textures_are_within_two_levels_of_pillow() {
    let scratch = Scratch::with("textures");

    let ran = scratch.ok("convert textures -O out");

    ran.says("converted 9 files");
    for name in ["bc1", "bc2", "bc3", "bc4", "bc5", "bc6", "bc7", "bgra"] {
        let picture = Picture::of(&scratch.read(&format!("out/{name}.dds.png")));
        let pillow = scratch.read(&format!("textures/{name}.rgba"));
        assert_eq!(picture.width, 11);
        assert_eq!(picture.height, 6);
        assert_eq!(picture.rgba.len(), pillow.len());
        for (ours, theirs) in picture.rgba.into_iter().zip(pillow) {
            assert!(ours.abs_diff(theirs) <= 2, "{name}: {ours}, not {theirs}");
        }
    }
}

#[test]
fn a_cube_map_unfolds_into_a_cross() {
    let ran = Scratch::with("textures/cube.dds").ok("convert cube.dds -o -");

    let cross = Picture::of(&ran.bytes);
    let reds: Vec<_> = cross.rgba.into_iter().step_by(4).collect();
    assert_eq!(cross.width, 4);
    assert_eq!(cross.height, 3);
    assert_eq!(
        reds,
        [[0, 30, 0, 0], [20, 50, 10, 60], [0, 40, 0, 0]].concat()
    );
}

#[track_caller]
fn assert_refused(offset: usize, bytes: &[u8], message: &str) {
    let scratch = Scratch::with("textures/bc7.dds");
    scratch.overwrite("bc7.dds", offset, bytes);

    let ran = scratch.run("convert bc7.dds -o out.png", 2);

    ran.says("bc7.dds: ").says(message);
    assert!(!scratch.exists("out.png"));
}

#[test]
fn an_impossible_header_is_refused() {
    assert_refused(DXGI_FORMAT, &[0xff; 4], "no DXGI format");
    assert_refused(HEIGHT_AND_WIDTH, &[0, 0x30, 0, 0, 0, 0x30], "cut short");
    assert_refused(HEIGHT_AND_WIDTH, &[0xff; 7], "limit");
}

#[test]
fn what_is_no_picture_says_so_and_fails_nothing() {
    let scratch = Scratch::with("textures");
    scratch.write(
        "textures/bc6.dds",
        row_in(R16G16_UINT, &[1; 16]).read("x.dds"),
    );

    let ran = scratch.ok("convert textures -O out");

    ran.says("not a picture");
    ran.says_once("warning:").never_says("error:");
    assert_eq!(scratch.files("out").len(), 8);
}

#[test]
fn a_picture_without_a_decoder_fails_its_folder_and_the_rest_is_converted() {
    let scratch = Scratch::with("textures");
    // The version, no flags, and six blocks of the first mode.
    let mut bc7prep = [0; 48];
    bc7prep[..9].copy_from_slice(&[0xbc, 7, 0, 0, 0, 0, 0, 0, 6]);
    scratch.overwrite("textures/bc7.dds", FIRST_BLOCK, &bc7prep);

    let ran = scratch.run("convert textures -O out", 2);

    ran.says_once("error:").says("BC7Prep");
    assert_eq!(scratch.files("out").len(), 8);
}

/// The words of a plain header, by their number.
const FLAGS: usize = 2;
const PITCH: usize = 5;
const MIP_COUNT: usize = 7;
const PIXEL_FLAGS: usize = 20;
const BIT_COUNT: usize = 22;
const RED_MASK: usize = 23;
const ALPHA_MASK: usize = 26;
const CAPS2: usize = 28;

/// Pixel flags.
const RGB: u32 = 0x40;
const RGBA: u32 = 0x41;

/// Saves `x.dds`, a texture that is 2 by 2 and 8-bit grey, but for `changes`.
fn texture_with(changes: &[(usize, u32)], data: &[u8]) -> Scratch {
    let mut words = [0; 32];
    words[..5].copy_from_slice(&[u32::from_le_bytes(*b"DDS "), 124, 0x1007, 2, 2]);
    words[19..24].copy_from_slice(&[32, 0x2_0000, 0, 8, 0xff]);
    for &(number, value) in changes {
        words[number] = value;
    }

    let scratch = Scratch::new();
    let header = words.map(u32::to_le_bytes);
    scratch.write("x.dds", [header.as_flattened(), data].concat());
    scratch
}

fn picture_with(changes: &[(usize, u32)], data: &[u8]) -> Picture {
    Picture::of(&texture_with(changes, data).ok("convert x.dds -o -").bytes)
}

/// Checks that both converting and describing `x.dds` report damage.
#[track_caller]
fn assert_damaged(scratch: &Scratch, reason: &str) {
    scratch
        .run("convert x.dds -o -", 2)
        .prints(&[])
        .says(reason);
    scratch.run("info x.dds", 2).says(reason);
}

fn reds(picture: Picture) -> Vec<u8> {
    picture.rgba.into_iter().step_by(4).collect()
}

#[test]
fn luminance_keeps_its_alpha() {
    let layout = [
        (PIXEL_FLAGS, 0x2_0001),
        (BIT_COUNT, 16),
        (ALPHA_MASK, 0xff00),
    ];

    let picture = picture_with(&layout, &[7, 9].repeat(4));

    assert_eq!(picture.rgba, [7, 7, 7, 9].repeat(4));
}

#[test]
fn a_palette_gives_the_colours() {
    let mut data: Vec<u8> = (0..=255).flat_map(|number| [255 - number; 4]).collect();
    data.extend([0, 1, 2, 255]);

    let picture = picture_with(&[(PIXEL_FLAGS, 0x20)], &data);

    assert_eq!(reds(picture), [255, 254, 253, 0]);
}

#[test]
fn a_pitch_counts_only_if_the_rows_are_really_padded() {
    let pitch = [(FLAGS, 0x100f), (PITCH, 4)];
    for data in [&[1, 2, 0, 0, 3, 4, 0, 0][..], &[1, 2, 3, 4]] {
        assert_eq!(reds(picture_with(&pitch, data)), [1, 2, 3, 4]);
    }
}

#[test]
fn a_wrong_mip_count_does_not_shift_the_faces_of_a_cube() {
    let data: Vec<u8> = (1..=6)
        .flat_map(|face| [face, face, face, face, 99])
        .collect();
    for count in [2, 9, u32::MAX] {
        let cross = picture_with(&[(CAPS2, 0xfe00), (MIP_COUNT, count)], &data);

        assert_eq!(reds(cross)[16..24], [2, 2, 5, 5, 1, 1, 6, 6], "{count}");
    }
    assert_damaged(
        &texture_with(&[(CAPS2, 0xfe00)], &data),
        "describes 24 bytes",
    );
}

#[test]
fn a_texture_that_is_cut_after_its_largest_level_is_damaged() {
    let levels_missing = texture_with(&[(MIP_COUNT, 2)], &[1; 4]);
    let padded_rows = texture_with(&[(FLAGS, 0x100f), (PITCH, 4)], &[1; 6]);
    let no_picture = row_in(R16G16_UINT, &[1; 15]);

    for scratch in [levels_missing, padded_rows, no_picture] {
        assert_damaged(&scratch, "cut short");
    }
}

#[test]
fn no_layout_is_guessed() {
    let no_masks = [(PIXEL_FLAGS, RGB), (BIT_COUNT, 32), (RED_MASK, 0)];
    let mut ten_bits = vec![(PIXEL_FLAGS, RGBA), (BIT_COUNT, 32)];
    ten_bits.extend((RED_MASK..).zip([0x3ff0_0000, 0xf_fc00, 0x3ff, 0xc000_0000]));

    assert_damaged(&texture_with(&[], &[1; 8]), "describes 4 bytes");
    assert_damaged(&texture_with(&[], &[1; 21]), "describes 4 bytes");
    assert_damaged(&texture_with(&no_masks, &[1; 16]), "no channel masks");
    let ran = texture_with(&ten_bits, &[1; 16]).run("convert x.dds -o -", 2);
    ran.says("do not tell red from blue");
}

#[test]
fn info_calls_an_impossible_count_of_levels_damage() {
    let scratch = texture_with(&[(MIP_COUNT, 9)], &[1; 5]);

    scratch.run("info x.dds", 2).says("claims 9 levels");
}

#[test]
fn premultiplied_colors_are_divided_by_their_alpha() {
    let stored = [[40, 20, 0, 51], [1, 2, 3, 255], [0; 4], [9, 0, 0, 3]];
    let scratch = row_in(R8G8B8A8_UNORM, stored.as_flattened());
    scratch.overwrite("x.dds", ALPHA_MODE, &[PREMULTIPLIED]);

    let ran = scratch.ok("convert x.dds -o -");

    let straight = [[200, 100, 0, 51], [1, 2, 3, 255], [0; 4], [255, 0, 0, 3]];
    assert_eq!(Picture::of(&ran.bytes).rgba, straight.as_flattened());
    ran.never_says("warning");
}

/// The masks are those of red, green, blue and alpha.
#[track_caller]
fn assert_masks_give(flags: u32, masks: [u32; 4], stored: &[u8], rgba: [u8; 4]) {
    let mut layout = vec![(PIXEL_FLAGS, flags), (BIT_COUNT, 8 * stored.len() as u32)];
    layout.extend((RED_MASK..).zip(masks));

    let picture = picture_with(&layout, &stored.repeat(4));

    assert_eq!(picture.rgba, rgba.repeat(4));
}

#[test]
fn channels_lie_where_their_masks_say() {
    let alpha_lowest = [0xff00_0000, 0xff_0000, 0xff00, 0xff];
    assert_masks_give(RGBA, alpha_lowest, &[1, 2, 3, 4], [4, 3, 2, 1]);
    let green_lowest = [0xff00, 0xff, 0xff_0000, 0];
    assert_masks_give(RGB, green_lowest, &[1, 2, 3], [2, 1, 3, 255]);
}

#[test]
fn narrow_channels_are_stretched_to_eight_bits() {
    // 7 of 7, 2 of 7, and 1 of 3.
    assert_masks_give(RGB, [0xe0, 0x1c, 3, 0], &[0xe9], [255, 73, 85, 255]);
    // 31, 16 and 1 of 31.
    let five_each = [0x7c00, 0x3e0, 0x1f, 0];
    assert_masks_give(RGB, five_each, &[0x01, 0x7e], [255, 132, 8, 255]);
}

#[test]
fn an_alpha_mask_counts_only_with_its_flag() {
    let masks = [0xff_0000, 0xff00, 0xff, 0xff00_0000];
    assert_masks_give(RGBA, masks, &[1, 2, 3, 4], [3, 2, 1, 4]);
    assert_masks_give(RGB, masks, &[1, 2, 3, 4], [3, 2, 1, 255]);
}

/// `x.dds`: one row of four pixels.
fn row_in(dxgi_format: u8, pixels: &[u8]) -> Scratch {
    let scratch = Scratch::with("textures/bc7.dds");
    scratch.rename("bc7.dds", "x.dds");
    scratch.overwrite("x.dds", HEIGHT_AND_WIDTH, &[1, 0, 0, 0, 4]);
    scratch.overwrite("x.dds", DXGI_FORMAT, &[dxgi_format]);
    scratch.edit("x.dds", |file| {
        file.truncate(FIRST_BLOCK);
        file.extend(pixels);
    });
    scratch
}

#[test]
fn clipping_is_mentioned_only_when_it_happens() {
    let convert = |levels: [f32; 4]| {
        let pixels = levels.map(f32::to_le_bytes);
        row_in(R32_FLOAT, pixels.as_flattened()).ok("convert x.dds -o -")
    };

    let within = convert([0.0, 0.2, 0.6, 1.0]);
    let above = convert([0.0, 0.2, 0.6, 3.0]);
    let below = convert([-3.0, 0.2, 0.6, 1.0]);

    within.never_says("warning");
    above.says_once("x.dds: values outside 0 to 1 were clipped");
    below.says_once("clipped");
    for ran in [within, above, below] {
        assert_eq!(reds(Picture::of(&ran.bytes)), [0, 51, 153, 255]);
    }
}

#[test]
fn integer_data_that_is_named_alone_is_an_error() {
    let scratch = row_in(R16G16_UINT, &[1; 16]);

    for output in ["-o out", "-o -", "-O out"] {
        let ran = scratch.run(&format!("convert x.dds {output}"), 2);

        ran.says("x.dds: ").says_once("integer data").prints(&[]);
        assert!(!scratch.exists("out/x.dds.png") && !scratch.path("out").is_file());
    }
}

#[test]
fn integer_data_is_an_error_of_the_library() {
    let texture = row_in(R16G16_UINT, &[1; 16]).read("x.dds");

    let error = depack::convert(&texture).unwrap_err();

    assert_eq!(error.kind(), depack::ErrorKind::Unsupported);
    assert!(error.to_string().contains("integer data"), "{error}");
}

#[test]
fn info_describes_a_texture_under_any_name() {
    let scratch = Scratch::with("textures");
    scratch.rename("textures/bc1.dds", "hull.dd0");

    scratch.ok("info hull.dd0").prints(&[
        "Format          DDS texture",
        "Encoding        BC1 (DXT1)",
        "sRGB            not recorded",
        "Header          DX9",
        "Size            11 x 6",
        "Levels          1",
        "Layers          1 (flat)",
    ]);
    let expected = serde_json::json!({
        "format": "dds", "encoding": "BC7", "code": "BC7_UNORM", "srgb": false, "bc7prep": false,
        "header": "DX10", "width": 11, "height": 6, "levels": 1, "shape": "flat", "layers": 1,
    });
    assert_eq!(scratch.ok("info textures/bc7.dds --json").json(), expected);
}

#[test]
fn info_tells_a_damaged_texture_from_a_file_that_is_none() {
    let scratch = Scratch::with("textures");
    scratch.edit("textures/bc7.dds", |file| file.truncate(FIRST_BLOCK + 1));
    scratch.overwrite("textures/bc1.dds", HEIGHT_AND_WIDTH, &[0; 4]);
    scratch.write("text.dds", "DDS is a format for textures");

    let cut = scratch.run("info textures/bc7.dds --json", 2);
    let empty = scratch.run("info textures/bc1.dds", 2);
    let text = scratch.run("info text.dds", 2);

    assert_eq!(cut.says("bc7.dds: cut short").json()["width"], 11);
    empty.says("bc1.dds: damaged texture");
    assert_eq!(text.stderr, scratch.run("ls text.dds", 2).stderr);
}

#[test]
fn info_tells_the_size_of_a_texture_that_has_no_decoder() {
    let scratch = Scratch::with("textures");
    scratch.overwrite("textures/bc1.dds", FOUR_CC, b"ETC\x1b");

    let ran = scratch.ok("info textures/bc1.dds --json");

    let facts = ran.says("its length is not checked").json();
    assert!(facts["encoding"].is_null());
    assert_eq!(facts["code"], "ETC\\x1b");
    assert_eq!(facts["width"], 11);
}

#[test]
fn info_describes_an_install_that_lacks_a_volume_and_names_it() {
    let scratch = Index::of(["a", "b"]).install();
    scratch.remove("game/a.pkg");

    let info = scratch.run("info game --json", 0).json();

    assert_eq!(info["files"], 2);
    assert_eq!(info["missing_volumes"][0]["name"], "a.pkg");
}
