//! `diff`, of archives and of saved listings.

use serde_json::json;

use crate::support::index::Index;
use crate::support::{PASSPHRASE, Scratch, as_people_save_it};

/// From the demo's build 1001 to its live build.
const CHANGES: [&str; 4] = [
    "M\tcontent/GameParams.data",
    "D\tcontent/ships/heron/sensors.xml",
    "A\tcontent/ships/petrel/sensors.xml",
    "M\tcontent/ships/tern/sensors.xml",
];

fn demo_without_volumes() -> Scratch {
    let scratch = Scratch::with("releases/1.0.0/demo");
    std::fs::remove_dir_all(scratch.path("demo/res_packages")).unwrap();
    scratch
}

#[test]
fn diff_needs_no_volume() {
    let ran = demo_without_volumes().run("diff demo demo --old-build 1001", 1);

    ran.prints(&CHANGES).says("1 added (34 B), 2 modified");
}

#[test]
fn patterns_narrow_the_comparison() {
    let scratch = demo_without_volumes();

    let only_in_old = scratch.run("diff demo/bin/1001 demo content/ships/heron", 1);
    let unchanged = scratch.ok("diff demo/bin/1001 demo gui");

    only_in_old.prints(&["D\tcontent/ships/heron/sensors.xml"]);
    unchanged.prints(&[]);
}

#[test]
fn a_build_is_not_compared_with_itself_by_accident() {
    let scratch = demo_without_volumes();

    for line in [
        "diff demo ./demo",
        "diff demo demo --old-build 1002",
        "diff demo demo/bin/1002",
        "extract demo --changed-since demo --dry-run",
        "notes demo demo",
    ] {
        let ran = scratch.run(line, 2);

        ran.says("both sides are build 1002").says("also has 1001");
    }
    scratch.ok("diff demo demo --old-build 1002 --build 1002");
    scratch.copy("releases/1.0.0/demo", "second");
    scratch.ok("diff demo second");
}

#[test]
fn a_game_with_one_build_cannot_tell_what_a_patch_did() {
    let scratch = demo_without_volumes();
    std::fs::remove_dir_all(scratch.path("demo/bin/1001")).unwrap();
    scratch.write("mymod/gui/hud.xml", "modded");

    for options in ["--within mymod", "--old-build 1002"] {
        let ran = scratch.run(&format!("diff demo demo {options}"), 2);

        ran.says("no other build");
    }
    scratch
        .run("diff mymod mymod --within mymod", 2)
        .says("the same source");
    scratch.ok("diff demo demo");
}

#[test]
fn json_has_each_sides_row() {
    let scratch = demo_without_volumes();
    let new = scratch.ok("ls demo --json content/ships/petrel").json();

    let ran = scratch.run("diff demo/bin/1001 demo --json '*.xml'", 1);

    let added = json!({"path": new["path"], "change": "A", "old": null, "new": new});
    assert_eq!(ran.json_lines()[1], added);
}

