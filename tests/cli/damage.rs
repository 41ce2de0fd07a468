//! Damaged indexes and volumes: what is reported, and what still works.

use serde_json::json;

use crate::support::index::{File, Index, deflate, id};
use crate::support::{MIB, Scratch, noise};

/// The sizes of a file that is held whole, and of one that streams.
const HELD_AND_STREAMED: [usize; 2] = [2000, 2 * MIB];

#[track_caller]
fn assert_old_file_stays(fault: fn(&mut File), message: &str) {
    for size in HELD_AND_STREAMED {
        let mut index = Index::empty().with("bad", noise(size)).with("good", "new");
        fault(&mut index.files[0]);
        let scratch = index.install();
        scratch.write("out/bad", "precious");
        scratch.write("out/good", "old");

        let extract = scratch.run("extract game -O out --update -j 64", 2);
        extract.says("bad: damaged").says(message);
        assert_eq!(scratch.contents("out"), [&b"precious"[..], b"new"]);

        let cat = scratch.run("cat game bad good -j 64", 2);
        assert_eq!(cat.stdout, "new");

        scratch.run("-W game -e bad -o out/bad -j 64", 2);
        assert_eq!(scratch.read("out/bad"), b"precious");
    }
}

#[test]
fn a_bad_file_is_reported_and_the_old_one_stays() {
    let bomb = |file: &mut File| file.packed = deflate(&vec![0; 3 * MIB]);

    assert_old_file_stays(|file| file.crc ^= 1, "its checksum is");
    assert_old_file_stays(|file| file.size += 1, "its size is");
    assert_old_file_stays(|file| file.size -= 1, "more than its declared size");
    assert_old_file_stays(|file| file.size = u64::MAX, "its size is");
    assert_old_file_stays(|file| file.packed.truncate(900), "deflate stream");
    assert_old_file_stays(bomb, "more than its declared size");
}

#[test]
fn a_cut_volume_costs_only_the_files_past_the_cut() {
    let scratch = Index::of(["a"]).with("b", noise(500)).install();
    scratch.edit("game/a.pkg", |volume| volume.truncate(100));

    let ran = scratch.run("extract game -O out", 2);

    ran.says("b: needs bytes");
    ran.says("of a.pkg, which has only 100").says("hint: ");
    assert_eq!(scratch.files("out"), ["a"]);
}

#[test]
fn a_missing_volume_is_named_once_with_its_count() {
    let scratch = Scratch::with("releases/1.0.0/demo");
    scratch.remove("demo/res_packages/content_0002.pkg");

    for line in [
        "extract demo -O out",
        "verify demo",
        "grep demo Radar",
        "extract demo --tar out.tar",
    ] {
        let ran = scratch.run(line, 2);

        ran.says_once("content_0002.pkg");
        ran.says("cannot read 4 files: missing volume");
    }
    assert_eq!(scratch.files("out").len(), 3);
}

#[test]
fn a_volume_that_two_indexes_share_is_still_one_volume() {
    let scratch = Index::of(["a"]).install();
    let mut second = Index::of(["b"]);
    second.volumes = vec!["a.pkg".into()];
    second.save(&scratch, "b");
    scratch.remove("game/a.pkg");

    let verify = scratch.run("verify game", 2);
    let info = scratch.ok("info game --json").json();

    verify.says_once("a.pkg: cannot read 2 files");
    assert_eq!(info["volumes"], 1);
    let missing = json!([{"name": "a.pkg", "files": 2, "size": 2}]);
    assert_eq!(info["missing_volumes"], missing);
}

#[test]
fn a_cut_index_is_named_and_the_others_list() {
    let scratch = Index::of(["kept"]).install();

    for length in [0, 3, 20, 100, 160] {
        Index::of(["lost"]).save(&scratch, "b");
        scratch.edit("game/b.idx", |index| index.truncate(length));

        scratch.run("ls game", 2).prints(&["kept"]).says("b.idx: ");
    }
}

