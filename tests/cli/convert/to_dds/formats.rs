//! What each format holds, and how levels are scaled.

use super::*;

fn with_picture(name: &str, picture: Vec<u8>) -> Scratch {
    let scratch = Scratch::new();
    scratch.write(name, picture);
    scratch
}

fn fading(x: u32, y: u32) -> Pixel {
    let [red, green, blue, _] = slope(x, y);
    [red, green, blue, (x * 8) as u8]
}

#[test]
fn each_format_has_all_levels_and_gives_its_channels_back() {
    // From 32x16 down to 1x1.
    const BLOCKS: usize = 32 + 8 + 2 + 1 + 1 + 1;
    const PIXELS: usize = 512 + 128 + 32 + 8 + 2 + 1;
    let grey: fn(u32, u32) -> Pixel = |x, _| [x as u8 * 3, x as u8 * 3, x as u8 * 3, 255];
    let red_and_green: fn(u32, u32) -> Pixel = |x, y| [x as u8 * 3, 200 - y as u8, 0, 255];

    for (format, size, pixel_at, limit) in [
        ("bc4", 8 * BLOCKS, grey, 1),
        ("bc5", 16 * BLOCKS, red_and_green, 1),
        ("bc1", 8 * BLOCKS, slope, 2),
        ("bc3", 16 * BLOCKS, fading, 2),
        ("bc7", 20 + 16 * BLOCKS, fading, 1),
        ("rgba", 4 * PIXELS, fading, 0),
    ] {
        let scratch = with_picture("x.dd0.png", png_of(32, 16, pixel_at));

        let line = format!("convert x.dd0.png --to dds --format {format} -O out");
        scratch.ok(&line).never_says("warning");

        let texture = scratch.read("out/x.dds");
        assert_eq!(texture.len(), HEADER_SIZE + size, "{format}");
        assert_eq!(texture[LEVELS], 6);
        let found = pixels_of(&scratch, "out/x.dds");
        assert_near(&found, &grid(32, 16, pixel_at), limit);
    }
}

#[test]
fn what_a_format_cannot_hold_gets_a_warning() {
    let scratch = with_picture("x.png", png_of(8, 4, fading));

    for (format, warning) in [
        ("bc1", "partial alpha is lost"),
        ("bc4", "green and blue are lost"),
        ("bc5", "alpha is lost"),
        ("bc5", "blue is lost"),
    ] {
        let line = format!("convert x.png --to dds --format {format} -o x.dds");

        scratch.ok(&line).says_once(warning);
    }
}

#[test]
fn a_size_that_direct3d_refuses_is_not_compressed() {
    let scratch = with_picture("x.png", png_of(6, 4, slope));

    let ran = scratch.run("convert x.png --to dds --format bc7 -o x.dds", 2);

    ran.says("6x4 pixels").says("multiples of 4");
    assert!(!scratch.exists("x.dds"));
    scratch.ok("convert x.png --to dds --format rgba -o x.dds");
}

#[test]
fn bc1_cuts_out_a_picture_but_erases_neither_paint_nor_data() {
    let holes = |x, _| [255, 0, 255, [0, 100, 200, 255][x as usize]];
    let scratch = with_picture("x.png", png_of(4, 4, holes));
    let solid = [255, 0, 255, 255];
    let convert = |name| {
        scratch.ok(&format!("convert x.png --to dds --format bc1 -o {name}"));
        pixels_of(&scratch, name)
    };

    for name in ["net_alpha_a.dds", "flag.dds"] {
        assert_eq!(convert(name)[..4], [[0; 4], [0; 4], solid, solid]);
    }
    for name in ["hull_a.dds", "hull_mg.dds"] {
        assert_eq!(convert(name), [solid; 16]);
    }
}

#[test]
fn formats_with_alpha_keep_the_color_under_it() {
    let hidden = [200, 40, 40, 0];
    let scratch = with_picture("x_a.png", png_of(4, 4, |_, _| hidden));

    for format in ["bc3", "bc7", "rgba"] {
        scratch.ok(&format!(
            "convert x_a.png --to dds --format {format} -O out"
        ));

        assert_near(&pixels_of(&scratch, "out/x_a.dds"), &[hidden; 16], 2);
    }
}

