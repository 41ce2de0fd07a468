//! Packing, and what earlier releases packed.

use crate::support::index::{id, seal};
use crate::support::{PASSPHRASE, Scratch, digest, expected_digest, fixture, noise};

/// With the fixtures' tree in `in`.
fn with_tree() -> Scratch {
    let scratch = Scratch::with("archives/current");
    scratch.ok("extract current -O in");
    scratch
}

#[test]
fn every_vpk_form_round_trips() {
    let scratch = with_tree();
    for (options, version, codec, level) in [
        ("", 2, "lz4", 3),
        (
            "--vpk-version 1 --level 12 --encrypt --mangle",
            1,
            "lz4",
            12,
        ),
        ("--codec zstd --level 19 --encrypt", 2, "zstd", 19),
        ("--codec brotli --level 11", 2, "brotli", 11),
        ("--codec none", 2, "stored", 0),
        ("--level 0", 2, "stored", 0),
    ] {
        let run = |line: &str| scratch.with_passphrase("secret", line, 0);
        let packed = run(&format!(
            "pack in a.vpk --author Ä --comment hello {options}"
        ));
        assert_eq!(
            packed.stderr.contains("it is not encrypted"),
            !options.contains("--encrypt")
        );
        let info = run("info a.vpk --json").json();
        assert!(
            info["version"] == version && info["level"] == level && info["author"] == "Ä",
            "{info}"
        );
        let rows = run("ls a.vpk --json").json_lines();
        assert!(
            rows[0]["codec"] == codec && rows[3]["codec"] == "stored",
            "{options}"
        );
        assert!(
            rows.iter()
                .all(|row| row["offset"].as_u64().unwrap() % 4096 == 0)
        );
        assert!(!run("verify a.vpk").stderr.contains("warning"));
        run("diff a.vpk current");
    }
}

#[test]
fn salt_and_nonces_are_fresh() {
    let scratch = Scratch::new();
    for (path, content) in [
        ("in/a", "same content"),
        ("in/b", "same content"),
        ("key", "secret"),
    ] {
        scratch.write(path, content);
    }
    let [first, second] = [(); 2].map(|()| {
        scratch.ok("pack in a.vpk --passphrase-file key --vpk-version 1");
        scratch.read("a.vpk")
    });
    assert_ne!(first[36..68], second[36..68]);
    assert_ne!(first[4096..][..12], first[8192..][..12]);
}

#[test]
fn an_idx_is_as_the_games_tools_write_it() {
    let scratch = with_tree();
    scratch.ok("pack in a/mod.idx -j 1");
    scratch.ok("pack in b/mod.idx -j 5 --packages volumes");
    let (index, volume) = (scratch.read("a/mod.idx"), scratch.read("a/mod_0001.pkg"));
    assert!(index == scratch.read("b/mod.idx") && volume == scratch.read("volumes/mod_0001.pkg"));

    let mut sealed = index.clone();
    seal(&mut sealed);
    assert!(sealed == index && index.starts_with(b"ISFP\0\0\0\x02"));
    for [own, parent] in [["data/long/log.txt", "data/long"], ["data", "."]] {
        assert!(
            index
                .windows(16)
                .any(|ids| ids == [id(own), id(parent)].map(u64::to_le_bytes).concat())
        );
    }
    let content = scratch.read("in/noise.bin");
    let trailer = [u64::from(crc32fast::hash(&content)) << 32, 200]
        .map(u64::to_le_bytes)
        .concat();
    assert!(volume.ends_with(&[content, trailer].concat()));
    scratch.ok("extract a -O out");
    assert_eq!(digest(&scratch.tree("out")), expected_digest());
}

#[test]
fn files_of_several_pieces_round_trip() {
    let scratch = Scratch::new();
    scratch.write("in/noise", noise(17 << 20));
    scratch.write("in/text", "0123456789abcdef".repeat(1 << 20));
    scratch.write("in/z", "last");
    for (archive, codec) in [("a.idx", "deflate"), ("a.vpk", "lz4")] {
        scratch.ok(&format!("pack in {archive}"));
        let rows = scratch.ok(&format!("ls {archive} --json")).json_lines();
        assert!(rows[0]["codec"] == "stored" && rows[1]["codec"] == codec);
        scratch.ok(&format!("extract {archive} -O {codec} -j 8"));
        assert!(scratch.tree(codec) == scratch.tree("in"));
    }
}

