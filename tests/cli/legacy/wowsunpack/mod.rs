//! The flags of Wargaming's `wowsunpack.exe`.

mod scripts;

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;

use crate::support::index::Index;
use crate::support::{DEPACK, Ran, Scratch, assert_contains};

/// depack as `wowsunpack.exe`, which lasts as long as the folder.
fn renamed_depack() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let program = folder.path().join("wowsunpack.exe");
    // A fresh copy cannot be started while another test's child still has it open for writing.
    fs::hard_link(DEPACK, &program).unwrap();
    (folder, program)
}

fn install() -> Scratch {
    Index::of(["a/b/é.txt", "a/one.xml", "a/two.xml", "plain"]).install()
}

/// Checks a listing, also with so many more masks that the whole catalog is used.
#[track_caller]
fn assert_selects(scratch: &Scratch, masks: &str, paths: &[&str]) {
    let many = String::from_iter((0..20).map(|number| format!(" -I absent/{number}")));
    for more in ["", &many, " -I *absent*"] {
        let ran = scratch.ok(&format!("-l game {masks}{more}"));
        assert_eq!(ran.prints(paths).stderr, "");
    }
}

#[test]
fn the_last_mask_that_matches_decides() {
    let scratch = install();
    let selects = |masks, paths: &[&str]| assert_selects(&scratch, masks, paths);

    selects("-X a/*", &["plain"]);
    selects("-X a/* -I *one*", &["a/one.xml", "plain"]);
    selects("-I a/* -X *.xml -I a/two.xml", &["a/b/é.txt", "a/two.xml"]);
    selects("-I a/one.xml -X *.xml", &[]);
    selects("-I a/*.xml -X a/one.xml", &["a/two.xml"]);
    selects("-I plain -X plain -I plain", &["plain"]);
}

#[test]
fn a_mask_matches_the_whole_path_as_on_windows() {
    let scratch = install();
    let selects = |masks, paths: &[&str]| assert_selects(&scratch, masks, paths);

    for nothing in ["-I a", "-I a/", "-I one.xml", "-I /plain", "-I ''"] {
        selects(nothing, &[]);
    }
    selects("-I pla*ain", &[]);
    selects("-I a/{one,two}.xml", &[]);
    selects("-I a?b/?.txt", &["a/b/é.txt"]);
    selects("-I A/B/É.TXT", &["a/b/é.txt"]);
    selects("-I 'plain;  a/o*'", &["a/one.xml", "plain"]);
    selects(r"-I 'a\one.xml'", &["a/one.xml"]);
    selects("-I *.* -X a/*", &["plain"]);
}

#[test]
fn a_path_in_another_case_takes_every_spelling() {
    let scratch = Index::of(["a/NAME", "a/name", "a/other"]).install();

    assert_selects(&scratch, "-I a/Name", &["a/NAME", "a/name"]);
    scratch.ok("-l game -I a/name").prints(&["a/name"]);
}

#[test]
fn a_mask_that_would_backtrack_for_ever_is_answered() {
    let scratch = Index::of(["a".repeat(200)]).install();

    assert_selects(&scratch, &format!("-I {}b*", "*a?".repeat(50)), &[]);
}

#[test]
fn no_match_is_a_silent_success() {
    let ran = install().ok("-x game -I absent.xml -o out");

    assert_eq!(ran.prints(&[]).stderr, "");
}

#[test]
fn a_real_failure_gives_2_and_costs_only_its_file() {
    let scratch = Index::of(["bad", "good"])
        .with_first_file_damaged()
        .install();

    scratch.run("-x game -o out", 2).says("bad").prints(&[]);
    assert_eq!(scratch.files("out"), ["good"]);
    scratch.run("-l ./absent", 2).says("absent");
}

#[test]
fn a_wrong_folder_of_volumes_leads_to_the_usual_ones() {
    let scratch = install();

    scratch.ok("-x game -p nowhere -I plain -o out");

    assert_eq!(scratch.read("out/plain"), b"plain");
}

#[test]
fn a_line_that_works_for_wows_depack_or_as_a_command_keeps_its_meaning() {
    let scratch = install();
    let none = ["Found 0 matching files:"];

    // `game` is a folder of indexes, and here also an expression or a path in the archive.
    scratch.ok("-s game -I game").prints(&none);
    scratch.ok("-I game -s -x").prints(&none);
    scratch
        .run("--extract game -I game -o file", 1)
        .says("error: game");
    scratch.ok("--extract plain -I game -o file");
    assert_eq!(scratch.read("file"), b"plain");

    for line in ["ls game -l plain", "-q ls game -l plain"] {
        assert_contains(&scratch.ok(line).stdout, "plain");
    }
    scratch.run("ls -l", 2).says("depack ls");
}

#[test]
fn a_wrong_line_is_explained_in_the_terms_of_its_tool() {
    let scratch = install();

    scratch.run("-x", 2).says("<INPUT>");
    scratch
        .run("-x game extra", 2)
        .says("extra")
        .says("<INPUT>");
    scratch.run("-W game --wrong", 2).never_says("<INPUT>");
    scratch.run("lst game -l", 2).never_says("<INPUT>");
}

#[test]
fn the_name_of_the_program_chooses_only_the_help() {
    let scratch = install();
    let (_folder, renamed) = renamed_depack();
    let run = |line: &str| Ran::of(scratch.program(&renamed).args(line.split(' ')), 0);

    assert_contains(&run("--help").stdout, "--list-sizes");
    assert!(!scratch.ok("--help").stdout.contains("--list-sizes"));
    assert_contains(&run("ls --help").stdout, "--json");
    run("ls game plain").prints(&["plain"]);
}
