//! The state that all routes share: the opened sources, and caches of what is computed from them.

use std::sync::{Arc, Mutex, OnceLock, Weak};

use serde::{Deserialize, Serialize};

use super::content_hits::ContentHits;
use super::extraction::ExtractionTracker;
use super::files::{FileList, FileListCaches};
use super::http::{HttpError, StatusCode};
use super::preview::ScanResult;
use super::settings::Settings;
use super::sources::Sources;
use super::tables::{EntryRows, ParsedTable};
use crate::archive::Archive;
use crate::archive::read::ReaderFactory;
use crate::asset::MemoryBudget;
use crate::error::{Error, ErrorKind, Result};
use crate::game::Game;
use crate::game::models::{Export, GeometryConverter};
use crate::ops::compare::DiffSource;
use crate::ops::notes::Document;
use crate::util::budgets;
use crate::util::parallel::{Threads, lock};

self_cell::self_cell!(
    /// Owns an [`AppState`] together with the [`Sources`] that it borrows.
    ///
    /// A reload makes a new one. A request that began before it keeps the old one alive.
    pub struct StateCell {
        owner: Sources,
        #[not_covariant]
        dependent: AppState,
    }
);

impl StateCell {
    /// Creates the state for `sources`, with empty caches.
    pub fn from_sources(sources: Sources) -> Arc<Self> {
        Arc::new_cyclic(|cell| Self::new(sources, |sources| AppState::new(sources, cell.clone())))
    }

    /// Takes over the outcome of the last extraction from the state that this one replaces.
    pub fn keep_extraction_outcome_of(&self, earlier: &Self) {
        let earlier = earlier.with_dependent(|_, state| state.extraction.clone());
        self.with_dependent(|_, state| state.extraction.keep_outcome_of(&earlier));
    }
}

/// Everything that a route works on.
pub struct AppState<'a> {
    pub sources: &'a Sources,
    pub settings: &'a Settings,
    /// The archive that is being browsed, whose catalog is built.
    pub archive: &'a Archive,
    pub game: Game<'a>,
    pub old: Option<OldSide<'a>>,
    pub threads: Threads,
    pub extraction: ExtractionTracker,
    pub content_hits: ContentHits,
    /// The memory that all previews share.
    pub preview_budget: MemoryBudget,
    /// The entries of the file that was listed last, by its side and path.
    pub entry_rows: LastValue<(Side, Vec<u8>), EntryRows>,
    /// The model of the ship that was viewed last. The page asks for its problems and for its
    /// bytes in two requests.
    pub viewed_ship: LastValue<ShipChoice, Export>,
    pub notes: OnceLock<Result<PatchNotes>>,
    new_caches: OnceLock<SideCaches<'a>>,
    old_caches: OnceLock<SideCaches<'a>>,
    file_list_caches: FileListCaches,
    cell: Weak<StateCell>,
}

/// The source that the archive is compared with.
pub struct OldSide<'a> {
    pub comparable: &'a DiffSource,
    /// This is `None` for a listing, which has no content.
    pub game: Option<Game<'a>>,
}

/// Which of the two compared sources a request is about.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    #[default]
    New,
    Old,
}

/// What the previews of one side reuse.
pub struct SideCaches<'a> {
    /// The readers for worker threads, which share one budget for decoding large files.
    pub worker_readers: ReaderFactory<'a>,
    /// The readers for streamed responses. They have a budget of their own, so that a slow client
    /// never blocks a worker.
    pub stream_readers: ReaderFactory<'a>,
    pub geometry: GeometryConverter,
    /// The file that was parsed last, by its path. The value is `None` if it has no entries.
    pub table: LastValue<Vec<u8>, Option<ParsedTable>>,
    /// The span of a file that the hex view read last, by its path and offset.
    pub hex_span: LastValue<(Vec<u8>, u64), ScanResult>,
}

/// A ship with one of its hulls and skins, as a query names them.
#[derive(Clone, PartialEq, Deserialize)]
pub struct ShipChoice {
    /// The name of the ship's entry in the game data.
    pub id: String,
    /// The hull, or `None` for the top hull.
    pub hull: Option<String>,
    /// The skin as `--skin` takes it, or `None` for the one that the ship comes with.
    pub skin: Option<String>,
}

/// The patch notes at both levels of detail. Comparing takes far longer than formatting, so both
/// are made at once.
pub struct PatchNotes {
    pub brief: Document,
    pub all: Document,
    pub failures: Vec<String>,
    pub warnings: Vec<String>,
}

