//! What earlier releases wrote.

use std::fs;

use crate::support::{PASSPHRASE, Scratch, digest, expected_digest, fixture};

fn assert_still_opens(release: &str) {
    let scratch = Scratch::new();
    scratch.copy(&format!("releases/{release}"), "stored");
    let mut archives = scratch.files("stored");
    archives.retain(|name| name.ends_with(".vpk") || name.ends_with(".idx"));
    // The release's demo holds other files, and the rest of the suite reads it.
    archives.retain(|name| !name.starts_with("demo/"));
    assert!(archives.iter().any(|name| name == "packed.idx"));
    let run = |line: &str| scratch.with_passphrase(PASSPHRASE, line, 0);

    for archive in archives {
        run(&format!("extract stored/{archive} -O {archive}"));
        run(&format!("diff stored/listing.jsonl stored/{archive}"));

        assert_eq!(digest(&scratch.tree(&archive)), expected_digest());
    }
}

#[test]
fn what_each_release_stored_still_opens() {
    let releases: Vec<_> = fs::read_dir(fixture("releases")).unwrap().collect();
    assert!(!releases.is_empty());

    for release in releases {
        assert_still_opens(release.unwrap().file_name().to_str().unwrap());
    }
}

#[test]
fn a_stored_snapshot_still_stands_for_its_build() {
    let scratch = Scratch::with("releases/1.0.0/demo");
    scratch.copy("releases/1.1.0/demo", "stored");
    // Patch notes are whole only if both builds have texts.
    scratch.copy("releases/1.0.0/demo/bin/1002/res", "demo/bin/1001/res");

    let from_snapshot = scratch.ok("notes stored/snapshot.vpk demo --build 1001 --all");

    let from_install = scratch.ok("notes demo demo --build 1001 --old-build 1002 --all");
    assert!(from_install.stdout.contains("`speed` 36.5 → 35"));
    // A snapshot does not record its build's number, so the titles differ.
    let below_title = |page: &str| page.split_once('\n').unwrap().1.to_owned();
    assert_eq!(
        below_title(&from_snapshot.stdout),
        below_title(&from_install.stdout)
    );
    scratch.ok("diff stored/snapshot.vpk demo").prints(&[]);
}

#[test]
fn a_stored_snapshot_is_replaced_only_by_one_of_its_build() {
    let scratch = Scratch::with("releases/1.0.0/demo");
    scratch.copy("releases/1.1.0/demo", "stored");

    let other = scratch.run("snapshot demo stored/snapshot.vpk --build 1001", 2);

    other.says("a snapshot of another build");
    scratch.ok("snapshot demo stored/snapshot.vpk");
}
