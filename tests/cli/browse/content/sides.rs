//! The old side, and what changed inside a file.

use super::ServedFolder;
use crate::support::{Scratch, assert_contains};

const MODIFIED: &str = "content/ships/tern/sensors.xml";
const ADDED: &str = "content/ships/petrel/sensors.xml";
const REMOVED: &str = "content/ships/heron/sensors.xml";
const GAME_DATA: &str = "content/GameParams.data";

#[test]
fn the_old_side_downloads_as_cat_writes_the_old_build() {
    let served = ServedFolder::demo_patch();

    for (route, path, flag) in [
        ("raw", MODIFIED, ""),
        ("raw", REMOVED, ""),
        ("converted", GAME_DATA, "--convert"),
    ] {
        let old = served
            .scratch
            .ok(&format!("cat demo --build 1001 {path} {flag}"));

        assert!(served.get_file(&format!("{route}?side=old"), path).bytes() == old.bytes);
        assert!(served.get_file(route, path).body != old.bytes);
    }
    served
        .get_file("raw?side=old", ADDED)
        .assert_error(404, "the old side has no such file");
    served
        .get_file("raw?side=older", ADDED)
        .assert_error(400, "older");
}

#[test]
fn a_removed_file_is_described_from_the_old_side() {
    let info = ServedFolder::demo_patch()
        .get_file("api/file", REMOVED)
        .json();

    assert_eq!(info["item"]["change"], "removed");
    assert_eq!(info["side"], "old");
    assert_eq!(info["view"], "text");
    assert!(info["commands"].is_null());
}

#[test]
fn a_diff_is_that_of_the_command_or_says_why_there_is_none() {
    let served = ServedFolder::demo_patch();
    let line = format!("diff demo demo {MODIFIED} --old-build 1001 --content --json");
    let change = served.scratch.run(&line, 1).json();

    let response = served.get_file("api/diff", MODIFIED).json();

    assert_contains(response["diff"].as_str().unwrap(), "range=\"9.5\"");
    assert_eq!(response["diff"], change["content"]["diff"]);
    for (path, reason) in [
        (ADDED, "it was added"),
        (REMOVED, "it was removed"),
        (GAME_DATA, "binary"),
        ("gui/credits.txt", "it has not changed"),
    ] {
        assert_eq!(served.get_file("api/diff", path).json()["omitted"], reason);
    }
}

#[test]
fn a_plain_folder_can_be_the_old_side() {
    let scratch = Scratch::with("demo");
    scratch.ok("extract demo content/ships --build 1001 -O before");
    let served = ServedFolder::start(scratch, "demo --changed-since before");

    let old = served.scratch.read(&format!("before/{MODIFIED}"));

    assert_eq!(served.get_file("raw?side=old", MODIFIED).bytes(), old);
}

#[test]
fn an_old_side_without_content_says_so() {
    for (old, cause) in [
        (
            "before.vpk",
            "a snapshot holds only game data, assets.bin and texts",
        ),
        ("before.jsonl", "a listing, which holds no content"),
    ] {
        let scratch = Scratch::with("demo");
        scratch.ok("snapshot demo before.vpk --build 1001");
        scratch.write(
            "before.jsonl",
            scratch.ok("ls demo --build 1001 --json").bytes,
        );
        let served = ServedFolder::start(scratch, &format!("demo --changed-since {old}"));

        served
            .get_file("raw?side=old", MODIFIED)
            .assert_error(404, cause);
        served
            .get_file("raw?side=old", "listing.jsonl")
            .assert_error(404, cause);
        let diff = served.get_file("api/diff", MODIFIED).json();
        assert_eq!(diff["omitted"], "a listing has no content to compare");
        let removed = served.get_file("api/file", REMOVED).json();
        assert_contains(removed["problem"].as_str().unwrap(), "it was removed");
    }
}

#[test]
fn without_a_comparison_there_is_no_old_side() {
    let served = ServedFolder::start(Scratch::with("demo"), "demo");

    for route in ["raw?side=old", "api/file?side=old", "api/diff"] {
        served
            .get_file(route, MODIFIED)
            .assert_error(404, "nothing to compare with");
    }
}