impl<'a> AppState<'a> {
    fn new(sources: &'a Sources, cell: Weak<StateCell>) -> Self {
        let language = sources.settings.language.as_deref();
        let old = sources.old.as_deref().map(|comparable| OldSide {
            comparable,
            game: comparable.archive().map(|old| Game::new(old, language)),
        });
        Self {
            sources,
            settings: &sources.settings,
            archive: &sources.archive,
            game: Game::new(&sources.archive, language),
            old,
            threads: sources.archive.threads,
            extraction: ExtractionTracker::default(),
            content_hits: ContentHits::default(),
            preview_budget: MemoryBudget::with_limits(
                budgets::PREVIEW_INPUTS,
                budgets::PREVIEW_WORK,
            ),
            entry_rows: LastValue::new(),
            viewed_ship: LastValue::new(),
            notes: OnceLock::new(),
            new_caches: OnceLock::new(),
            old_caches: OnceLock::new(),
            file_list_caches: FileListCaches::default(),
            cell,
        }
    }

    /// Returns an owned handle to this state, for work that continues after a route has returned.
    pub fn handle(&self) -> Arc<StateCell> {
        self.cell
            .upgrade()
            .expect("a state is borrowed only from its cell")
    }

    /// Returns the files that the page lists. The first call compares the sides, if there are two.
    pub fn files(&self) -> Result<FileList<'_>> {
        let old = self.old.as_ref().map(|old| old.comparable);
        FileList::new(self.archive, old, &self.file_list_caches)
    }

    /// Returns the old side, or a 404 if nothing is being compared.
    pub fn old(&self) -> Result<&OldSide<'a>, HttpError> {
        self.old.as_ref().ok_or_else(|| {
            HttpError::new(StatusCode::NOT_FOUND, "there is nothing to compare with")
                .with_hint("start `depack browse` with --changed-since OLD")
        })
    }

    /// Returns the archive of the old side, unless there is no old side or it is a listing.
    pub fn old_archive(&self) -> Option<&'a Archive> {
        self.old.as_ref()?.comparable.archive()
    }

    /// Returns the archive that holds the content of `side`. A snapshot has only a few files.
    pub fn archive_on(&self, side: Side) -> Result<&'a Archive, HttpError> {
        match side {
            Side::New => Ok(self.archive),
            Side::Old => self.old()?.comparable.archive().ok_or_else(no_content),
        }
    }

    /// Returns the game data of `side`.
    pub fn game_on(&self, side: Side) -> Result<&Game<'a>, HttpError> {
        match side {
            Side::New => Ok(&self.game),
            Side::Old => self.old()?.game.as_ref().ok_or_else(no_content),
        }
    }

    /// Returns the readers and caches of `side`.
    pub fn caches_on(&self, side: Side) -> Result<&SideCaches<'a>, HttpError> {
        let archive = self.archive_on(side)?;
        let caches = match side {
            Side::New => &self.new_caches,
            Side::Old => &self.old_caches,
        };
        Ok(caches.get_or_init(|| SideCaches {
            worker_readers: ReaderFactory::new(archive),
            stream_readers: ReaderFactory::new(archive),
            geometry: GeometryConverter::default(),
            table: LastValue::new(),
            hex_span: LastValue::new(),
        }))
    }
}

fn no_content() -> HttpError {
    let cause = "the old side is a listing, which holds no content";
    HttpError::new(StatusCode::NOT_FOUND, cause)
}

impl From<Error> for HttpError {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::NotFound => StatusCode::NOT_FOUND,
            ErrorKind::InvalidInput => StatusCode::BAD_REQUEST,
            ErrorKind::Io | ErrorKind::StorageFull => StatusCode::INTERNAL_SERVER_ERROR,
            _ => StatusCode::UNPROCESSABLE_ENTITY,
        };
        Self::from_source(status, error)
    }
}

/// A cache that holds one value: that of the key which was asked for last.
pub struct LastValue<K, T>(Mutex<Option<(K, Arc<T>)>>);

impl<K, T> Default for LastValue<K, T> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<K: PartialEq, T> LastValue<K, T> {
    fn new() -> Self {
        Self::default()
    }

    /// Returns the cached value for `key`, or replaces the cached value with the result of `make`.
    ///
    /// Other callers block meanwhile, so that no value is made twice and no two are made at once.
    pub fn get_or_try_insert(&self, key: K, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let mut cached = lock(&self.0);
        if let Some((cached_key, value)) = &*cached
            && *cached_key == key
        {
            return Ok(Arc::clone(value));
        }

        // Free the old value first, because the new one needs its memory.
        *cached = None;
        let value = Arc::new(make()?);
        *cached = Some((key, Arc::clone(&value)));
        Ok(value)
    }
}
