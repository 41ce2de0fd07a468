//! Writes the patch notes: what changed between two builds, in words.
//!
//! 1. [`Notes::new`] compares the builds. The command and the browser page both call it.
//! 2. `ships` builds the sections about ships, from the lines that `card_lines` words.
//! 3. `stored` and `summaries` count or list the rest.
//! 4. Every line is a `phrase`, and `escape` makes text from the game safe in it.
//! 5. `document` writes Markdown. The page shows the same document from its [`Span`]s.
//! 6. `filter` narrows a document to some of its lines.

mod card_lines;
mod document;
mod escape;
mod filter;
mod phrase;
mod ships;
mod stored;
mod summaries;

pub use document::{Document, Group, ListItem, Section};
pub use filter::Filter;
pub use phrase::{Phrase, Span, SpanRole};

use std::collections::HashSet;
use std::path::Path;

use super::compare::{self, Diff, Side};
use crate::archive::Archive;
use crate::error::{Error, Result, Warning, WithPath, error};
use crate::game::patch::{ChangeCategory, Patch, TextChange, ValueChange, compare_texts};
use crate::game::{Game, Ship, Texts};
use crate::util::parallel::Threads;
use crate::util::text::pluralize;
use escape::Escaper;
use phrase::phrase;
use ships::FleetChanges;

const NOT_COMPARED_TITLE: &str = "Not compared";

/// One of the two builds that are compared.
pub struct Build<'a, 'g> {
    pub game: &'a Game<'g>,
    /// `None` for a loose `GameParams.data`.
    pub files: Option<Side<'a>>,
    /// The path that the build was opened from. Errors name it.
    pub path: &'a Path,
}

impl Build<'_, '_> {
    /// Returns the build's number, or else the name of its file or folder.
    fn name(&self) -> String {
        if let Some(number) = self.game.archive().and_then(Archive::build) {
            return format!("build {number}");
        }
        let name = self.path.file_name().unwrap_or(self.path.as_os_str());
        name.to_string_lossy().into_owned()
    }
}

/// All differences between two builds.
pub struct Notes<'a> {
    pub patch: Patch<'a>,
    /// The new texts stand in for old ones that cannot be compared with them.
    old_texts: &'a Texts,
    pub new_texts: &'a Texts,
    pub text_changes: Vec<TextChange<'a>>,
    /// `None` if a side has no list of files, or if the notes are narrowed to some ships.
    pub files: Option<Diff<'a>>,
    /// The warnings about the old texts.
    pub old_warnings: &'a [Warning],
    old_name: String,
    new_name: String,
    /// Whether the user chose the ships, so that none is left out for its group.
    is_narrowed: bool,
    file_failures: Vec<Error>,
    /// Why the texts could not be compared.
    text_failure: Option<Error>,
    has_damaged_index: bool,
    threads: Threads,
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
        let (old_name, new_name) = (old.name(), new.name());
        let mut files = match (old.files, new.files) {
            (Some(old), Some(new)) => Some(compare::diff_packed_files(old, new, threads)?),
            _ => None,
        };
        let file_failures = files
            .as_mut()
            .map(|files| std::mem::take(&mut files.failures));

        let ((old_params, old_texts), (new_params, new_texts)) = threads.join(
            || (old.game.params(), old.game.texts()),
            || (new.game.params(), new.game.texts()),
        );
        let new_texts = new_texts.with_path(new.path)?;
        let patch = Patch::new(
            old_params.with_path(old.path)?,
            new_params.with_path(new.path)?,
            threads,
        )?;

        let is_damaged = |game: &Game<'_>| {
            game.archive()
                .is_some_and(|archive| archive.damage().next().is_some())
        };
        let mut notes = Self {
            patch,
            old_texts: new_texts,
            new_texts,
            text_changes: Vec::new(),
            files,
            old_warnings: old.game.texts().map_or(&[], Texts::warnings),
            old_name,
            new_name,
            is_narrowed: false,
            file_failures: file_failures.unwrap_or_default(),
            text_failure: None,
            has_damaged_index: is_damaged(old.game) || is_damaged(new.game),
            threads,
        };
        match old_texts.and_then(|old_texts| comparable_texts(old_texts, new_texts)) {
            Ok(old_texts) => {
                notes.old_texts = old_texts;
                notes.text_changes = compare_texts(old_texts, new_texts);
            }
            Err(cause) => {
                notes.text_failure = Some(cause.context("the old texts were not compared"))
            }
        }
        Ok(notes)
    }

    /// Returns the ships of both builds, each once, for the user to choose from.
    pub fn ships(&self) -> Vec<Ship<'a>> {
        let old = |entry| Ship::from_entry(entry, self.old_texts);
        let new = |entry| Ship::from_entry(entry, self.new_texts);
        let mut ships = Vec::new();
        ships.extend(self.patch.added.iter().copied().filter_map(new));
        ships.extend(self.patch.removed.iter().copied().filter_map(old));
        for ship in &self.patch.ships {
            // A ship that this patch retires can still be chosen as the ship that it was.
            let listed = new(ship.new).filter(|ship| ship.availability.is_listed());
            ships.extend(listed.or_else(|| old(ship.old)));
        }
        ships
    }

    /// Leaves out everything but the ships with these entry names. The failures stay.
    pub fn narrow(&mut self, ships: &HashSet<&str>) -> Result<()> {
        self.is_narrowed = true;
        self.text_changes.clear();
        self.files = None;
        self.patch.narrow(ships)
    }

    /// Returns why files or texts could not be compared. Each archive reports its own damage.
    pub fn failures(&self) -> impl Iterator<Item = &Error> {
        self.file_failures.iter().chain(&self.text_failure)
    }

    /// Returns the warnings about the new texts, and then those about the old ones.
    pub fn warnings(&self) -> impl Iterator<Item = &Warning> {
        let new = self.new_texts.warnings().iter();
        new.chain(self.old_warnings)
    }

    /// Words the differences, and sorts them into sections.
    pub fn document(&self, detail: Detail) -> Document {
        let escaper = Escaper { detail };
        let fleet = FleetChanges::new(self, escaper);
        let (old, new) = (escaper.text(&self.old_name), escaper.text(&self.new_name));

        let mut sections = vec![not_compared(self)];
        let other_changes = stored::other_changes(self, &fleet, escaper);
        let technical_changes = summaries::technical_changes(self, &fleet, escaper);
        let ships = fleet.noted_ships();
        sections.extend(fleet.into_sections());
        sections.extend([
            other_changes,
            technical_changes,
            summaries::texts(self, escaper),
            summaries::files(self, escaper),
        ]);
        sections.retain(|section| !section.groups.is_empty());
        Document {
            title: phrase!["Patch notes: ", old, " → ", new],
            sections,
            ships,
            is_filtered: false,
        }
    }

    fn changes(&self, kind: ChangeCategory) -> impl Iterator<Item = &ValueChange<'a>> {
        let changes = self.patch.changes.iter();
        changes.filter(move |change| change.category() == kind)
    }
}

/// Returns the old build's texts, if they are in the language of `new`.
fn comparable_texts<'a>(old: &'a Texts, new: &Texts) -> Result<&'a Texts> {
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
    if !notes.file_failures.is_empty() {
        let errors = pluralize(notes.file_failures.len(), "error");
        gaps.push(format!("Some files could not be read: {errors}"));
    }
    if notes.text_failure.is_some() {
        gaps.push("The texts could not be compared".to_owned());
    }

    let lines = gaps.into_iter().map(|gap| ListItem::new(gap.into()));
    Section::from_lines(NOT_COMPARED_TITLE, lines.collect())
}