#[test]
fn the_name_of_the_texture_counts_before_that_of_the_picture() {
    let stripes = |x, _| if x == 0 { [0, 0, 0, 255] } else { [255; 4] };
    let scratch = with_picture("x_a.png", png_of(2, 2, stripes));

    scratch.ok("convert x_a.png --to dds --format rgba -o x_mg.dds");

    assert!(scratch.read("x_mg.dds").ends_with(&[128, 128, 128, 255]));
}

#[test]
fn data_is_scaled_as_numbers_and_colour_as_light() {
    let hidden_black_and_white = |x, _| [if x == 0 { 0 } else { 255 }; 4];

    for (name, grey) in [
        ("x_n", 128),
        ("X_MG", 128),
        ("x_a", 188),
        ("x_alpha_a", 255),
    ] {
        let picture = format!("{name}.png");
        let scratch = with_picture(&picture, png_of(2, 2, hidden_black_and_white));

        let ran = scratch.ok(&format!("convert {picture} --to dds --format rgba -o -"));

        let last_level = ran.bytes.last_chunk();
        assert_eq!(last_level, Some(&[grey, grey, grey, 128]), "{name}");
    }
}

#[test]
fn a_texture_has_the_same_bytes_on_any_number_of_threads() {
    let noise = crate::support::noise(4 * 20 * 148);
    let noisy = |x, y| noise.as_chunks().0[(y * 20 + x) as usize];
    let scratch = with_picture("x.png", png_of(20, 148, noisy));

    for format in ["bc3", "bc7"] {
        let [alone, together] = [1, 7].map(|threads| {
            let line = format!("convert x.png --to dds --format {format} -o - -j {threads}");
            scratch.ok(&line).bytes
        });

        assert!(alone == together, "{format}");
    }
}

#[test]
fn each_kind_of_original_goes_to_png_and_back() {
    let scratch = Scratch::with("textures");
    // The fixture has spare bytes after its pixels, which a new texture would not have.
    let bgra = scratch.read("textures/bgra.dds");
    scratch.write("textures/bgra.dds", &bgra[..HEADER_SIZE + 11 * 6 * 4]);
    // Channels of four bits each, in places that only the masks describe.
    scratch.write("textures/masks.dds", scratch.read("textures/bgra.dds"));
    let masks = [0x0f00_u32, 0x000f, 0x00f0_0000, 0xf000].map(u32::to_le_bytes);
    scratch.overwrite("textures/masks.dds", FOUR_CC + 8, masks.as_flattened());

    for (name, limit) in [
        ("bc1", 4),
        ("bc2", 4),
        ("bc3", 4),
        ("bc4", 2),
        ("bc5", 2),
        ("bc7", 8),
        ("bgra", 0),
        ("masks", 0),
    ] {
        let original = format!("textures/{name}.dds");
        let copy = format!("out/{name}.dds");
        scratch.ok(&format!("convert {original} -o x.png"));

        let ran = scratch.ok(&format!("convert x.png --to dds --like {original} -O out"));

        println!("{name}");
        ran.never_says("warning");
        let [old, new] = [&original, &copy].map(|path| scratch.read(path));
        assert_eq!(new.len(), old.len());
        assert_eq!(new[..HEADER_SIZE], old[..HEADER_SIZE]);
        let expected = pixels_of(&scratch, &original);
        assert_near(&pixels_of(&scratch, &copy), &expected, limit);
    }
}

#[test]
fn an_original_that_cannot_be_written_says_why() {
    let scratch = Scratch::with("textures");
    scratch.write("x.png", png_of(11, 6, slope));
    // The version, no flags, and six blocks of the first mode.
    let mut bc7prep = [0; 48];
    bc7prep[..9].copy_from_slice(&[0xbc, 7, 0, 0, 0, 0, 0, 0, 6]);
    scratch.overwrite("textures/bc7.dds", HEADER_SIZE + 20, &bc7prep);
    // Direct3D's number for one float of 32 bits, which fills what four bytes of colour did.
    scratch.overwrite(
        "textures/bgra.dds",
        FOUR_CC - 4,
        &[4, 0, 0, 0, 114, 0, 0, 0],
    );

    for (name, reason) in [
        ("cube", "cube map"),
        ("bc6", "BC6H_UF16, whose floating-point values"),
        ("bgra", "R32_FLOAT, whose floating-point values"),
        ("bc7", "BC7Prep"),
    ] {
        let line = format!("convert x.png --to dds --like textures/{name}.dds -O out");

        let ran = scratch.run(&line, 2);

        ran.says(&format!("{name}.dds: ")).says(reason);
        assert!(!scratch.exists("out"));
    }
}
