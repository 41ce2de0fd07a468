//! Every layout, and installs as people really have them.

use std::fs;

use crate::support::index::Index;
use crate::support::{Ran, Scratch, as_people_save_it, digest, expected_digest};

const GAME_INFO: &str = "<?xml version=\"1.0\"?>\n<protocol version=\"2\">\n<version name=\"hotfix\" installed=\"1.9\"/>\n\
    <!-- <version name=\"client\" installed=\"1.9\"/> -->\n<version installed='1.0.0.10000001' name=\"client\"/>\n";
const WAITING: &str = "<accepted_preinstalls>\n<part>client</part>\n</accepted_preinstalls>";
const PREFERENCES: &str =
    "<root><a & b>\n<last_server_version>\t13,11,0,9999999\t</last_server_version><unclosed>";

#[test]
fn every_layout_extracts() {
    for layout in ["current", "big-endian", "plain", "old-pc", "legends"] {
        let scratch = Scratch::with(&format!("archives/{layout}"));
        let ran = scratch.ok(&format!("extract {layout} -O out"));
        assert_eq!(digest(&scratch.tree("out")), expected_digest(), "{layout}");
        assert_eq!(
            ran.stderr.matches("no CRCs").count(),
            usize::from(layout == "plain")
        );
        assert_eq!(
            scratch.ok(&format!("cat {layout} data/long/log.txt")).bytes,
            scratch.read("out/data/long/log.txt")
        );
        scratch.ok(&format!("verify {layout}"));
    }
}

#[test]
fn a_big_endian_index_may_have_its_version_in_either_order() {
    let scratch = Scratch::with("archives/big-endian");
    scratch.edit("big-endian/bin/7/idx/base.idx", |index| {
        index[4..8].reverse()
    });
    scratch.ok("verify big-endian");
}

#[cfg(feature = "oodle")]
#[test]
fn oodle_blobs_extract_and_a_bad_one_costs_one_file() {
    let scratch = Scratch::with("archives/lesta");
    scratch.ok("extract lesta -O out");
    assert_eq!(digest(&scratch.tree("out")), expected_digest());
    for (at, byte) in [
        (68, 0x8c),
        (69, 0x7f),
        (32, 0xff),
        (39, 0xff),
        (59, 0xff),
        (0, 0),
    ] {
        scratch.copy("archives/lesta", "bad");
        scratch.edit("bad/res_packages/base_0001.pkg", |volume| volume[at] = byte);
        scratch
            .run("extract bad -O rest", 2)
            .says("Docs/Größe.txt")
            .says("extracted 3 files");
    }
}

