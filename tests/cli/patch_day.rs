//! `diff`, `--changed-since`, `--update` and `--tar`.

use std::io::Read;

use serde_json::json;

use crate::support::index::Index;
use crate::support::{PASSPHRASE, Scratch, as_people_save_it, noise};

const CHANGES: [&str; 4] = [
    "M\tcontent/GameParams.data",
    "D\tcontent/ships/heron/sensors.xml",
    "A\tcontent/ships/petrel/sensors.xml",
    "M\tcontent/ships/tern/sensors.xml",
];

#[test]
fn diff_needs_no_volume() {
    let scratch = Scratch::with("demo");
    std::fs::remove_dir_all(scratch.path("demo/res_packages")).unwrap();
    scratch
        .run("diff demo demo --old-build 1001", 1)
        .prints(&CHANGES)
        .says("1 added (34 B), 2 modified");
    scratch
        .run("diff demo/bin/1001 demo content/ships/heron", 1)
        .prints(&CHANGES[1..2]);
    scratch.ok("diff demo/bin/1001 demo gui").prints(&[]);
    let rows = scratch
        .run("diff demo/bin/1001 demo --json '*.xml'", 1)
        .json_lines();
    let new = scratch.ok("ls demo --json content/ships/petrel").json();
    assert_eq!(
        rows[1],
        json!({"path": new["path"], "change": "A", "old": null, "new": new})
    );
}

