//! The notes, worded and in order, but not yet laid out.

use super::phrase::Phrase;
use crate::game::patch::Verdict;

pub struct Document {
    /// Empty if everything was compared, and nothing changed.
    pub sections: Vec<Section>,
}

pub struct Section {
    pub title: &'static str,
    pub groups: Vec<Group>,
}

impl Section {
    /// A section without subheadings.
    pub(super) fn of_lines(title: &'static str, lines: Vec<Line>) -> Self {
        let mut groups = Vec::new();
        if !lines.is_empty() {
            groups.push(Group {
                heading: Heading::None,
                lines,
            });
        }
        Self { title, groups }
    }
}

pub struct Group {
    pub heading: Heading,
    pub lines: Vec<Line>,
}

pub enum Heading {
    None,
    /// A type of entry, such as `Aircraft`.
    Type(Phrase),
    /// Exactly the ships that the lines are true of.
    Ships(Vec<Phrase>),
}

#[derive(PartialEq, Eq, Hash)]
pub struct Line {
    pub verdict: Option<Verdict>,
    pub text: Phrase,
    /// The lines that stand under this one.
    pub lines: Vec<Line>,
}

impl Line {
    pub(super) fn new(text: Phrase) -> Self {
        Self::above(text, Vec::new())
    }

    pub(super) fn above(text: Phrase, lines: Vec<Self>) -> Self {
        Self {
            verdict: None,
            text,
            lines,
        }
    }
}