#[test]
fn an_option_that_does_not_apply_is_an_error() {
    let scratch = with_tree();
    let for_idx = [
        "--codec lz4",
        "--level 1",
        "--encrypt",
        "--mangle",
        "--author a",
        "--comment c",
        "--vpk-version 2",
    ];
    let long_author = format!("--author {}", "é".repeat(33));
    let for_vpk = [
        "--level 13",
        "--codec brotli --level 12",
        "--codec none --level 1",
        "--codec zstd --vpk-version 1",
    ]
    .into_iter()
    .chain([
        "--vpk-version 3",
        "--packages p",
        "--codec gzip",
        "--encrypt",
        &long_author,
    ]);
    let lines = for_idx
        .iter()
        .map(|option| format!("x.idx {option}"))
        .chain(for_vpk.map(|option| format!("x.vpk {option}")));
    for line in lines.chain(["x.zip".into()]) {
        scratch.run(&format!("pack in out/{line}"), 2);
        assert_eq!(scratch.files("out"), [""; 0], "{line}");
    }
}

#[test]
fn what_the_format_cannot_hold_fails_the_whole_job() {
    let check = |scratch: Scratch, message| {
        scratch.write("out/a.vpk", "precious");
        scratch.run("pack in out/a.vpk", 2).says(message);
        assert_eq!(
            Vec::from_iter(scratch.tree("out").into_values()),
            [b"precious"]
        );
    };
    let with_file = |path: &str| {
        let scratch = with_tree();
        scratch.write(&format!("in/{path}"), "");
        scratch
    };
    check(
        with_file(&["n"; 3].map(|name| name.repeat(171)).join("/")),
        "over 42PK's 512",
    );
    let twins = with_file("NOISE.BIN");
    if twins.files("in").len() == 5 {
        check(twins, "differs only in case");
    }
    if cfg!(unix) {
        check(with_file(r"a\b"), "backslash");
        let sparse = with_file("huge");
        std::fs::File::create(sparse.path("in/huge"))
            .unwrap()
            .set_len(1 << 31)
            .unwrap();
        check(sparse, "2 GiB or more");
    }
    check(Scratch::new(), "in: ");
}

#[cfg(unix)]
#[test]
fn links_are_reported_and_skipped_and_an_unreadable_file_is_an_error() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::os::unix::process::CommandExt;

    let scratch = with_tree();
    symlink("noise.bin", scratch.path("in/link")).unwrap();
    scratch
        .ok("pack in a.idx")
        .says("in/link: skipped: it is a link")
        .says("packed 4 files");

    // Permissions do not hold root back, so root runs a copy of the binary as somebody else.
    std::fs::hard_link(crate::support::DEPACK, scratch.path("depack"))
        .or_else(|_| {
            std::process::Command::new("cp")
                .arg(crate::support::DEPACK)
                .arg(scratch.path(""))
                .status()
                .map(drop)
        })
        .unwrap();
    for (path, mode) in [("", 0o777), ("in/noise.bin", 0)] {
        std::fs::set_permissions(scratch.path(path), PermissionsExt::from_mode(mode)).unwrap();
    }
    let mut command = scratch.program(scratch.path("depack"));
    if rustix::process::getuid().is_root() {
        command.uid(65534);
    }
    crate::support::Ran::of(command.args(["pack", "in", "b.vpk"]), 2)
        .says("in/noise.bin: Permission denied");
    assert!(!scratch.path("b.vpk").exists());
}

#[test]
fn an_output_inside_the_folder_is_not_packed_into_itself() {
    for output in ["in/data/../self.vpk", "./in/self.idx"] {
        let scratch = with_tree();
        for _ in 0..2 {
            scratch
                .ok(&format!("pack in {output}"))
                .says("packed 4 files");
        }
    }
}

#[test]
fn an_empty_folder_gives_an_empty_archive() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("in")).unwrap();
    for archive in ["a.vpk", "a.idx"] {
        scratch.ok(&format!("pack in {archive}"));
        scratch
            .ok(&format!("verify {archive}"))
            .says("verified 0 files");
    }
    assert_eq!(scratch.read("a.vpk").len(), 544);
}

#[test]
fn what_each_release_stored_still_opens() {
    for release in std::fs::read_dir(fixture("releases")).unwrap() {
        let scratch = Scratch::new();
        scratch.copy(
            &format!("releases/{}", release.unwrap().file_name().display()),
            "stored",
        );
        for archive in scratch
            .files("stored")
            .iter()
            .filter(|name| name.ends_with(".vpk") || name.ends_with(".idx"))
        {
            scratch.with_passphrase(
                PASSPHRASE,
                &format!("extract stored/{archive} -O {archive}"),
                0,
            );
            assert_eq!(digest(&scratch.tree(archive)), expected_digest());
            scratch.with_passphrase(
                PASSPHRASE,
                &format!("diff stored/listing.jsonl stored/{archive}"),
                0,
            );
        }
        assert!(scratch.path("packed.idx").is_dir());
    }
}