#[cfg(feature = "oodle")]
#[test]
fn tiny_oodle_blocks_decode() {
    let kraken =
        |quantum: Vec<u8>| [vec![0x8c, 6, 0, 0, quantum.len() as u8 - 1], quantum].concat();
    // Eight plain bytes, then matches at the first recent distance; the other streams are empty.
    let matches = |size: u8| {
        let count = (size - 8).div_ceil(16);
        let commands = (0..count)
            .map(|command| ((size - 8 + command) / count - 2) << 2)
            .collect();
        let streams = [
            vec![7; 8],
            vec![0, 0, 0, 0, 0, count],
            commands,
            vec![0, 0, 0, 0, 0, 0, 0x80],
        ]
        .concat();
        kraken([vec![0x88, 0, streams.len() as u8], streams].concat())
    };
    let run = |size: u8| {
        kraken(
            [
                &[0x30][..],
                &(u32::from(size - 1) << 18 | 1).to_be_bytes(),
                &[7],
            ]
            .concat(),
        )
    };
    // Each form of block, from the smallest size at which it is shorter than its content.
    type Block<'a> = &'a dyn Fn(u8) -> Vec<u8>;
    let forms: [(u8, Block<'_>); 5] = [
        (1, &|size| [vec![0xcc, 6], vec![7; size.into()]].concat()),
        (1, &|size| kraken(vec![7; size.into()])),
        (1, &|_| vec![0x8c, 6, 0x07, 0xff, 0xff, 7]),
        (7, &run),
        (27, &matches),
    ];
    let mut index = Index::empty();
    for (form, size) in
        (0..forms.len()).flat_map(|form| (forms[form].0..=70).map(move |size| (form, size)))
    {
        index = index.with(format!("{form}/{size}"), vec![7; size.into()]);
        let block = forms[form].1(size);
        let head = [
            52,
            8 | 1 << 32,
            size.into(),
            block.len() as u64,
            1 | 0x40000 << 32,
            0,
            0,
        ]
        .map(u64::to_le_bytes);
        let file = index.files.last_mut().unwrap();
        (file.codec, file.packed) = (
            7,
            [
                &head.concat(),
                &(block.len() as u32).to_le_bytes()[..],
                &block,
            ]
            .concat(),
        );
    }
    index.install().ok("verify game").says("verified 318 files");
}

#[cfg(not(feature = "oodle"))]
#[test]
fn without_the_feature_oodle_files_list_and_name_the_install_command() {
    let scratch = Scratch::with("archives/lesta");
    assert_eq!(scratch.ok("ls lesta Docs --json").json()["codec"], "oodle");
    scratch
        .run("extract lesta -O out", 2)
        .says("Docs/Größe.txt")
        .says("cargo install --locked --path . --features oodle");
    assert_eq!(scratch.files("out").len(), 3);
}

#[test]
fn an_unknown_version_or_codec_is_named_and_not_guessed_at() {
    let scratch = Index::of(["a", "b"])
        .edit(|index| index.files[0].codec = 9)
        .install();
    assert_eq!(scratch.ok("ls game a --json").json()["codec"], "unknown");
    scratch
        .run("extract game -O out", 2)
        .says("a: unsupported codec 9");
    assert_eq!(scratch.files("out"), ["b"]);
    scratch.edit("game/a.idx", |index| index[7] = 3);
    scratch
        .run("ls game", 2)
        .says("a.idx: unsupported index version 0x03000000");
}

/// Each build lists one file, named after it.
fn builds() -> Scratch {
    let scratch = Scratch::new();
    for build in ["9999999", "10000001", "10000002"] {
        Index::of([build]).save(&scratch, "a");
        scratch.write(
            &format!("wows/bin/{build}/idx/a.idx"),
            scratch.read("game/a.idx"),
        );
    }
    scratch.write("wows/bin/99999999/idx/._a.idx", "sidecar");
    scratch.write("wows/bin/99999998/res/x", "");
    scratch.write("wows/bin/backup/idx/a.idx", "junk");
    scratch
}

#[test]
fn the_live_build_is_chosen_however_the_launcher_saved_its_files() {
    let scratch = builds();
    scratch.ok("ls wows").prints(&["10000002"]);
    for (ending, live) in [
        ("<accepted_preinstalls/>", "10000001"),
        ("<accepted_preinstalls> </a", "10000001"),
        (WAITING, "9999999"),
    ] {
        for (info, preferences) in as_people_save_it(&format!("{GAME_INFO}{ending}"))
            .iter()
            .zip(as_people_save_it(PREFERENCES))
        {
            scratch.write("wows/game_info.xml", info);
            scratch.write("wows/preferences.xml", preferences);
            scratch.ok("ls wows").prints(&[live]);
        }
    }
    scratch.ok("ls wows/bin").prints(&["9999999"]);
    scratch.ok("ls wows --build 10000002").prints(&["10000002"]);
    scratch
        .run("ls wows --build 99999998", 2)
        .says("it has 9999999, 10000001, 10000002");
    scratch.run("ls wows/bin/9999999 --build 10000001", 2);
    scratch.remove("wows/preferences.xml");
    scratch
        .ok("ls wows")
        .prints(&["10000001"])
        .says("may be a pre-downloaded update");
    scratch.write(
        "wows/game_info.xml",
        "<version name=\"client\" installed=\"1.5\"",
    );
    scratch.ok("ls wows").prints(&["10000002"]);
}

#[test]
fn any_source_finds_its_volumes() {
    let scratch = Scratch::with("archives/current");
    for source in [
        "current",
        "current/bin/7",
        "current/bin/7/idx",
        "current/bin/7/idx/base.idx",
        "'current/\"'",
    ] {
        scratch.ok(&format!("verify {source}"));
    }
    Ran::of(
        scratch
            .command("verify base.idx")
            .current_dir(scratch.path("current/bin/7/idx")),
        0,
    );
    fs::rename(
        scratch.path("current/res_packages"),
        scratch.path("current/res_package"),
    )
    .unwrap();
    scratch.ok("verify current");
    fs::rename(
        scratch.path("current/res_package"),
        scratch.path("elsewhere"),
    )
    .unwrap();
    scratch.run("verify current", 2);
    scratch.ok("verify current --packages elsewhere");
    scratch.write(
        "elsewhere/renamed.bin",
        scratch.read("current/bin/7/idx/base.idx"),
    );
    scratch.ok("verify elsewhere/renamed.bin");
}

#[test]
fn odd_spellings_sidecars_and_a_read_only_install_change_nothing() {
    let (scratch, game) = (Scratch::with("archives/current"), "Мир кораблей (RU)");
    let files = [
        ("bin/7/idx/base.idx", "BIN/7/IDX/BASE.IDX"),
        ("res_packages/base_0001.pkg", "Res_Packages/BASE_0001.PKG"),
    ];
    for (from, to) in files {
        let to = format!("{game}/{to}");
        scratch.write(&to, scratch.read(&format!("current/{from}")));
        let mut permissions = scratch.path(&to).metadata().unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(scratch.path(&to), permissions).unwrap();
    }
    scratch.write(&format!("{game}/BIN/7/IDX/._BASE.IDX"), "\0\x05\x16\x07");
    let before = scratch.tree(game);
    scratch.ok(&format!("extract '{game}' -O 'вы ход'"));
    assert_eq!(digest(&scratch.tree("вы ход")), expected_digest());
    assert!(scratch.tree(game) == before);
}

#[test]
fn the_index_whose_name_sorts_last_wins() {
    let scratch = Index::empty().with("f", "base").install();
    Index::empty().with("f", "update").save(&scratch, "Zupd001");
    for path in ["f", "F"] {
        assert_eq!(scratch.ok(&format!("cat game {path}")).stdout, "update");
    }
    scratch
        .run("verify game", 2)
        .says("f: one path has two different contents");
    Index::empty().with("f", "base").save(&scratch, "Zupd001");
    scratch.ok("verify game");
}

#[test]
fn a_wrong_source_is_told_what_to_pass() {
    let scratch = Scratch::with("archives/current");
    scratch.write("mod.zip", "PK\x03\x04");
    fs::create_dir(scratch.path("empty")).unwrap();
    for (source, cause) in [
        ("current/res_packages/base_0001.pkg", ".pkg volume"),
        ("empty", "no .idx"),
        ("mod.zip", "ZIP"),
        ("absent", ""),
    ] {
        scratch
            .run(&format!("ls {source}"), 2)
            .says(source)
            .says(cause)
            .says("pass the game folder, an .idx");
    }
}
