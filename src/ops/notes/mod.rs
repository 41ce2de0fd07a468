//! Writes the patch notes: what changed between two builds, in words.
//!
//! 1. [`Notes::new`] compares the builds. The command and the browser page both call it.
//! 2. `entries` and `summaries` sort the changes into the sections of a [`Document`].
//! 3. `wording` turns each change into a `phrase`, and `escape` makes text from the game safe in it.
//! 4. `document` writes Markdown. The page shows the same document from its [`Span`]s.

mod document;
mod entries;
mod escape;
mod phrase;
mod summaries;
mod wording;

pub use document::{Document, Group, Heading, ListItem, Section};
pub use phrase::{Phrase, Span, SpanRole};

use std::path::Path;
use std::sync::LazyLock;

use super::compare::{self, Diff, Side};
use crate::error::{Error, Result, Warning, WithPath, error};
use crate::game::patch::{ChangeCategory, Patch, TextChange, ValueChange, compare_texts};
use crate::game::{Game, Texts};
use crate::select::Patterns;
use crate::util::parallel::Threads;
use crate::util::text::pluralize;
use escape::Escaper;
use wording::Wording;

/// How many ships' names go on one line.
const SHIPS_PER_LINE: usize = 4;

/// Stands in for texts that cannot be read.
static NO_TEXTS: LazyLock<Texts> = LazyLock::new(Texts::default);

/// One of the two builds that are compared.
pub struct Build<'a, 'g> {
    pub game: &'a Game<'g>,
    pub files: Side<'a>,
    /// The path that the build was opened from. Errors name it.
    pub path: &'a Path,
}

/// All differences between two builds.
pub struct Notes<'a> {
    pub patch: Patch<'a>,
    pub old_texts: &'a Texts,
    pub new_texts: &'a Texts,
    pub text_changes: Vec<TextChange<'a>>,
    pub files: Diff<'a>,
    /// Why the texts could not be compared.
    text_failure: Option<Error>,
    has_damaged_index: bool,
}

/// How much the notes list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// What a player would not notice is only counted, and long texts and lists are cut short.
    Brief,
    All,
}

impl<'a> Notes<'a> {
    /// Compares the files, the game data and the texts of two builds.
    ///
    /// If only the old texts cannot be read, that is among the [`failures`](Self::failures) and the
    /// rest is compared, since a snapshot cannot be taken again.
    pub fn new(old: Build<'a, '_>, new: Build<'a, '_>, threads: Threads) -> Result<Self> {
        let files = compare::diff_sides(old.files, new.files, &Patterns::all(), threads)?;
        let new_texts = new.game.texts().with_path(new.path)?;
        let (old_params, new_params) = threads.join(|| old.game.params(), || new.game.params());
        let patch = Patch::new(
            old_params.with_path(old.path)?,
            new_params.with_path(new.path)?,
        )?;

        let is_damaged = |game: &Game<'_>| {
            game.archive()
                .is_some_and(|archive| archive.damage().next().is_some())
        };
        let mut notes = Self {
            patch,
            old_texts: old.game.texts().unwrap_or(&NO_TEXTS),
            new_texts,
            text_changes: Vec::new(),
            files,
            text_failure: None,
            has_damaged_index: is_damaged(old.game) || is_damaged(new.game),
        };
        match comparable_texts(old.game, new_texts) {
            Ok(old_texts) => notes.text_changes = compare_texts(old_texts, new_texts),
            Err(cause) => {
                notes.text_failure = Some(cause.context("the old texts were not compared"))
            }
        }
        Ok(notes)
    }

    /// Returns why files or texts could not be compared. Each archive reports its own damage.
    pub fn failures(&self) -> impl Iterator<Item = &Error> {
        self.files.failures.iter().chain(&self.text_failure)
    }

    /// Returns the warnings about the new texts, and then those about the old ones.
    pub fn warnings(&self) -> impl Iterator<Item = &Warning> {
        let new = self.new_texts.warnings().iter();
        new.chain(self.old_texts.warnings())
    }

    /// Words the differences, and sorts them into sections.
    pub fn document(&self, detail: Detail) -> Document {
        let escaper = Escaper { detail };
        let new = Wording {
            texts: self.new_texts,
            escaper,
        };
        let old = Wording {
            texts: self.old_texts,
            escaper,
        };

        let mut sections = vec![
            not_compared(self),
            entries::ships(self, new),
            entries::without_ship(self, new),
            entries::added(self, new),
            entries::removed(self, old),
            summaries::technical_changes(self, new),
            summaries::texts(self, new),
            summaries::files(self, escaper),
        ];
        sections.retain(|section| !section.groups.is_empty());
        Document { sections }
    }

    fn changes(&self, kind: ChangeCategory) -> impl Iterator<Item = &ValueChange<'a>> {
        let changes = self.patch.changes.iter();
        changes.filter(move |change| change.category() == kind)
    }
}

/// Returns the old build's texts, if they are in the language of `new`.
fn comparable_texts<'a>(old: &'a Game<'_>, new: &Texts) -> Result<&'a Texts> {
    let old = old.texts()?;
    let difference = match (old.language(), new.language()) {
        (None, Some(_)) => "the old build has no texts".to_owned(),
        (Some(_), None) => "the new build has no texts".to_owned(),
        (Some(old), Some(new)) if old != new => {
            format!("they are in {old:?}, and the new ones in {new:?}")
        }
        _ => return Ok(old),
    };
    Err(error!(NotFound, "{difference}"))
}

/// Lists what could not be compared, so that nobody takes the notes for complete.
fn not_compared(notes: &Notes<'_>) -> Section {
    let mut gaps = Vec::new();
    if notes.has_damaged_index {
        gaps.push("An index is damaged, so changes may be missing or wrong".to_owned());
    }
    if !notes.files.failures.is_empty() {
        let errors = pluralize(notes.files.failures.len(), "error");
        gaps.push(format!("Some files could not be read: {errors}"));
    }
    if notes.text_failure.is_some() {
        gaps.push("The texts could not be compared".to_owned());
    }

    let lines = gaps.into_iter().map(|gap| ListItem::new(gap.into()));
    Section::from_lines("Not compared", lines.collect())
}
