//! `--like`, on sets in the game's form.

use super::*;

const NAMES: [&str; 3] = ["HULL_N.DD1", "Hull_n.dd0", "hull_n.dds"];
const LIKE: &str = "convert x.png --to dds --like game/hull_n.dds";

/// A black texture. As in the game, a file with one level states none.
fn original(code: &[u8; 4], [width, height]: [u32; 2], levels: u32, blocks: usize) -> Vec<u8> {
    let mut header = [0_u32; HEADER_SIZE / 4];
    header[..5].copy_from_slice(&[u32::from_le_bytes(*b"DDS "), 124, 0x1007, height, width]);
    header[LEVELS / 4] = levels;
    header[19..22].copy_from_slice(&[32, 4, u32::from_le_bytes(*code)]);

    let block_size = if code == b"DXT1" { 8 } else { 16 };
    let mut file = header.map(u32::to_le_bytes).concat();
    file.resize(HEADER_SIZE + blocks * block_size, 0);
    file
}

/// With two formats, as some of the game's have.
fn with_set() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("game/Hull_n.dd0", original(b"DXT5", [64, 32], 0, 128));
    scratch.write("game/HULL_N.DD1", original(b"DXT1", [32, 16], 0, 32));
    scratch.write("game/hull_n.dds", original(b"DXT1", [16, 8], 5, 13));
    scratch.write("game/hull_n.dds.png", "not of the set");
    scratch.write("game/hull_n2.dd0", "not of the set");
    scratch.write("x.png", png_of(64, 32, slope));
    scratch
}

#[test]
fn any_file_of_a_set_stands_for_all_and_each_keeps_its_form() {
    for named in NAMES {
        let scratch = with_set();

        let line = format!("convert x.png --to dds --like game/{named} -O out");
        scratch.ok(&line).says("wrote 3 files");

        assert_eq!(scratch.files("out"), NAMES);
        for (name, step) in NAMES.into_iter().zip([2, 1, 4]) {
            let old = scratch.read(&format!("game/{name}"));
            let new = scratch.read(&format!("out/{name}"));
            assert_eq!(new.len(), old.len());
            assert_eq!(new[..HEADER_SIZE], old[..HEADER_SIZE]);

            let middle = |x, y| slope(x * step + step / 2, y * step + step / 2);
            let expected = grid(64 / step, 32 / step, middle);
            assert_near(&pixels_of(&scratch, &format!("out/{name}")), &expected, 4);
        }
    }
}

#[test]
fn a_picture_of_twice_the_size_is_scaled_as_the_original_is_named() {
    let scratch = with_set();
    let stripes = |x, _| if x % 2 == 0 { [0, 0, 0, 255] } else { [255; 4] };
    scratch.write("x.png", png_of(128, 64, stripes));

    scratch.ok(&format!("{LIKE} -O out"));

    let found = pixels_of(&scratch, "out/Hull_n.dd0");
    assert_near(&found, &[[128, 128, 128, 255]; 64 * 32], 2);
}

#[test]
fn a_picture_that_does_not_fit_gets_both_sizes() {
    let scratch = with_set();

    for (width, height) in [(64, 64), (32, 64), (16, 8), (192, 96), (65, 32)] {
        scratch.write("x.png", png_of(width, height, slope));

        let ran = scratch.run(&format!("{LIKE} -O out"), 2);

        ran.says(&format!("x.png: it has {width}x{height} pixels"));
        ran.says("Hull_n.dd0 has 64x32");
        assert!(!scratch.exists("out"));
    }
}

#[test]
fn one_bad_original_stops_the_whole_set() {
    for (content, reason) in [
        (original(b"DXT1", [8, 8], 0, 4), "8x8 pixels are no level"),
        (original(b"DXT1", [8, 4], 0, 1), "cut short"),
        (original(b"DXT1", [0, 0], 0, 1), "no pixels"),
    ] {
        let scratch = with_set();
        scratch.write("game/hull_n.dd2", content);

        let ran = scratch.run(&format!("{LIKE} -O out"), 2);

        ran.says("hull_n.dd2: ").says(reason);
        assert!(!scratch.exists("out"));
    }
}

#[test]
fn a_set_that_cannot_be_whole_leaves_the_earlier_files() {
    let scratch = with_set();
    scratch.write("out/Hull_n.dd0", "earlier");
    scratch.write("out/hull_n.dds/file", "in the way");
    let before = scratch.tree("");

    let ran = scratch.run(&format!("{LIKE} -O out"), 2);

    ran.says("a folder has that name");
    assert!(scratch.tree("") == before);
}

#[test]
fn a_second_run_replaces_the_set_and_leaves_nothing_else() {
    let scratch = with_set();
    scratch.ok(&format!("{LIKE} -O fresh"));
    scratch.write("out/Hull_n.dd0", "earlier");

    scratch.ok(&format!("{LIKE} -O out"));

    assert!(scratch.tree("out") == scratch.tree("fresh"));
}

