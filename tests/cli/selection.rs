//! Patterns, exclusions and lists.

use std::fs::File;

use crate::support::index::Index;
use crate::support::{Ran, Scratch, as_people_save_it};

const UNDER_SUB: &[&str] = &["gui/sub/b.png", "gui/sub/c.xml"];

fn install() -> Scratch {
    Index::of([
        "gui/a.png",
        "gui/sub/b.png",
        "gui/sub/c.xml",
        "guide.txt",
        "top.png",
        "x[1].txt",
        "x1.txt",
        "Флаг/Я.png",
    ])
    .install()
}

#[track_caller]
fn assert_selects(patterns: &str, expected: &[&str]) {
    let ran = install().ok(&format!("ls game {patterns}"));
    ran.prints(expected);
}

#[test]
fn a_folder_selects_all_under_it_however_it_is_written() {
    assert_selects("gui/sub", UNDER_SUB);
    assert_selects(r"'\GUI\Sub\'", UNDER_SUB);
    assert_selects("/gui/sub/ ./gui/sub/b.png", UNDER_SUB);
    assert_selects("'gui/s*/'", UNDER_SUB);
}

#[test]
fn a_path_selects_its_file_in_any_case_and_before_any_glob() {
    assert_selects("GUI/A.PNG", &["gui/a.png"]);
    assert_selects("'x[1].txt'", &["x[1].txt"]);
}

#[test]
fn globs_select_as_documented() {
    assert_selects("'gui/*'", &["gui/a.png"]);
    assert_selects("'/*.png'", &["top.png"]);
    assert_selects("'gui/**/*.PNG'", &["gui/a.png", "gui/sub/b.png"]);
    assert_selects("'*.{xml,none}'", &["gui/sub/c.xml"]);
    assert_selects("'x[12].txt'", &["x1.txt"]);
    assert_selects("'флаг/*'", &["Флаг/Я.png"]);
}

#[test]
fn exclusions_take_files_away() {
    assert_selects("gui --exclude gui/a.png", UNDER_SUB);
    assert_selects("'?.png' --exclude флаг", &["gui/a.png", "gui/sub/b.png"]);
    assert_selects(
        "/ --exclude '*.png' --exclude '*.txt' --exclude absent",
        &["gui/sub/c.xml"],
    );
}

#[test]
fn an_exact_spelling_wins_over_the_others() {
    let scratch = Index::of(["a/Flag", "a/flag", "a/flag "]).install();

    scratch.ok("ls game 'a/flag '").prints(&["a/flag "]);
    scratch.ok("ls game a/flag").prints(&["a/flag"]);
}

#[test]
fn an_inexact_spelling_means_all_the_others() {
    let scratch = Index::of(["a/Flag", "a/flag", "a/flag "]).install();

    let ls = scratch.ok("ls game a/FLAG A/FLAG");
    let cat = scratch.run("cat game a/FLAG", 2);

    ls.prints(&["a/Flag", "a/flag"]);
    cat.says("could mean a/Flag or a/flag");
}

#[test]
fn a_pattern_that_selects_nothing_is_reported_and_the_rest_goes_on() {
    let ran = install().run("ls game gui/sab top.png", 1);

    ran.prints(&["top.png"]);
    ran.says("gui/sab: nothing matches");
    ran.says("nearest: gui/sub");
}

#[test]
fn a_bare_name_is_told_its_folder() {
    let ran = install().run("ls game c.xml", 1);

    ran.says("nearest: gui/sub/c.xml");
}

#[test]
fn extracting_nothing_makes_no_folder() {
    let scratch = install();

    scratch.run("extract game absent -O out", 1);

    assert!(!scratch.exists("out"));
}

#[test]
fn selecting_nothing_is_an_error_where_the_status_is_an_answer() {
    let scratch = install();

    scratch.run("grep game gui absent", 2);
    scratch.run("verify game absent", 2);
    scratch.run("diff game game absent", 2);
}

#[test]
fn a_malformed_pattern_is_an_error() {
    let scratch = install();

    scratch.run("ls game '[a'", 2);
    scratch.run("ls game ''", 2);
}

#[test]
fn lists_work_as_people_save_them() {
    let scratch = install();
    let mut lists = as_people_save_it("gui\\a.png \n\n  \n/Флаг/Я.png\ntop.png");
    lists.push("gui/a.png\0top.png\0Флаг/Я.png\0".into());

    for list in lists {
        scratch.write("list", list);
        let stdin = File::open(scratch.path("list")).unwrap();

        let named = scratch.ok("ls game --files-from list");
        let piped = Ran::of(scratch.command("ls game --files-from -").stdin(stdin), 0);

        named.prints(&["gui/a.png", "top.png", "Флаг/Я.png"]);
        assert_eq!(piped.stdout, named.stdout);
    }
}

#[test]
fn an_empty_list_selects_nothing() {
    let scratch = install();
    scratch.write("list", "");

    scratch.ok("ls game --files-from list").prints(&[]);
}

#[test]
fn a_missing_list_is_named() {
    let ran = install().run("ls game --files-from absent", 2);

    ran.says("absent");
}