#[test]
fn a_listing_works_as_people_save_it() {
    let scratch = Scratch::with("releases/1.0.0/demo");
    let listing = scratch.ok("ls demo --build 1001 --json").stdout;
    let with_unknown_key = listing.replace('{', r#"{"later":[1], "#);
    let reversed: String = with_unknown_key
        .lines()
        .rev()
        .map(|row| format!("\n{row}\n"))
        .collect();
    let array = format!("[{}]", listing.trim_end().replace('\n', ","));
    let indented = listing.replace(',', ",\n  ");
    let carriage_returns = listing.replace('\n', "\r");

    for form in [listing, reversed, array, indented, carriage_returns] {
        for saved in as_people_save_it(&form) {
            scratch.write("old", saved);

            scratch.run("diff old demo", 1).prints(&CHANGES);
            scratch.ok("diff demo/bin/1001 old");
        }
    }
}

#[test]
fn a_bad_listing_is_refused_with_its_cause() {
    let scratch = Scratch::with("releases/1.0.0/demo");
    let listing = scratch.ok("ls demo --build 1001 --json").stdout;
    let bare_paths = scratch.ok("ls demo").stdout;
    let assert_refused = |bad: &str, message| {
        scratch.write("old", bad);
        scratch.run("diff old demo", 2).prints(&[]).says(message);
    };

    assert_refused(&listing[..listing.len() - 9], "old: line 7 is not a row");
    assert_refused(&listing.replace("crc32:", "md5:"), "old: line 1");
    assert_refused(&listing.repeat(2), "twice");
    assert_refused(&bare_paths, "old: neither an archive nor a listing");
}

#[test]
fn one_tree_is_the_same_in_every_format() {
    let scratch = Scratch::with("archives");

    for other in ["archives/current", "archives/plain", "archives/v2-zstd.vpk"] {
        let with_encrypted = format!("diff archives/v1-lz4-encrypted.vpk {other}");

        scratch.ok(&format!("diff {other} archives/plain"));
        scratch.with_passphrase(PASSPHRASE, &with_encrypted, 0);
    }
}

/// Adds `new.vpk`, in which `noise.bin` has changed, and a listing for each kind of checksum:
/// `blake` of the new tree, and `crc` and `none` of the old one.
fn mixed_checksums() -> Scratch {
    let scratch = Scratch::with("archives");
    scratch.ok("extract archives/current -O in");
    scratch.flip_bit("in/noise.bin", 0);
    scratch.ok("pack in new.vpk");

    scratch.write("blake", scratch.ok("ls --json new.vpk").bytes);
    scratch.write("crc", scratch.ok("ls --json archives/current").bytes);
    scratch.write("none", scratch.ok("ls --json archives/plain").bytes);
    scratch
}

#[test]
fn without_a_checksum_in_common_content_is_compared() {
    let scratch = mixed_checksums();

    for line in [
        "diff crc new.vpk",
        "diff archives/plain blake",
        "diff new.vpk archives/current",
    ] {
        scratch.run(line, 1).prints(&["M\tnoise.bin"]);
    }
}

#[test]
fn where_content_is_needed_and_absent_the_reason_is_given_once() {
    let scratch = mixed_checksums();
    scratch.remove("archives/current/res_packages/base_0001.pkg");

    let two_listings = scratch.run("diff crc blake", 2);
    let no_checksums = scratch.run("diff none new.vpk", 2);
    let no_volume = scratch.run("diff archives/current blake", 2);

    two_listings.says_once("a listing has no content");
    no_checksums.says_once("a listing has no content");
    no_volume.says_once("missing volume");
}

#[test]
fn only_a_comparison_can_vouch_for_the_content_of_a_plain_index() {
    let scratch = Scratch::with("archives");

    let fault = scratch.run("verify archives/plain --json", 2).json();

    assert_eq!(fault["kind"], "unsupported");
    let message = "cannot check the content of 4 files: a plain index records no checksums";
    assert_eq!(fault["message"], message);
    scratch.ok("diff archives/current archives/plain");
}

#[test]
fn changed_since_takes_what_cannot_be_compared_and_fails() {
    let ran = mixed_checksums().run("extract new.vpk --changed-since none -O all", 2);

    ran.says("taken as changed").says("extracted 4 files");
}

#[test]
fn each_side_may_have_its_own_passphrase() {
    let scratch = Scratch::new();
    scratch.copy("archives/v1-lz4-encrypted.vpk", "old.vpk");
    scratch.write("old-key", PASSPHRASE);
    scratch.ok("extract old.vpk -O in --passphrase-file old-key");
    scratch.with_passphrase("new", "pack in new.vpk --encrypt --vpk-version 1", 0);

    let line = "diff old.vpk new.vpk --old-passphrase-file old-key";
    scratch.with_passphrase("new", line, 0);
}

#[test]
fn one_passphrase_serves_both_sides() {
    let scratch = Scratch::new();
    scratch.copy("archives/v1-lz4-encrypted.vpk", "a.vpk");
    scratch.write("key", PASSPHRASE);

    scratch.ok("diff a.vpk a.vpk --passphrase-file key");
}

#[test]
fn a_folder_in_a_listing_is_not_taken_for_a_file() {
    let scratch = Index::of(["gui/a"]).install();
    scratch.write("old.jsonl", r#"{"path":"gui/","files":1,"size":5}"#);

    let ran = scratch.run("diff old.jsonl game", 2);

    ran.says("old.jsonl").says("the folder gui/").prints(&[]);
}

/// Compares the content of two indexes that each hold a file `f`.
const DIFF_CONTENT: &str = "diff game/old.idx game/new.idx --content";

fn modified(old: impl AsRef<[u8]>, new: impl AsRef<[u8]>) -> Scratch {
    let scratch = Scratch::new();
    Index::empty().with("f", old).save(&scratch, "old");
    Index::empty().with("f", new).save(&scratch, "new");
    scratch
}

/// A `.mo` file with no header entry.
pub fn catalogue(entries: &[(&str, &str)]) -> Vec<u8> {
    let count = entries.len();
    let mut words = vec![0x9504_12de, 0, count, 28, 28 + 8 * count, 0, 0];
    let mut strings = Vec::new();
    let keys = entries.iter().map(|entry| entry.0);
    for string in keys.chain(entries.iter().map(|entry| entry.1)) {
        words.extend([string.len(), 28 + 16 * count + strings.len()]);
        strings.extend(string.bytes());
        strings.push(0);
    }
    let tables = words.iter().flat_map(|&word| (word as u32).to_le_bytes());
    tables.chain(strings).collect()
}

#[test]
fn content_compares_text_however_it_was_saved() {
    for old in as_people_save_it("one\n\tdéjà\n") {
        let ran = modified(old, "one\n\tvu\n").run(DIFF_CONTENT, 1);

        assert_eq!(
            ran.stdout,
            "M\tf\n--- a/f\n+++ b/f\n@@ -1,2 +1,2 @@\n one\n-\tdéjà\n+\tvu\n"
        );
    }
}

#[test]
fn an_invalid_byte_is_an_escape_and_spoils_nothing_else() {
    let long_line = "я".repeat(5000);
    let cases: [(&[u8], &str); 3] = [
        (b"\xd0\xaf\xe9!", r"Я\xe9!"),
        (b"\xd0\xaf\xe2\x82", r"Я\xe2\x82"),
        (
            b"<?xml encoding='Shift_JIS'?>\n\x96\x7b\xff\x96\x7b",
            r"本\xff本",
        ),
    ];
    for (content, shown) in cases
        .into_iter()
        .chain([(long_line.as_bytes(), &*long_line)])
    {
        let ran = modified("a\n", content).run(DIFF_CONTENT, 1);

        assert!(
            ran.stdout.contains(&format!("\n+{shown}\n")),
            "{}",
            ran.stdout
        );
    }
}

#[test]
fn content_cannot_drive_a_terminal() {
    let scratch = modified("a\n", "\x1b[2J\u{9b}\u{202e}\n");

    let ran = scratch.run(DIFF_CONTENT, 1);

    assert_eq!(ran.stdout.lines().last(), Some(r"+\x1b[2J\u{9b}\u{202e}"));
}

#[test]
fn content_of_a_catalogue_is_a_line_for_each_key() {
    let old = catalogue(&[("A", "kept"), ("B", "two\nlines")]);
    let new = catalogue(&[("C\0Cs", "gun\0guns"), ("A", "kept"), ("B", "one")]);

    let ran = modified(old, new).run(&format!("{DIFF_CONTENT} --json"), 1);

    let hunk = r#"@@ -2 +2,2 @@
-"B": "two\nlines"
+"B": "one"
+"C": ["gun","guns"]
"#;
    assert_eq!(ran.json()["content"], json!({"diff": hunk}));
}

#[test]
fn content_that_has_no_diff_gets_a_note() {
    let cases = [
        (b"\x01\0\0".to_vec(), "binary"),
        (b"\xef\xbb\xbfa\r\n".to_vec(), "same_text"),
        (vec![b'a'; (16 << 20) + 1], "too_large"),
        (vec![b'\n'; 500_001], "too_large"),
    ];
    for (new, reason) in cases {
        let ran = modified("a\n", new).run(&format!("{DIFF_CONTENT} --json"), 1);

        assert_eq!(ran.json()["content"], json!({"omitted": reason}));
    }
}

#[test]
fn content_of_a_listing_gets_a_note() {
    let scratch = modified("a\n", "b\n");
    scratch.write("listing", scratch.ok("ls game/old.idx --json").stdout);

    let ran = scratch.run("diff listing game/new.idx --content", 1);

    ran.prints(&["M\tf", "\t(a listing has no content to compare)"]);
}

#[test]
fn content_that_is_damaged_is_an_error() {
    let scratch = modified("a\n", "b\n");
    let damaged = Index::empty().with("f", "b\n").with_first_file_damaged();
    damaged.save(&scratch, "new");

    let ran = scratch.run(DIFF_CONTENT, 2);

    ran.prints(&["M\tf", "\t(could not be read)"])
        .says("cannot show what changed");
}

#[test]
fn content_covers_the_catalogues_beside_a_builds_indexes() {
    let scratch = Scratch::with("releases/1.0.0/demo");
    scratch.ok("snapshot demo before.vpk");
    scratch.ok("diff before.vpk demo --content").prints(&[]);
    let catalogue = |language| format!("demo/bin/1002/res/texts/{language}/LC_MESSAGES/global.mo");
    scratch.write(&catalogue("en"), scratch.read(&catalogue("ru")));

    let shown = scratch.run("diff before.vpk demo --content", 1).stdout;

    assert!(shown.starts_with("M\tres/texts/en/LC_MESSAGES/global.mo\n"));
    assert!(shown.contains("\n-\"IDS_PDSD001\": \"Tern\"\n"));
    assert!(shown.contains("\n+\"IDS_PDSD001\": \"Крачка\"\n"));
    scratch.ok("diff before.vpk demo --content gui").prints(&[]);
}

#[test]
fn a_language_that_one_side_lacks_is_added_or_deleted() {
    let scratch = Scratch::with("releases/1.0.0/demo");
    scratch.ok("snapshot demo before.vpk");
    scratch.rename("demo/bin/1002/res/texts/ru", "demo/bin/1002/res/texts/uk");

    for options in ["", "--exclude gui", "res/texts"] {
        let ran = scratch.run(&format!("diff before.vpk demo --content {options}"), 1);

        ran.prints(&[
            "D\tres/texts/ru/LC_MESSAGES/global.mo",
            "A\tres/texts/uk/LC_MESSAGES/global.mo",
        ]);
    }
}

#[test]
fn a_catalogue_too_large_for_a_diff_is_still_compared() {
    let scratch = Scratch::with("releases/1.0.0/demo");
    let catalogue = |build| format!("demo/bin/{build}/res/texts/xx/LC_MESSAGES/global.mo");
    for build in [1001, 1002] {
        scratch.write(&catalogue(build), vec![0; (16 << 20) + 1]);
    }
    let line = "diff demo demo --old-build 1001 --content --json res/texts/xx";
    scratch.ok(line).prints(&[]);

    scratch.flip_bit(&catalogue(1002), 16 << 20);

    assert_eq!(
        scratch.run(line, 1).json()["content"]["omitted"],
        "too_large"
    );
}

#[test]
fn a_listing_cannot_vouch_for_the_catalogues() {
    let scratch = Scratch::with("releases/1.0.0/demo");
    scratch.write("listing", scratch.ok("ls demo --json").stdout);
    scratch.ok("extract demo -O copy");

    let ran = scratch.run("diff listing demo --content", 2);

    ran.prints(&[]).says("cannot compare res/texts/en/");
    scratch.ok("diff listing demo");
    scratch.ok("diff copy demo --content");
}