#[test]
fn a_texture_replaces_neither_its_original_nor_its_picture() {
    let scratch = with_set();
    scratch.write("named/hull_n.dds", scratch.read("x.png"));
    scratch.create_folder("linked");
    let [first, second] = ["game/HULL_N.DD1", "linked/HULL_N.DD1"].map(|path| scratch.path(path));
    std::fs::hard_link(first, second).unwrap();
    let before = scratch.tree("");

    for line in [
        &format!("{LIKE} -O game"),
        &format!("{LIKE} -O named/../game"),
        &format!("{LIKE} -O linked"),
        "convert named/hull_n.dds --to dds --like game/hull_n.dds -O named",
        "convert named/hull_n.dds --to dds --format bc1 -O named",
        "convert named/hull_n.dds --to dds --format bc1 -o named/hull_n.dds",
    ] {
        scratch.run(line, 2).says("not written");

        assert!(scratch.tree("") == before, "{line}");
    }
}

#[test]
fn an_earlier_file_in_another_case_is_replaced_under_its_own_name() {
    let scratch = with_set();
    scratch.ok(&format!("{LIKE} -O fresh"));
    scratch.write("out/HULL_N.DD0", "earlier");
    scratch.write("single/X.DDS", "earlier");

    scratch.ok(&format!("{LIKE} -O out"));
    scratch.ok("convert x.png --to dds --format bc1 -O single");

    assert_eq!(
        scratch.files("out"),
        ["HULL_N.DD0", "HULL_N.DD1", "hull_n.dds"]
    );
    assert_eq!(
        scratch.read("out/HULL_N.DD0"),
        scratch.read("fresh/Hull_n.dd0")
    );
    assert_eq!(scratch.files("single"), ["X.DDS"]);
    assert!(scratch.read("single/X.DDS").starts_with(b"DDS "));
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "it needs a disk that tells case")]
fn no_name_ends_up_in_two_cases() {
    let scratch = with_set();
    scratch.write("out/X.DDS", "earlier");
    scratch.write("out/HULL_N.DDS", "earlier");
    scratch.write("out/hull_n.dds", "earlier");
    let before = scratch.tree("out");

    let named = scratch.run("convert x.png --to dds --format bc1 -o out/x.dds", 2);
    let set = scratch.run(&format!("{LIKE} -O out"), 2);

    named.says("X.DDS for one file");
    set.says("in other case");
    assert!(scratch.tree("out") == before);
}

#[test]
fn no_earlier_file_of_a_set_stays_beside_new_ones() {
    let scratch = with_set();
    scratch.write("hull_n.png", scratch.read("x.png"));
    scratch.write("out/Hull_N.dd2", "earlier");
    let single = "convert hull_n.png --to dds --format bc1";

    for line in [
        format!("{LIKE} -O out"),
        format!("{single} -O out"),
        format!("{single} -o out/hull_n.dds"),
    ] {
        scratch.run(&line, 2).says("Hull_N.dd2 of the same texture");

        assert_eq!(scratch.files("out"), ["Hull_N.dd2"], "{line}");
    }
    scratch.ok(&format!("{single} -o out/hull_n.dds --force"));
}

#[test]
fn an_original_of_any_name_tells_whether_alpha_cuts_holes() {
    let scratch = Scratch::new();
    scratch.write("x.png", png_of(4, 4, |_, _| [255, 0, 0, 100]));
    scratch.write("game/camo.dds", original(b"DXT1", [4, 4], 0, 1));
    let convert = || {
        scratch.ok("convert x.png --to dds --like game/camo.dds -O out");
        pixels_of(&scratch, "out/camo.dds")
    };

    assert_eq!(convert(), [[255, 0, 0, 255]; 16]);

    // Index 3 makes the original's first pixel transparent.
    scratch.overwrite("game/camo.dds", HEADER_SIZE + 4, &[3]);
    assert_eq!(convert(), [[0; 4]; 16]);
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs strace"]
fn a_signal_between_two_renames_waits_for_the_whole_set() {
    const RENAMES: &str = "?rename,?renameat,renameat2";
    let scratch = with_set();
    scratch.ok(&format!("{LIKE} -O fresh"));
    for name in NAMES {
        scratch.write(&format!("out/{name}"), "earlier");
    }

    // The signal comes with the first rename, and the pause after each gives it time to act.
    let mut traced = scratch.program("strace");
    traced.args(["-f", "-o", "trace", "-e", &format!("trace={RENAMES}"), "-e"]);
    traced.arg(format!("inject={RENAMES}:signal=TERM:delay_exit=300000"));
    traced.arg(crate::support::DEPACK);
    traced.args(LIKE.split(' ')).args(["-O", "out"]);
    traced.output().unwrap();

    crate::support::assert_contains(&String::from_utf8_lossy(&scratch.read("trace")), "SIGTERM");
    assert!(scratch.tree("out") == scratch.tree("fresh"));
}
