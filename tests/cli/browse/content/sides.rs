//! The old side, and what changed inside a file.

use super::Served;
use crate::support::{Scratch, assert_contains};

const MODIFIED: &str = "content/ships/tern/sensors.xml";
const ADDED: &str = "content/ships/petrel/sensors.xml";
const REMOVED: &str = "content/ships/heron/sensors.xml";
const GAME_DATA: &str = "content/GameParams.data";

#[test]
fn the_old_side_downloads_as_cat_writes_the_old_build() {
    let served = Served::patch();

    for (route, path, flag) in [
        ("raw", MODIFIED, ""),
        ("raw", REMOVED, ""),
        ("converted", GAME_DATA, "--convert"),
    ] {
        let old = served
            .scratch
            .ok(&format!("cat demo --build 1001 {path} {flag}"));

        assert!(served.ask(&format!("{route}?side=old"), path).bytes() == old.bytes);
        assert!(served.ask(route, path).body != old.bytes);
    }
    served
        .ask("raw?side=old", ADDED)
        .refused(404, "the old side has no such file");
    served.ask("raw?side=older", ADDED).refused(400, "older");
}

#[test]
fn a_removed_file_is_described_from_the_old_side() {
    let facts = Served::patch().ask("api/file", REMOVED).json();

    assert_eq!(facts["item"]["change"], "removed");
    assert_eq!(facts["side"], "old");
    assert_eq!(facts["view"], "text");
    assert!(facts["commands"].is_null());
}

#[test]
fn a_diff_is_that_of_the_command_or_says_why_there_is_none() {
    let served = Served::patch();
    let line = format!("diff demo demo {MODIFIED} --old-build 1001 --content --json");
    let change = served.scratch.run(&line, 1).json();

    let answer = served.ask("api/diff", MODIFIED).json();

    assert_contains(answer["diff"].as_str().unwrap(), "range=\"9.5\"");
    assert_eq!(answer["diff"], change["content"]["diff"]);
    for (path, reason) in [
        (ADDED, "it was added"),
        (REMOVED, "it was removed"),
        (GAME_DATA, "binary"),
        ("gui/credits.txt", "it has not changed"),
    ] {
        assert_eq!(served.ask("api/diff", path).json()["omitted"], reason);
    }
}

#[test]
fn a_plain_folder_can_be_the_old_side() {
    let scratch = Scratch::with("demo");
    scratch.ok("extract demo content/ships --build 1001 -O before");
    let served = Served::start(scratch, "demo --changed-since before");

    let old = served.scratch.read(&format!("before/{MODIFIED}"));

    assert_eq!(served.ask("raw?side=old", MODIFIED).bytes(), old);
}

#[test]
fn an_old_side_without_content_says_so() {
    for (old, cause) in [
        ("before.vpk", "a snapshot holds only game data and texts"),
        ("before.jsonl", "a listing, which holds no content"),
    ] {
        let scratch = Scratch::with("demo");
        scratch.ok("snapshot demo before.vpk --build 1001");
        scratch.write(
            "before.jsonl",
            scratch.ok("ls demo --build 1001 --json").bytes,
        );
        let served = Served::start(scratch, &format!("demo --changed-since {old}"));

        served.ask("raw?side=old", MODIFIED).refused(404, cause);
        served
            .ask("raw?side=old", "listing.jsonl")
            .refused(404, cause);
        let diff = served.ask("api/diff", MODIFIED).json();
        assert_eq!(diff["omitted"], "a listing has no content to compare");
        let removed = served.ask("api/file", REMOVED).json();
        assert_contains(removed["problem"].as_str().unwrap(), "it was removed");
    }
}

#[test]
fn without_a_comparison_there_is_no_old_side() {
    let served = Served::start(Scratch::with("demo"), "demo");

    for route in ["raw?side=old", "api/file?side=old", "api/diff"] {
        served
            .ask(route, MODIFIED)
            .refused(404, "nothing to compare with");
    }
}
