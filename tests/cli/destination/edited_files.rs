//! By default, a file in an output folder is never replaced by different content.

use depack::{Archive, ErrorKind, ExtractOptions, Outcome};

use super::link;
use crate::support::index::Index;
use crate::support::{Scratch, fixture};

const KEPT: &str = "not replaced: the existing file has different content";

fn fixture_bytes(name: &str) -> Vec<u8> {
    std::fs::read(fixture(name)).unwrap()
}

#[test]
fn an_edited_file_is_kept_and_an_equal_one_is_skipped() {
    for source in ["current", "plain", "v2-zstd.vpk"] {
        let scratch = Scratch::with(&format!("archives/{source}"));
        let line = format!("extract {source} -O out");
        scratch.ok(&line);
        scratch.ok(&line).says("extracted 0 files");
        let original = scratch.tree("out");
        scratch.flip_bit("out/noise.bin", 7);
        let edited = scratch.tree("out");
        scratch.remove("out/data/empty.dat");

        let dry_run = scratch.run(&format!("{line} --dry-run"), 1);
        let ran = scratch.run(&line, 1);

        dry_run.prints(&["data/empty.dat"]).says(KEPT);
        ran.says(&format!("noise.bin: {KEPT}")).says("--update");
        ran.says("extracted 1 file ").says("1 not replaced");
        assert!(scratch.tree("out") == edited, "{source}");

        scratch.ok(&format!("{line} --update"));
        assert!(scratch.tree("out") == original, "{source}");
    }
}

#[test]
fn a_file_that_was_emptied_is_an_edit_too() {
    let scratch = Index::of(["d/a", "d/b"]).install();
    scratch.write("out/a", "");

    scratch.run("extract game --flatten -O out", 1).says(KEPT);

    assert_eq!(scratch.contents("out"), [&b""[..], b"d/b"]);
}

#[test]
fn many_kept_files_are_counted_and_hide_no_damage() {
    let names: Vec<_> = (100..300).map(|number| format!("f{number}")).collect();
    let index = Index::of(["z"]).with_first_file_damaged();
    let scratch = Index::of(&names).install();
    index.save(&scratch, "b");
    for name in &names {
        scratch.write(&format!("out/{name}"), "mine");
    }

    let ran = scratch.run("extract game -O out", 2);

    ran.says_times(KEPT, 5).says("f100: ").says("f104: ");
    ran.says("195 more files not replaced").says("z: damaged");
    ran.says_once("--update").says("200 not replaced, 1 error");
}

#[test]
fn damage_is_not_taken_for_an_edit() {
    let scratch = Index::of(["a"]).with_first_file_damaged().install();
    scratch.write("out/a", "mine");

    let ran = scratch.run("extract game -O out", 2);

    ran.says("a: damaged").never_says("--update");
    assert_eq!(scratch.read("out/a"), b"mine");
}

#[test]
#[cfg_attr(windows, ignore = "needs the privilege to make links")]
fn a_link_in_a_files_place_is_kept_wherever_it_leads() {
    let scratch = Index::of(["dangling", "equal"]).install();
    scratch.write("mine", "equal");
    scratch.create_folder("out");
    link(&scratch, "nowhere", "out/dangling");
    link(&scratch, "mine", "out/equal");

    let ran = scratch.run("extract game -O out", 1);

    ran.says_times("not replaced: a link", 2);
    assert!(scratch.path("out/dangling").is_symlink() && !scratch.exists("nowhere"));
    assert!(scratch.path("out/equal").is_symlink());
}

#[test]
fn the_library_keeps_an_edited_file_unless_it_updates() {
    let scratch = Index::of(["a", "b", "c"]).install();
    scratch.write("out/a", "mine");
    scratch.write("out/b", "b");
    let archive = Archive::open(scratch.path("game")).unwrap();
    let entries: Vec<_> = archive.entries().collect();
    let extract = |options| archive.extract(&entries, scratch.path("out"), &options);

    let report = extract(ExtractOptions::new()).unwrap();

    assert_eq!(report.outcome(), Outcome::Incomplete);
    assert_eq!((report.files, report.unchanged), (1, 1));
    let [kept] = &report.failures[..] else {
        panic!("{report:?}");
    };
    assert_eq!(kept.kind(), ErrorKind::AlreadyExists);
    assert!(kept.hint().unwrap().contains("ExtractOptions::update"));
    assert_eq!(scratch.read("out/a"), b"mine");

    let report = extract(ExtractOptions::new().update(true)).unwrap();

    assert_eq!(report.outcome(), Outcome::Complete);
    assert_eq!(scratch.read("out/a"), b"a");
}

#[test]
fn the_flags_of_the_other_tools_replace_an_edited_file() {
    let scratch = Index::of(["a"]).install();

    for line in [
        "-W game -e / -O out",
        "-W game -e a -o out/a",
        "-x game -o out",
    ] {
        scratch.write("out/a", "mine");

        scratch.ok(line);

        assert_eq!(scratch.read("out/a"), b"a", "{line}");
    }
}

