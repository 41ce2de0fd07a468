//! What every route works on: the opened sources, and what has been worked out from them.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::content::Previews;
use super::extraction::Extraction;
use super::files::{FileCaches, Files};
use super::http::{Refusal, StatusCode};
use super::routes::notes::WrittenNotes;
use super::routes::ships::LastViewed;
use super::sources::{Origin, Sources};
use crate::archive::Archive;
use crate::error::Error;
use crate::game::{DEFAULT_LANGUAGE, Game};
use crate::ops::compare::Comparable;
use crate::output::Inputs;
use crate::util::parallel::Threads;

/// What the command line asked for. It outlasts a reload.
#[derive(Clone)]
pub struct Settings {
    pub source: Origin,
    pub old: Option<Origin>,
    /// The only folder that the page may write to.
    pub output: Option<PathBuf>,
    pub language: String,
    /// Words an error's hint in terms of the command line.
    pub hint_for: fn(&Error) -> Option<String>,
    /// What the run has read besides the sources, which no extraction may replace.
    pub inputs: Inputs,
}

/// A reload makes a new one.
pub struct Site<'a> {
    pub settings: &'a Settings,
    /// Its catalog is built.
    pub archive: &'a Archive,
    pub game: Game<'a>,
    pub old: Option<Old<'a>>,
    pub notes: WrittenNotes,
    pub last_viewed: LastViewed,
    pub threads: Threads,
    pub extraction: Extraction,
    pub previews: Previews<'a>,
    file_caches: FileCaches,
}

/// The side that `--changed-since` names.
pub struct Old<'a> {
    pub comparable: &'a Comparable,
    /// None for a bare listing.
    pub game: Option<Game<'a>>,
}

/// The `side` of a query.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Which {
    #[default]
    New,
    Old,
}

impl<'a> Site<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        // The default need not be there, as in the command lines that the page shows.
        let language = Some(sources.settings.language.as_str())
            .filter(|&language| language != DEFAULT_LANGUAGE);
        let old = sources.old.as_deref().map(|comparable| Old {
            comparable,
            game: comparable.archive().map(|old| Game::new(old, language)),
        });
        Self {
            settings: &sources.settings,
            archive: &sources.archive,
            game: Game::new(&sources.archive, language),
            old,
            notes: WrittenNotes::default(),
            last_viewed: LastViewed::default(),
            threads: sources.archive.threads,
            extraction: Extraction::default(),
            previews: Previews::default(),
            file_caches: FileCaches::default(),
        }
    }

    /// The first call compares the two sides, if there are two.
    pub fn files(&self) -> Result<Files<'_>, Error> {
        let old = self.old.as_ref().map(|old| old.comparable);
        Files::new(self.archive, old, &self.file_caches)
    }

    pub fn old(&self) -> Result<&Old<'a>, Refusal> {
        self.old.as_ref().ok_or_else(|| {
            Refusal::new(StatusCode::NOT_FOUND, "there is nothing to compare with")
                .with_hint("start `depack browse` with --changed-since OLD")
        })
    }

    /// Where one side's content is read. A snapshot has only game data and texts.
    pub fn archive_of(&self, side: Which) -> Result<&'a Archive, Refusal> {
        match side {
            Which::New => Ok(self.archive),
            Which::Old => self.old()?.comparable.archive().ok_or_else(only_listed),
        }
    }

    pub fn game_of(&self, side: Which) -> Result<&Game<'a>, Refusal> {
        match side {
            Which::New => Ok(&self.game),
            Which::Old => self.old()?.game.as_ref().ok_or_else(only_listed),
        }
    }
}

fn only_listed() -> Refusal {
    let cause = "the old side is a listing, which holds no content";
    Refusal::new(StatusCode::NOT_FOUND, cause)
}