#[test]
fn a_listing_works_as_people_save_it() {
    let scratch = Scratch::with("demo");
    let listing = scratch.ok("ls demo --build 1001 --json").stdout;
    let shuffled: String = listing
        .lines()
        .rev()
        .map(|row| format!("\n{}\n", row.replace('{', r#"{"later":[1], "#)))
        .collect();
    let array = format!("[{}]", listing.trim_end().replace('\n', ","));
    let forms = [
        &listing,
        &shuffled,
        &array,
        &listing.replace(',', ",\n  "),
        &listing.replace('\n', "\r"),
    ];
    for saved in forms.into_iter().flat_map(|form| as_people_save_it(form)) {
        scratch.write("old", saved);
        scratch.run("diff old demo", 1).prints(&CHANGES);
        scratch.ok("diff demo/bin/1001 old");
    }
    for (bad, message) in [
        (
            listing[..listing.len() - 9].to_owned(),
            "old: line 7 is not a row",
        ),
        (listing.replace("crc32:", "md5:"), "old: line 1"),
        (listing.repeat(2), "twice"),
        (
            scratch.ok("ls demo").stdout,
            "old: neither an archive nor a listing",
        ),
    ] {
        scratch.write("old", bad);
        scratch.run("diff old demo", 2).prints(&[]).says(message);
    }
}

#[test]
fn without_a_checksum_in_common_content_is_compared_or_the_reason_given() {
    let scratch = Scratch::with("archives");
    for old in ["archives/current", "archives/plain", "archives/v2-zstd.vpk"] {
        scratch.ok(&format!("diff {old} archives/plain"));
        scratch.with_passphrase(
            PASSPHRASE,
            &format!("diff archives/v1-lz4-encrypted.vpk {old}"),
            0,
        );
    }
    scratch.ok("extract archives/current -O in");
    scratch.edit("in/noise.bin", |content| content[0] ^= 1);
    scratch.ok("pack in new.vpk");
    for (name, source) in [
        ("crc", "archives/current"),
        ("blake", "new.vpk"),
        ("none", "archives/plain"),
    ] {
        scratch.write(name, scratch.ok(&format!("ls --json {source}")).bytes);
    }
    for sides in [
        "crc new.vpk",
        "archives/plain blake",
        "new.vpk archives/current",
    ] {
        scratch
            .run(&format!("diff {sides}"), 1)
            .prints(&["M\tnoise.bin"]);
    }
    for sides in ["crc blake", "none new.vpk"] {
        scratch
            .run(&format!("diff {sides}"), 2)
            .says_once("a listing has no content");
    }
    scratch
        .ok("extract new.vpk --changed-since none -O all")
        .says("taken as changed")
        .says("extracted 4 files");
    scratch.remove("archives/current/res_packages/base_0001.pkg");
    scratch
        .run("diff archives/current blake", 2)
        .says_once("missing volume");
}

#[test]
fn each_side_may_have_its_own_passphrase() {
    let scratch = Scratch::with("archives/v1-lz4-encrypted.vpk");
    scratch.write("old-key", PASSPHRASE);
    scratch.ok("extract v1-lz4-encrypted.vpk -O in --passphrase-file old-key");
    scratch.with_passphrase("new", "pack in new.vpk --encrypt --vpk-version 1", 0);
    scratch.with_passphrase(
        "new",
        "diff v1-lz4-encrypted.vpk new.vpk --old-passphrase-file old-key",
        0,
    );
    scratch.ok("diff v1-lz4-encrypted.vpk v1-lz4-encrypted.vpk --passphrase-file old-key");
}

#[test]
fn changed_since_takes_the_added_and_the_modified() {
    let scratch = Scratch::with("demo");
    scratch.ok("extract demo --changed-since demo --old-build 1001 --exclude '*.data' -O out");
    assert_eq!(
        scratch.files("out"),
        [
            "content/ships/petrel/sensors.xml",
            "content/ships/tern/sensors.xml"
        ]
    );
    scratch
        .ok("extract demo --changed-since demo -O none")
        .says("extracted 0 files");
}

#[test]
fn update_repairs_what_is_wrong_and_touches_nothing_else() {
    for layout in ["current", "plain"] {
        let scratch = Scratch::with(&format!("archives/{layout}"));
        scratch.ok(&format!("extract {layout} -O out"));
        scratch.write("out/mine", "kept");
        let (before, long_ago) = (
            scratch.tree("out"),
            std::time::UNIX_EPOCH + std::time::Duration::from_secs(1 << 30),
        );
        scratch.edit("out/noise.bin", |content| content[7] ^= 1);
        scratch.remove("out/data/empty.dat");
        for path in ["out/noise.bin", "out/data/long/log.txt"] {
            std::fs::File::options()
                .write(true)
                .open(scratch.path(path))
                .unwrap()
                .set_modified(long_ago)
                .unwrap();
        }
        scratch
            .ok(&format!("extract {layout} -O out --update --dry-run"))
            .prints(&["data/empty.dat", "noise.bin"]);
        scratch
            .ok(&format!("extract {layout} -O out --update"))
            .says("extracted 2 files")
            .says("2 unchanged");
        assert!(scratch.tree("out") == before);
        assert_eq!(
            scratch
                .path("out/data/long/log.txt")
                .metadata()
                .unwrap()
                .modified()
                .unwrap(),
            long_ago
        );
    }
}

pub fn members(archive: &[u8]) -> Vec<(String, Vec<u8>)> {
    let member = |entry: std::io::Result<tar::Entry<'_, _>>| {
        let (mut entry, mut content) = (entry.unwrap(), Vec::new());
        entry.read_to_end(&mut content).unwrap();
        (
            String::from_utf8(entry.path_bytes().into()).unwrap(),
            content,
        )
    };
    tar::Archive::new(archive)
        .entries()
        .unwrap()
        .map(member)
        .collect()
}

#[test]
fn a_tar_is_in_path_order_and_the_same_every_time() {
    let long = format!("{}/Größe.txt", "папка".repeat(20));
    let files = [
        ("A", vec![1]),
        ("a", vec![]),
        ("big", noise(2 << 20)),
        (&"n".repeat(100), vec![2; 512]),
        (&long, vec![3]),
    ];
    let index = files
        .iter()
        .rev()
        .fold(Index::of(["bad"]), |index, (path, content)| {
            index.with(path, content)
        });
    let scratch = index.edit(|index| index.files[0].crc ^= 1).install();
    scratch
        .run("extract game --tar out.tar -j 1", 2)
        .says("bad: damaged");
    assert!(scratch.run("extract game --tar - -j 64", 2).bytes == scratch.read("out.tar"));
    assert!(
        members(&scratch.read("out.tar"))
            == files.map(|(path, content)| (path.to_owned(), content))
    );
    scratch.run("extract game --tar out.tar --update", 2);
}
