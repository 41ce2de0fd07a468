//! Tests of globs and exclusions on plain lists of paths.

use std::cell::Cell;

use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::error::ErrorKind;
use crate::select::{Paths, Patterns};

/// Sorted paths that count how often one of them is looked at.
struct List {
    paths: Vec<String>,
    accesses: Cell<usize>,
}

impl List {
    fn new(paths: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let mut paths: Vec<String> = paths.into_iter().map(Into::into).collect();
        paths.sort();
        let accesses = Cell::new(0);
        Self { paths, accesses }
    }

    fn select(&self, globs: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<&str> {
        let selected = Patterns::any_of(globs).select_from(self).unwrap();
        let positions = selected.positions.into_iter();
        positions.map(|at| self.paths[at].as_str()).collect()
    }

    fn without(&self, exclusion: &str) -> Vec<&str> {
        let patterns = Patterns::all().excluding(exclusion);
        let positions = patterns.select_from(self).unwrap().positions.into_iter();
        positions.map(|at| self.paths[at].as_str()).collect()
    }

    fn error_kind(&self, globs: impl IntoIterator<Item = impl AsRef<[u8]>>) -> ErrorKind {
        let outcome = Patterns::any_of(globs).select_from(self);
        outcome.err().expect("it should be refused").kind()
    }
}

impl Paths for List {
    fn count(&self) -> usize {
        self.paths.len()
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        self.accesses.set(self.accesses.get() + 1);
        self.paths[position].as_bytes().clone_into(path);
    }
}

fn numbered(count: usize) -> List {
    List::new((0..count).map(|file| format!("top/d{}/f{file}x.dds", file / 10)))
}

#[test]
fn brackets_follow_glob_7_in_any_case() {
    let list = List::new(["-", "7", "Q", "]", "_", "b", "x/y", "Я"]);

    assert_eq!(list.select(["/[0-z]"]), ["7", "Q", "]", "_", "b"]);
    assert_eq!(list.select(["/[_-z]"]), ["Q", "_", "b"]);
    assert_eq!(list.select(["/[!a-z]"]), ["-", "7", "]", "_", "Я"]);
    assert_eq!(list.select(["/[^[:punct:][:alpha:]]"]), ["7", "Я"]);
    assert_eq!(list.select(["/[]-]"]), ["-", "]"]);
    assert_eq!(list.select(["/[[.-.][=q=]а-я]"]), ["-", "Q", "Я"]);
    assert!(list.select(["/x[!a]y", "/x?y", "/x[.-0]y"]).is_empty());
}

#[test]
fn a_wildcard_takes_one_character_however_many_bytes_it_has() {
    for character in ["é", "e\u{301}", "Я", "本", "🚢"] {
        let name = format!("{character}a");
        let list = List::new(["ba", &name]);

        assert_eq!(list.select(["??"]).len(), 2, "{character}");
        assert_eq!(list.select([format!("[{character}]a")]), [&name]);
        assert_eq!(list.select([format!("[!{character}]*")]), ["ba"]);
        assert!(
            list.select(["???", "????", "?????"]).is_empty(),
            "{character}"
        );
    }
}

#[test]
fn a_glob_finds_its_folder_with_either_form_of_accents() {
    let paths = ["top/cafe\u{301}/a", "top/caf\u{e9}/b"];

    for glob in ["top/caf\u{e9}/*", "top/cafe\u{301}/?", "top/caf[\u{e9}]/*"] {
        assert_eq!(List::new(paths).select([glob]), paths);
    }
}

#[test]
fn braces_may_nest_and_hold_empty_choices() {
    let list = List::new(["a/b/c", "a/c", "a/c,", "a/c_n", "top"]);

    assert_eq!(list.select(["c{,_{m,n}}"]), ["a/b/c", "a/c", "a/c_n"]);
    assert_eq!(list.select(["a/{,b}/c"]), ["a/b/c", "a/c"]);
    assert_eq!(list.select(["c{[,]}"]), ["a/c,"]);
    assert!(list.select(["{,}", "{}", "{/,}", "{,}/", ""]).is_empty());
}

#[test]
fn two_stars_cross_folders_beside_a_name_too() {
    let list = List::new(["a/b/c.xml", "a/d.xml", "ab.xml"]);

    assert_eq!(list.select(["a/**.xml"]), ["a/b/c.xml", "a/d.xml"]);
    assert_eq!(list.select(["b**l"]), ["a/b/c.xml"]);
}

#[test]
fn a_final_slash_asks_for_folders() {
    assert_eq!(List::new(["a/b", "ab"]).select(["a*/"]), ["a/b"]);
}

#[test]
fn an_exclusion_takes_all_below_a_folder_that_it_matches() {
    let list = List::new(["mod/drafts.txt", "mod/old/a", "mod/old/deep/b", "old.txt"]);

    for exclusion in [
        "mod/old/*",
        "mod/o*d",
        r"MOD\OLD\*",
        "*/old",
        "**/old",
        "ol?",
        "{old,older}",
        "old",
        r"Old\",
    ] {
        let kept = list.without(exclusion);
        assert_eq!(kept, ["mod/drafts.txt", "old.txt"], "{exclusion}");
    }
    assert_eq!(list.without("mod/*"), ["old.txt"]);
}

#[test]
fn an_excluded_name_is_at_any_depth_only_if_the_root_lacks_it() {
    let list = List::new(["a/b}", "a/top/c", "top/d"]);

    assert_eq!(list.without("top"), ["a/b}", "a/top/c"]);
    assert_eq!(list.without("b}"), ["a/top/c", "top/d"]);
    for anchored in ["/c", "./c", "top/c", "c/"] {
        assert_eq!(list.without(anchored).len(), 3, "{anchored}");
    }
}

#[test]
fn an_excluded_folder_goes_in_every_spelling_and_a_file_in_its_own() {
    let folders = List::new(["CAF\u{c9}/a", "cafe\u{301}/b", "caf\u{e9}/c", "top"]);
    let files = List::new(["a/Flag", "a/flag"]);

    assert_eq!(folders.without("caf\u{e9}"), ["top"]);
    assert_eq!(files.without("a/flag"), ["a/Flag"]);
}

#[test]
fn malformed_globs_are_refused() {
    for glob in ["[a", "[]", "[z-a]", "[[:digits:]]", "{a", "*}", "{1..3}"] {
        assert_eq!(numbered(1).error_kind([glob]), ErrorKind::InvalidInput);
    }
}

#[test]
fn a_glob_looks_only_in_its_fixed_folder() {
    let list = List::new((0..10_000).map(|file| format!("d{}/{file}", file / 1000)));

    assert_eq!(list.select(["D3/*7"]).len(), 100);
    assert!(
        list.accesses.get() < 3000,
        "{} accesses",
        list.accesses.get()
    );
}

/// Trying each glob on each file would take more steps than the limit allows.
#[test]
fn many_globs_of_any_shape_stay_within_the_limit() {
    let list = numbered(30_000);

    for shape in ["top/d#/*.dds", "**/d#/*", "*f#?x*", "t*/*/f#?x.*"] {
        let globs = (1..3000).map(|number| shape.replace('#', &number.to_string()));
        assert_eq!(list.select(globs).len(), 29_990, "{shape}");
    }
}

#[test]
fn globs_past_a_limit_are_refused() {
    let without_literal = (0..3000).map(|number| format!("*[!{number}]*[#]"));

    assert_eq!(
        numbered(1).error_kind(["{a,b}".repeat(99)]),
        ErrorKind::Limit
    );
    assert_eq!(numbered(3000).error_kind(without_literal), ErrorKind::Limit);
}

/// Globs that mean the same to globset: anchored, and with `**` only as a whole name.
fn any_glob() -> impl Strategy<Value = String> {
    let parts = ["a", "B", "?", "a*", "?*", "[a-b]", "{a,bb}", "b{,a}"];
    let name = vec(select(parts.to_vec()), 1..4).prop_map(|parts| parts.concat());
    let name = prop_oneof![3 => name, 1 => Just("*".into()), 1 => Just("**".into())];
    vec(name, 1..4).prop_map(|names| format!("{}*", names.join("/")).replace("***", "**"))
}

fn globset_matches(glob: &str, path: &str) -> bool {
    let mut builder = globset::GlobBuilder::new(glob);
    builder
        .literal_separator(true)
        .case_insensitive(true)
        .empty_alternates(true);
    builder.build().unwrap().compile_matcher().is_match(path)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn an_exclusion_agrees_with_globset_on_each_file_and_its_folders(
        paths in btree_set("[abA]{1,2}(/[abA]{1,2}){0,3}", 0..60),
        glob in any_glob(),
    ) {
        prop_assume!(glob.split('/').all(|name| name == "**" || !name.contains("**")));
        let list = List::new(paths.clone());
        let mut expected = Vec::from_iter(paths);
        expected.retain(|path| {
            let mut ends = path.match_indices('/').map(|(end, _)| end).chain([path.len()]);
            !ends.any(|end| globset_matches(&glob, &path[..end]))
        });

        prop_assert_eq!(list.without(&format!("/{glob}")), expected);
    }

    #[test]
    fn globs_agree_with_globset(
        paths in btree_set("[abA]{1,3}(/[abA]{1,3}){0,3}", 0..30),
        mut globs in vec(any_glob(), 1..8),
    ) {
        globs.retain(|glob| glob.split('/').all(|name| name == "**" || !name.contains("**")));
        let list = List::new(paths.clone());
        let mut expected = Vec::from_iter(paths);
        expected.retain(|path| globs.iter().any(|glob| globset_matches(glob, path)));

        prop_assert_eq!(list.select(globs.iter().map(|glob| format!("/{glob}"))), expected);
    }
}
