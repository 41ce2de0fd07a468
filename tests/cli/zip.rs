//! `extract --zip`.

use crate::support::index::Index;
use crate::support::{MIB, PASSPHRASE, Scratch, Tree, fixture, noise, zip_members};

fn paths_in(zip: &[u8]) -> Vec<String> {
    zip_members(zip).into_iter().map(|(path, _)| path).collect()
}

/// Returns whether a ZIP reader finds a directory in these bytes.
fn opens(zip: &[u8]) -> bool {
    rawzip::ZipArchive::from_slice(zip).is_ok()
}

#[test]
fn a_zip_holds_every_file_compressed_and_in_path_order() {
    let files = Tree::from([
        ("A".into(), vec![1]),
        ("a".into(), vec![]),
        // One thread streams a file of this size, and several threads hold it in memory.
        ("large".into(), noise(1000).repeat(18_000)),
        ("noise".into(), noise(MIB)),
        ("папка/Größe.txt".into(), vec![3]),
    ]);
    let mut index = Index::empty();
    for (path, content) in files.iter().rev() {
        index = index.with(path, content);
    }
    let scratch = index.install();

    scratch
        .ok("extract game --zip out.zip -j 1")
        .says("extracted 5 files");
    let piped = scratch.ok("extract game --zip - -j 8");

    for zip in [scratch.read("out.zip"), piped.bytes] {
        assert!(zip.len() < 2 * MIB);
        assert!(zip_members(&zip) == Vec::from_iter(files.clone()));
    }
}

#[test]
fn a_converted_zip_holds_what_a_folder_gets() {
    let scratch = Scratch::with("demo");

    for flags in ["--convert", "gui --convert --flatten"] {
        scratch.ok(&format!("extract demo {flags} -O out"));
        let ran = scratch.ok(&format!("extract demo {flags} --zip -"));

        assert!(Tree::from_iter(zip_members(&ran.bytes)) == scratch.tree("out"));
        std::fs::remove_dir_all(scratch.path("out")).unwrap();
    }
}

#[test]
fn a_damaged_file_leaves_no_zip_that_opens() {
    let scratch = Index::of(["bad", "a", "c"])
        .with_first_file_damaged()
        .install();

    let to_file = scratch.run("extract game --zip out.zip", 2);
    let to_pipe = scratch.run("extract game --zip -", 2);

    to_file
        .says("bad: damaged")
        .says("out.zip: not written")
        .says("--force")
        .never_says("extracted");
    assert_eq!(scratch.files(""), ["game/a.idx", "game/a.pkg"]);
    to_pipe.says("unfinished");
    assert!(!opens(&to_pipe.bytes));
}

#[test]
fn force_writes_a_zip_without_the_damaged_file() {
    let scratch = Index::of(["bad", "a", "c"])
        .with_first_file_damaged()
        .install();

    scratch
        .run("extract game --zip out.zip --force", 2)
        .says("bad: damaged");

    assert_eq!(paths_in(&scratch.read("out.zip")), ["a", "c"]);
}

#[test]
fn a_missing_volume_or_a_damaged_index_is_refused_before_the_first_byte() {
    let no_volume = Index::of(["a"]).install();
    no_volume.remove("game/a.pkg");
    let bad_index = Index::of(["a"]).install();
    bad_index.write("game/b.idx", &bad_index.read("game/a.idx")[..40]);

    for scratch in [no_volume, bad_index] {
        let ran = scratch.run("extract game --zip -", 2);
        assert!(ran.says("would not be complete").bytes.is_empty());
    }
}

#[test]
fn a_wrong_signature_leaves_no_zip_that_opens() {
    let scratch = Scratch::new();
    let mut archive = std::fs::read(fixture("archives/v2-zstd-encrypted.vpk")).unwrap();
    scratch.write("good.vpk", &archive);
    *archive.last_mut().unwrap() ^= 1;
    scratch.write("bad.vpk", &archive);

    let good = scratch.with_passphrase(PASSPHRASE, "extract good.vpk --zip -", 0);
    let bad = scratch.with_passphrase(PASSPHRASE, "extract bad.vpk --zip -", 2);

    assert!(opens(&good.bytes));
    assert!(!opens(&bad.bytes));
}

#[test]
fn a_file_that_does_not_convert_is_in_the_zip_as_it_is() {
    let texture = Scratch::with("demo")
        .ok("cat demo gui/flags/pennant.dds")
        .bytes;
    let cut = &texture[..texture.len() / 2];
    let scratch = Index::empty().with("cut.dds", cut).install();

    let ran = scratch.run("extract game --convert --zip -", 2);

    ran.says("left unconverted");
    assert!(zip_members(&ran.bytes) == [("cut.dds".into(), cut.into())]);
}

#[test]
fn a_name_that_is_unsafe_on_any_system_is_kept_out_of_a_zip() {
    for name in ["../up", "ab:stream", "nul.txt", "dot./a"] {
        let scratch = Index::of([name, "fine"]).install();

        let refused = scratch.run("extract game --zip -", 2);
        let forced = scratch.run("extract game --zip - --force", 2);

        assert!(!opens(&refused.says("unsafe name").bytes), "{name}");
        assert_eq!(paths_in(&forced.bytes), ["fine"], "{name}");
    }
}

#[test]
fn a_name_that_is_not_utf8_is_escaped_and_never_gives_a_duplicate() {
    let alone = Index::of([b"caf\xe9"]).install();
    let colliding = Index::of([&b"caf\xe9"[..], b"caf%E9"]).install();

    assert_eq!(
        paths_in(&alone.ok("extract game --zip -").bytes),
        ["caf%E9"]
    );
    colliding
        .run("extract game --zip -", 2)
        .says("another file is also written to caf%E9");
}

#[test]
fn an_incomplete_or_empty_zip_replaces_a_file_only_by_force() {
    let scratch = Index::of(["a"]).install();

    for (rest, cause, forced_status) in [
        ("a typo", "not complete", 1),
        ("--changed-since game", "is empty", 0),
    ] {
        let line = format!("extract game {rest} --zip x.zip");
        scratch.write("x.zip", "earlier");

        scratch.run(&line, 1).says(cause);
        assert_eq!(scratch.read("x.zip"), b"earlier");

        scratch.run(&format!("{line} --force"), forced_status);
        assert!(opens(&scratch.read("x.zip")));
    }
}

#[test]
fn a_zip_refuses_another_extension_and_the_options_of_a_folder() {
    let scratch = Index::of(["a"]).install();

    scratch
        .run("extract game --zip x.7z", 2)
        .says("ZIP, not .7z");
    for flags in ["--tar x.tar", "-O out", "-o out"] {
        let ran = scratch.run(&format!("extract game --zip x.zip {flags}"), 2);
        ran.says("cannot be used with");
    }
    scratch
        .ok("extract game --zip x.zip --dry-run")
        .prints(&["a"]);

    assert!(!scratch.exists("x.zip"));
}
