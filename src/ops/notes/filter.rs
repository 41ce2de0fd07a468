//! Narrows the patch notes to the lines that a reader asks for.

use super::NOT_COMPARED_TITLE;
use super::document::{Document, Group, ListItem, Section};
use super::phrase::{Phrase, ShipNames, SpanRole};
use crate::game::fold_name;
use crate::game::patch::Verdict;

/// What a line must have to be kept.
///
/// A line is read together with its heading and the lines that it is nested in.
#[derive(Clone)]
pub struct Filter<'a> {
    /// The folded words that have not been found yet.
    words: Vec<String>,
    /// The entry name of a ship that has not been found yet.
    ship: Option<&'a str>,
    verdict: Option<Verdict>,
}

impl<'a> Filter<'a> {
    /// Creates a filter for the lines that have all of `words`, are about `ship`, and have
    /// `verdict`.
    ///
    /// Words match in any case, with or without accents, and numbers with or without commas. The
    /// start of a ship's index or entry name matches that ship.
    pub fn new(words: &str, ship: Option<&'a str>, verdict: Option<Verdict>) -> Self {
        Self {
            words: words.split_whitespace().map(fold_name).collect(),
            ship,
            verdict,
        }
    }

    /// Returns whether every line passes.
    pub fn is_empty(&self) -> bool {
        self.words.is_empty() && self.ship.is_none() && self.verdict.is_none()
    }

    /// Returns the lines that pass. What could not be compared always stays, since it may be the
    /// reason that a line is missing.
    pub fn apply(&self, document: &Document) -> Document {
        let sections = document.sections.iter();
        Document {
            title: document.title.clone(),
            sections: sections.filter_map(|all| self.section(all)).collect(),
            ships: document.ships.clone(),
            is_filtered: true,
        }
    }

    /// Returns how many lines pass, without those that only introduce others.
    pub fn count(&self, document: &Document) -> usize {
        let sections = document.sections.iter();
        let compared = sections.filter(|section| section.title != NOT_COMPARED_TITLE);
        let groups = compared.flat_map(|section| &section.groups);
        let kept = groups.filter_map(|group| self.group(group));
        kept.map(|group| count_innermost(&group.lines)).sum()
    }

    fn section(&self, section: &Section) -> Option<Section> {
        let title = section.title;
        if title == NOT_COMPARED_TITLE {
            return Some(section.clone());
        }
        let groups = section.groups.iter().filter_map(|group| self.group(group));
        let groups: Vec<_> = groups.collect();
        (!groups.is_empty()).then_some(Section { title, groups })
    }

    fn group(&self, group: &Group) -> Option<Group> {
        let lines = match &group.heading {
            Some(heading) => self.below(heading).lines(&group.lines),
            None => self.lines(&group.lines),
        };
        (!lines.is_empty()).then(|| Group {
            heading: group.heading.clone(),
            lines,
        })
    }

    fn lines(&self, lines: &[ListItem]) -> Vec<ListItem> {
        lines.iter().filter_map(|line| self.line(line)).collect()
    }

    fn line(&self, line: &ListItem) -> Option<ListItem> {
        let rest = self.below(&line.text);
        let nested = rest.lines(&line.lines);
        let has_verdict = self.verdict.is_none() || self.verdict == line.verdict;
        let matches = rest.words.is_empty() && rest.ship.is_none() && has_verdict;
        (matches || !nested.is_empty()).then(|| ListItem {
            verdict: line.verdict,
            text: line.text.clone(),
            lines: nested,
        })
    }

    /// Returns the filter for what is nested below `phrase`: without what the phrase has.
    fn below(&self, phrase: &Phrase) -> Self {
        let mut rest = self.clone();
        rest.ship = self.ship.filter(|id| !is_about(phrase, id));
        if rest.words.is_empty() {
            return rest;
        }

        let spans = phrase.spans().iter();
        let text = fold_name(&String::from_iter(spans.map(|span| span.text.as_str())));
        let without_commas = text.replace(',', "");
        rest.words.retain(|word| {
            let is_written = text.contains(word) || without_commas.contains(word);
            !is_written && !phrase.ships().iter().any(|ship| names(word, ship))
        });
        rest
    }
}

/// Counts the lines that have no nested ones, at any depth.
fn count_innermost(lines: &[ListItem]) -> usize {
    let count = |line: &ListItem| count_innermost(&line.lines).max(1);
    lines.iter().map(count).sum()
}

/// Returns whether a phrase stands for a ship, or names its entry or a field of that entry.
fn is_about(phrase: &Phrase, id: &str) -> bool {
    let is_entry = |code: &str| {
        let field = code.strip_prefix(id);
        field.is_some_and(|field| field.is_empty() || field.starts_with('.'))
    };
    let mut spans = phrase.spans().iter();
    phrase.ships().iter().any(|ship| ship.id == id)
        || spans.any(|span| span.role == SpanRole::Code && is_entry(&span.text))
}

/// Returns whether a folded word names a ship. Only the start of a code counts, or a figure such
/// as `110` would find `PZSD110`.
fn names(word: &str, ship: &ShipNames) -> bool {
    let mut codes = ship.index.iter().chain([&ship.id]);
    fold_name(&ship.name).contains(word) || codes.any(|code| fold_name(code).starts_with(word))
}