/// In `a.idx`, the name of `dir/two` is damaged. `b.idx` is whole, and holds `other`.
fn with_a_damaged_name() -> Scratch {
    let scratch = Index::of(["dir/one", "dir/two"]).install();
    Index::of(["other"]).save(&scratch, "b");
    let index = scratch.read("game/a.idx");
    let name = index.windows(3).position(|text| text == b"two").unwrap();
    scratch.overwrite("game/a.idx", name, b"Two");
    scratch
}

#[test]
fn a_damaged_index_offers_only_the_paths_that_hash_to_their_ids() {
    let scratch = with_a_damaged_name();

    let ls = scratch.run("ls game", 2);
    let cat = scratch.run("cat game dir/one", 2);

    ls.prints(&["dir/one", "other"]);
    ls.says("a.idx: damaged, 1 of its 2 files");
    assert_eq!(cat.stdout, "dir/one");
}

#[test]
fn one_exact_path_checks_only_the_index_that_holds_it() {
    with_a_damaged_name().ok("cat game other");
}

#[test]
fn damage_to_an_update_is_reported_with_the_file_that_it_overrides() {
    let scratch = Index::empty().with("gui/hud.xml", "old").install();
    let update = Index::empty().with("gui/hud.xml", "new");
    update.save(&scratch, "z");
    let index = scratch.read("game/z.idx");
    let wanted = id("gui/hud.xml").to_le_bytes();
    let in_name_table = index.windows(8).position(|bytes| bytes == wanted);
    scratch.flip_bit("game/z.idx", in_name_table.unwrap());

    for line in [
        "cat game gui/hud.xml",
        "cat game GUI/HUD.XML",
        "ls game gui",
        "extract game gui/hud.xml -O out",
        "-x game -I gui/hud.xml -o other",
    ] {
        scratch.run(line, 2).says("z.idx: damaged");
    }
}

const CHECKSUM_FIELD: usize = 8;

#[test]
fn a_wrong_checksum_in_an_older_layout_is_damage() {
    let scratch = Scratch::with("archives/legends");
    let sound = scratch.read("legends/res_packages/base.idx");
    scratch.flip_bit("legends/res_packages/base.idx", CHECKSUM_FIELD);

    let alone = scratch.run("extract legends -O out", 2);
    scratch.write("legends/res_packages/a.idx", sound);
    let beside_another = scratch.run("cat legends data/long/log.txt", 2);

    alone.says("base.idx: damaged").says("extracted 4 files");
    beside_another.says("base.idx: damaged");
}

#[test]
fn an_older_game_whose_checksums_all_differ_has_another_kind_of_them() {
    let scratch = Scratch::with("archives/legends");
    scratch.flip_bit("legends/res_packages/base.idx", CHECKSUM_FIELD);
    let index = scratch.read("legends/res_packages/base.idx");
    scratch.write("legends/res_packages/update.idx", index);

    let ran = scratch.ok("extract legends -O out");

    ran.says_once("warning: all 2 indexes")
        .says("extracted 4 files");
}

/// Of the files, only `b` is sound.
fn with_faulty_files() -> Scratch {
    let mut index = Index::of(["a", "b", "c", "../d"]).with_first_file_damaged();
    index.files[2].codec = 9;
    let scratch = index.install();
    Index::of(["e"]).save(&scratch, "b");
    scratch.remove("game/b.pkg");
    scratch
}

#[test]
fn verify_reports_every_fault() {
    let scratch = with_faulty_files();
    scratch.write("game/c.idx", "ISFP");

    let faults = scratch.run("verify game --json", 2).json_lines();

    let kinds: Vec<_> = faults.iter().map(|fault| &fault["kind"]).collect();
    assert_eq!(
        kinds,
        [
            "malformed",
            "unsafe-name",
            "checksum",
            "missing-volume",
            "unsupported"
        ]
    );
    assert_eq!(faults[2]["path"], "a");
}

#[test]
fn verify_checks_only_what_is_selected() {
    with_faulty_files().ok("verify game b --json").prints(&[]);
}

#[test]
fn verify_compares_a_plain_index_with_its_trailers() {
    let scratch = Scratch::with("archives/plain");
    let volume = "plain/res_packages/base_0001.pkg";
    scratch.flip_bit(volume, scratch.read(volume).len() - 1);

    let ran = scratch.run("verify plain", 2);

    ran.says("noise.bin: damaged: the trailer");
}
