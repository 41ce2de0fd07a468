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
fn what_is_no_picture_says_so() {
    assert_refused(DXGI_FORMAT, &[36], "not a picture");
    assert_refused(FIRST_BLOCK, &[0xbc, 7, 0, 0], "BC7Prep");
    assert_refused(HEIGHT_AND_WIDTH, &[0, 0x30, 0, 0, 0, 0x30], "cut short");
    assert_refused(HEIGHT_AND_WIDTH, &[0xff; 7], "limit");
}
