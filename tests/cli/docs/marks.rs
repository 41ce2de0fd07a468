//! Each sentence and each table row of docs/guarantees.md ends in a mark, which is one of:
//!
//! - `<!-- a_test another_test -->`, the tests that hold depack to it;
//! - `*(untested)*`, which a reader sees;
//! - `<!-- -->`, after words that promise nothing.

use std::collections::BTreeSet;
use std::path::Path;

use crate::support::tree_of;

const PAGE: &str = include_str!("../../../docs/guarantees.md");
const MARK_START: &str = "<!--";
const MARK_END: &str = "-->";
const UNTESTED: &str = "*(untested)*";
/// A section that says this needs no marks.
const UNTESTED_SECTION: &str = "No test repeats this section";

#[test]
fn every_guarantee_has_a_mark() {
    assert_eq!(unmarked(PAGE), [""; 0]);
}

#[test]
fn every_test_that_a_guarantee_names_exists() {
    let named = named_tests(PAGE);
    let existing = existing_tests();

    let missing: Vec<_> = named.difference(&existing).collect();

    assert!(named.len() > 50);
    assert!(missing.is_empty(), "no such tests: {missing:?}");
}

/// Markdown would end the paragraph there, and show the rest of the line unformatted.
#[test]
fn no_line_starts_with_a_mark() {
    for line in PAGE.lines() {
        assert!(!line.trim_start().starts_with(MARK_START), "{line}");
    }
}

#[test]
fn a_sentence_or_row_without_a_mark_is_found() {
    let page = "# Title\n\n\
        One. Two `a. b`. <!-- a -->\nThree. *(untested)* Four.\n\n\
        - Five\n- Six. <!-- b\n  c -->\n\n\
        | Head |\n|---|\n| Seven |\n| Eight. Nine <!-- d --> |\n";

    assert_eq!(unmarked(page), ["One", "Four.", "- Five", "| Seven |"]);
    assert_eq!(Vec::from_iter(named_tests(page)), ["a", "b", "c", "d"]);
}

fn unmarked(page: &str) -> Vec<String> {
    let page = page.replace(UNTESTED, "<!-- -->");
    let mut found = Vec::new();

    for section in page.split("\n## ") {
        if section.contains(UNTESTED_SECTION) {
            continue;
        }
        let after_heading = section.split("\n\n").skip(1);
        for block in after_heading {
            if block.starts_with('|') {
                found.extend(unmarked_rows(block));
            } else if !block.starts_with("```") {
                let items = block.replace("\n- ", "\n\n- ");
                found.extend(items.split("\n\n").flat_map(unmarked_sentences));
            }
        }
    }
    found
}

fn unmarked_rows(table: &str) -> impl Iterator<Item = String> {
    const HEAD_LINES: usize = 2;
    let rows = table.lines().skip(HEAD_LINES);
    rows.filter(|row| !row.contains(MARK_START))
        .map(str::to_owned)
}

fn unmarked_sentences(paragraph: &str) -> Vec<String> {
    let outside_code: String = paragraph.split('`').step_by(2).collect();
    let text = outside_code.replace('\n', " ");
    let mut found = Vec::new();

    let mut rest = text.as_str();
    while let Some((before, from_mark_on)) = rest.split_once(MARK_START) {
        // The mark is for the last sentence before it.
        if let Some((earlier, _)) = before.trim().rsplit_once(". ") {
            found.push(earlier.to_owned());
        }
        (_, rest) = from_mark_on.split_once(MARK_END).unwrap();
    }

    if !rest.trim().is_empty() {
        found.push(rest.trim().to_owned());
    }
    found
}

fn named_tests(page: &str) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for from_mark_on in page.split(MARK_START).skip(1) {
        let (mark, _) = from_mark_on.split_once(MARK_END).unwrap();
        names.extend(mark.split_whitespace().map(str::to_owned));
    }
    names
}

/// Read from the source, so that those of other systems and of other test programs count too.
fn existing_tests() -> BTreeSet<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut files: Vec<_> = tree_of(&root.join("src")).into_values().collect();
    files.extend(tree_of(&root.join("tests/cli")).into_values());
    for program in ["tests/memory.rs", "tests/public_api.rs"] {
        files.push(std::fs::read(root.join(program)).unwrap());
    }

    let mut names = BTreeSet::new();
    for file in files {
        let source = String::from_utf8_lossy(&file);
        for from_attribute_on in source.split("#[test]\n").skip(1) {
            let (_, from_name_on) = from_attribute_on.split_once("fn ").unwrap();
            let (name, _) = from_name_on.split_once('(').unwrap();
            names.insert(name.to_owned());
        }
    }
    names
}
