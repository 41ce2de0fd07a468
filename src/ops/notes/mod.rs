//! Patch notes: what changed between two builds, in words.
//!
//! 1. [`Notes`] holds the changes.
//! 2. `entries` and `tallies` sort them into the sections of a [`Document`], in the words of `sentence`.
//! 3. `markdown` writes that down. A page shows the same document from its [`Span`]s.

mod document;
mod entries;
mod markdown;
mod markup;
mod phrase;
mod sentence;
mod tallies;

pub use document::{Document, Group, Heading, Line, Section};
pub use phrase::{Phrase, Role, Span};

use super::compare::Diff;
use crate::error::Result;
use crate::game::patch::{Change, Kind, Patch, TextChange, compare_texts};
use crate::game::{Game, Texts};
use markup::Markup;
use sentence::Wording;

/// How many ships' names go on one line.
const SHIPS_A_LINE: usize = 4;

/// Everything that the notes are written from.
pub struct Notes<'a> {
    pub patch: Patch<'a>,
    pub old_texts: &'a Texts,
    pub new_texts: &'a Texts,
    pub text_changes: Vec<TextChange<'a>>,
    pub files: &'a Diff<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// What a player would not notice is only counted, and long texts and lists are cut short.
    Brief,
    All,
}

impl<'a> Notes<'a> {
    pub fn between(old: &'a Game<'_>, new: &'a Game<'_>, files: &'a Diff<'a>) -> Result<Self> {
        let patch = Patch::between(old.params()?, new.params()?)?;
        Ok(Self {
            patch,
            old_texts: old.texts(),
            new_texts: new.texts(),
            text_changes: compare_texts(old.texts(), new.texts()),
            files,
        })
    }

    pub fn document(&self, detail: Detail) -> Document {
        let markup = Markup { detail };
        let new = Wording {
            texts: self.new_texts,
            markup,
        };
        let old = Wording {
            texts: self.old_texts,
            markup,
        };

        let mut sections = vec![
            entries::ships(self, new),
            entries::reaching_no_ship(self, new),
            entries::added(self, new),
            entries::removed(self, old),
            tallies::technical_changes(self, new),
            tallies::texts(self, new),
            tallies::files(self, markup),
        ];
        sections.retain(|section| !section.groups.is_empty());
        Document { sections }
    }

    fn changes(&self, kind: Kind) -> impl Iterator<Item = &Change<'a>> {
        let changes = self.patch.changes.iter();
        changes.filter(move |change| change.kind() == kind)
    }
}

/// What to tell the reader when `side`, "old" or "new", has no catalogue.
pub fn without_texts(side: &str, language: &str) -> String {
    format!(
        "the {side} build has no texts in {language:?}, so texts are not compared and its entries keep their own names"
    )
}
