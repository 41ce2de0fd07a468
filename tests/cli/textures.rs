//! DDS to PNG.

use std::io::Cursor;

use crate::support::Scratch;

/// Offsets in a DDS with the DX10 header.
const HEIGHT_AND_WIDTH: usize = 12;
const DXGI_FORMAT: usize = 128;
const FIRST_BLOCK: usize = 148;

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
    scratch.overwrite("textures/bc6.dds", DXGI_FORMAT, &[36]);
    // The version, no flags, and six blocks of the first mode.
    let mut bc7prep = [0; 48];
    bc7prep[..9].copy_from_slice(&[0xbc, 7, 0, 0, 0, 0, 0, 0, 6]);
    scratch.overwrite("textures/bc7.dds", FIRST_BLOCK, &bc7prep);

    let ran = scratch.ok("convert textures -O out");

    ran.says("not a picture").says("BC7Prep");
    assert_eq!(scratch.files("out").len(), 7);
}

/// The words of a plain header, by their number.
const FLAGS: usize = 2;
const PITCH: usize = 5;
const MIP_COUNT: usize = 7;
const PIXEL_FLAGS: usize = 20;
const BIT_COUNT: usize = 22;
const ALPHA_MASK: usize = 26;
const CAPS2: usize = 28;

/// Converts a texture that is 2 by 2 and 8-bit grey, but for `changes`.
fn picture_with(changes: &[(usize, u32)], data: &[u8]) -> Picture {
    let mut words = [0; 32];
    words[..5].copy_from_slice(&[u32::from_le_bytes(*b"DDS "), 124, 0x1007, 2, 2]);
    words[19..24].copy_from_slice(&[32, 0x2_0000, 0, 8, 0xff]);
    for &(number, value) in changes {
        words[number] = value;
    }

    let scratch = Scratch::new();
    let header = words.map(u32::to_le_bytes);
    scratch.write("x.dds", [header.as_flattened(), data].concat());
    Picture::of(&scratch.ok("convert x.dds -o -").bytes)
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
    for count in [0, 1, 2, 9, u32::MAX] {
        let cross = picture_with(&[(CAPS2, 0xfe00), (MIP_COUNT, count)], &data);

        assert_eq!(reds(cross)[16..24], [2, 2, 5, 5, 1, 1, 6, 6], "{count}");
    }
}