#[test]
fn an_edited_conversion_is_kept_until_an_update() {
    let texture = fixture_bytes("textures/bc1.dds");
    for (command, output) in [
        ("extract game --convert", "x.dds.png"),
        ("convert loose", "x.dds.png"),
        ("convert loose/x.dds", "x.dds.png"),
        ("convert mod/VGM902_Twin.model", "VGM902_Twin.model.glb"),
    ] {
        let scratch = Index::empty().with("x.dds", &texture).install();
        scratch.write("loose/x.dds", &texture);
        scratch.copy("ships/mod/new", "mod");
        let line = format!("{command} -O out");
        let output = format!("out/{output}");
        scratch.ok(&line);
        scratch.ok(&line).says("1 unchanged");
        let original = scratch.read(&output);
        scratch.flip_bit(&output, 40);

        scratch.run(&line, 1).says(KEPT).says("--update");
        assert_ne!(scratch.read(&output), original, "{line}");

        scratch.ok(&format!("{line} --update"));
        assert_eq!(scratch.read(&output), original, "{line}");
    }
}

#[test]
fn an_edited_sound_costs_its_bank_no_other() {
    let scratch = Scratch::with("demo");
    let line = "extract demo banks --convert -O out";
    scratch.ok(line);
    let mut sounds = scratch.files("out");
    sounds.retain(|path| path.contains(".bnk.sounds/"));
    let first = format!("out/{}", sounds[0]);
    let last = format!("out/{}", sounds.last().unwrap());
    scratch.write(&first, "mine");
    scratch.remove(&last);

    scratch.run(line, 1).says_once(KEPT);

    assert_eq!(scratch.read(&first), b"mine");
    assert!(scratch.exists(&last));
}

#[test]
fn force_is_not_taken_for_update() {
    let scratch = Index::of(["a"]).install();
    scratch.copy("textures/bc1.dds", "x.dds");

    for command in ["extract game -O", "extract game -o", "convert x.dds -O"] {
        let ran = scratch.run(&format!("{command} out --force"), 2);

        ran.says("--update replaces");
        assert!(!scratch.exists("out"));
    }
}

/// The builds `old` and `game`, in which two files have changed from `before` to `after`.
fn patched(before: &[u8], after: &[u8]) -> Scratch {
    let build = |content| Index::empty().with("d/a", content).with("d/b", content);
    let scratch = build(before).install();
    scratch.rename("game", "old");
    build(after).save(&scratch, "a");
    scratch
}

#[test]
fn changed_since_replaces_the_old_builds_content_and_keeps_an_edit() {
    let scratch = patched(b"before", b"after");
    scratch.write("listing", scratch.ok("ls old --json").stdout);
    scratch.ok("snapshot old snapshot.vpk");
    scratch.ok("extract old -O folder");
    scratch.ok("pack folder packed.vpk");
    // An update leaves the old indexes without their volumes.
    scratch.remove("old/a.pkg");

    for old in ["old", "listing", "snapshot.vpk", "folder", "packed.vpk"] {
        for (flags, folder) in [("", "out/d"), ("--flatten", "out")] {
            scratch.write(&format!("{folder}/a"), "before");
            scratch.write(&format!("{folder}/b"), "edited");
            let line = format!("extract game --changed-since {old} -O out {flags}");

            let dry_run = scratch.run(&format!("{line} --dry-run"), 1);
            scratch.run(&line, 1).says_once(KEPT);

            assert_eq!(dry_run.stdout.lines().count(), 1, "{line}");
            assert_eq!(scratch.read(&format!("{folder}/a")), b"after", "{line}");
            assert_eq!(scratch.read(&format!("{folder}/b")), b"edited", "{line}");
        }
    }
}

#[test]
fn changed_since_reads_an_old_index_without_checksums_but_trusts_no_listing_of_it() {
    let scratch = Index::of(["noise.bin"]).install();
    scratch.copy("archives/plain", "old");
    scratch.write("listing", scratch.ok("ls old --json").stdout);
    scratch.ok("extract old -O out");

    scratch.run("extract game --changed-since listing -O out", 2);
    scratch.ok("extract game --changed-since old -O out");

    assert_eq!(scratch.read("out/noise.bin"), b"noise.bin");
}

#[test]
fn changed_since_replaces_an_old_conversion_if_the_old_side_has_the_content() {
    let before = fixture_bytes("textures/bc1.dds");
    let scratch = patched(&before, &fixture_bytes("textures/bc3.dds"));
    scratch.write("listing", scratch.ok("ls old --json").stdout);
    scratch.ok("extract old --convert -O out");
    scratch.write("out/d/b.png", "edited");
    let since = |old| format!("extract game --changed-since {old} --convert -O out");

    scratch.run(&since("listing"), 1).says_times(KEPT, 2);
    scratch.run(&since("old"), 1).says_once(KEPT);

    let new = scratch.ok("cat game d/a --convert").bytes;
    assert_eq!(scratch.contents("out"), [&new[..], b"edited"]);
}

#[test]
fn a_snapshot_gives_the_old_conversion_of_the_game_data() {
    let scratch = Scratch::with("demo");
    scratch.ok("snapshot demo before.vpk --build 1001");
    let line = "extract demo content/GameParams.data --convert";
    scratch.ok(&format!("{line} --build 1001 -O out"));
    scratch.ok(&format!("{line} -O expected"));

    let ran = scratch.ok(&format!("{line} --changed-since before.vpk -O out"));

    ran.says("extracted 1 file ");
    assert!(scratch.tree("out") == scratch.tree("expected"));
}
