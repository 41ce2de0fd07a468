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

    let ran = scratch.run("extract game absent -O out", 1);

    ran.says("absent: nothing matches");
    assert!(!scratch.exists("out"));
}

#[test]
fn selecting_nothing_is_an_error_where_the_status_is_an_answer() {
    let scratch = install();

    for command in ["grep game gui", "verify game", "diff game game"] {
        let unmatched = scratch.run(&format!("{command} absent"), 2);
        let excluded = scratch.run(&format!("{command} gui --exclude gui/*"), 2);

        unmatched.says("absent: nothing matches");
        excluded.says("no file is left after the exclusions");
    }
}

#[test]
fn a_malformed_pattern_is_an_error() {
    let scratch = install();

    scratch.run("ls game '[a'", 2).says("not a valid glob");
    scratch.run("ls game ''", 2).says("a pattern is empty");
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
    let scratch = install();
    let cause = File::open(scratch.path("absent")).unwrap_err();

    let ran = scratch.run("ls game --files-from absent", 2);

    ran.prints(&[]).says(&format!("absent: {cause}"));
}

#[test]
fn an_empty_exclusion_leaves_nothing_out() {
    assert_selects("gui/sub --exclude '' --exclude ' '", UNDER_SUB);
}

#[test]
fn a_list_in_two_encodings_is_refused() {
    let scratch = install();
    scratch.write("list", b"top.png\r\ng\0u\0i\0/\0a\0\r\0\n\0");

    let ran = scratch.run("ls game --files-from list", 2);

    ran.prints(&[]).says("list: its encoding is mixed");
}

#[test]
fn a_list_in_a_code_page_finds_such_names_and_explains_its_misses() {
    let scratch = Index::of([&b"old\xe9"[..], "café".as_bytes()]).install();
    scratch.write("list", b"old\xe9\r\ncaf\xe9\r\n");

    let ran = scratch.run("ls game --files-from list", 1);

    ran.prints(&[r"old\xe9"]).says_once("code page");
}

#[test]
fn a_byte_that_is_not_utf8_counts_as_one_character() {
    let scratch = Index::of([&b"caf\xe9"[..], b"\xf4\xeb\xe0\xe3.png"]).install();

    for glob in ["caf?", "caf[!e]", "c*"] {
        scratch.ok(&format!("ls game {glob}")).prints(&[r"caf\xe9"]);
    }
    let ran = scratch.ok("ls game ????.png");
    ran.prints(&[r"\xf4\xeb\xe0\xe3.png"]);
}

#[test]
fn accents_match_whether_joined_or_separate() {
    let scratch = Index::of(["a/caf\u{e9}", "b/cafe\u{301}"]).install();

    let paths = scratch.ok("ls game a/cafe\u{301} B/CAF\u{c9}");
    let glob = scratch.ok("ls game '*f\u{e9}'");

    paths.prints(&["a/caf\u{e9}", "b/cafe\u{301}"]);
    assert_eq!(glob.stdout, paths.stdout);
}

#[test]
fn globs_find_the_same_on_any_number_of_threads() {
    let paths = (0..9000).map(|file| format!("d{}/{file}", file % 7));
    let scratch = Index::of(paths).install();

    let one = scratch.ok("ls game '*7' -j 1");
    let many = scratch.ok("ls game '*7' -j 4");

    assert_eq!(one.stdout.lines().count(), 900);
    assert_eq!(one.stdout, many.stdout);
}

#[test]
fn a_star_that_meets_only_folders_gets_the_pattern_that_was_meant() {
    let scratch = Index::of(["gui/flags/a.png", "top/b", "top/sub/c"]).install();

    scratch.run("ls game gui/*", 1).says(r#""gui/**""#);
    scratch.run("ls game /*", 1).says(r#""/**""#);
    scratch.run("ls game gui/*.png", 1).says("gui/**/*.png");
    scratch.run("ls game gui/*.xml", 1).never_says("**");
    scratch.run("cat game gui/*", 1).never_says("**");
    scratch.ok("ls game gui/**").prints(&["gui/flags/a.png"]);
}

#[test]
fn an_exclusion_leaves_out_the_folders_that_it_matches_in_every_command() {
    let scratch = Index::of(["top/a", "top/private/plans/b", "top/private/c"]).install();
    scratch.write("empty.jsonl", "");

    for exclusion in ["top/private/*", "priv*", "private", r"'TOP\Private\*'"] {
        let run =
            |line: &str, status| scratch.run(&format!("{line} --exclude {exclusion}"), status);

        run("ls game", 0).prints(&["top/a"]);
        run("ls game top", 0).prints(&["top/a"]);
        run("ls game top/a top/private/plans/b", 0).prints(&["top/a"]);
        run("grep game -l top", 0).prints(&["top/a"]);
        run("verify game", 0).says("verified 1 file");
        run("diff empty.jsonl game", 1).prints(&["A\ttop/a"]);
        run("extract game --dry-run", 0).prints(&["top/a"]);
        run("extract game --changed-since empty.jsonl --dry-run", 0).prints(&["top/a"]);
    }
}

#[test]
fn a_leading_dot_starts_a_glob_at_the_root() {
    assert_selects("'./*.png'", &["top.png"]);
}

#[test]
#[cfg_attr(
    not(target_os = "linux"),
    ignore = "needs a disk that keeps two spellings apart"
)]
fn a_folder_of_a_vpk_is_selected_in_every_spelling() {
    let scratch = Scratch::new();
    scratch.write("mymod/GUI/a", "a");
    scratch.write("mymod/gui/b", "b");
    scratch.ok("pack mymod mod.vpk");

    let listed = scratch.ok("ls mod.vpk gui").stdout;

    assert_eq!(listed.to_lowercase(), "gui/a\ngui/b\n");
}
