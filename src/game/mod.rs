//! Interprets the game's data: its texts, its ships and their models, and what a patch changes.
//!
//! Fields change between builds, so one that is missing or has an unexpected type is not an error.

pub mod card;
pub mod data;
mod filter;
pub mod fleet;
pub mod models;
pub mod mods;
mod names;
pub mod patch;
mod ship;
pub mod skins;
mod texts;
mod upgrades;

use std::fmt;
use std::sync::{Arc, OnceLock};

pub use filter::{ShipFilter, TierRange};
pub use names::{display_names, fold_name, fold_word, join_names};
pub use ship::{Availability, SHIP_TYPE, Ship};
pub use texts::Texts;

use crate::archive::{Archive, languages};
use crate::asset::params::{Params, TableChoice};
use crate::asset::prototype::assets::AssetsBin;
use crate::error::{Result, error};
use crate::util::alloc;
use crate::util::parallel::Threads;
use fleet::{Fleet, ambiguous_name};
use models::files::ArchiveFiles;
use models::prototypes::{self, Prototypes};
use models::{CamouflageBytes, CamouflageFile};

/// One build of the game: its game data, its ships and their models.
///
/// Each file is parsed once, when it is first needed.
///
/// ```
/// let archive = depack::Archive::open("fixtures/demo")?;
/// let game = depack::Game::new(&archive, None);
///
/// let tern = game.find_ship("tern")?;
/// assert_eq!((tern.index, tern.tier), (Some("PDSD001"), Some(5)));
/// assert!(game.ships()?.iter().any(|ship| ship.id == tern.id));
///
/// assert!(game.entry_names()?.contains(&tern.id));
/// assert!(game.entry_json(tern.id)?.contains(r#""index":"PDSD001""#));
/// # Ok::<(), depack::Error>(())
/// ```
pub struct Game<'a> {
    origin: Origin<'a>,
    language: Option<String>,
    params: OnceLock<Result<Params>>,
    texts: OnceLock<Result<Texts>>,
    files: OnceLock<ArchiveFiles<'a>>,
    assets: OnceLock<Result<Option<Arc<AssetsBin>>>>,
    camouflages: CamouflageBytes,
}

/// What a [`Game`] is read from.
#[derive(Clone, Copy)]
enum Origin<'a> {
    Archive(&'a Archive),
    /// The content of a loose `GameParams.data`, which comes without texts and models.
    File {
        content: &'a [u8],
        threads: Threads,
    },
}

impl fmt::Debug for Game<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Game")
            .field("archive", &self.archive())
            .field("language", &self.language)
            .finish_non_exhaustive()
    }
}

impl<'a> Game<'a> {
    /// Opens the game in `archive`. Nothing is read yet.
    ///
    /// `language` is the name of a folder in `res/texts`, such as `en` or `pt_br`. The default is
    /// English, or else the build's only language.
    pub fn new(archive: &'a Archive, language: Option<&str>) -> Self {
        Self::from_origin(Origin::Archive(archive), language)
    }

    /// Opens the content of a loose `GameParams.data`. Nothing is parsed yet.
    ///
    /// Such a game has no texts and no models, so its ships keep the names of their entries.
    pub fn from_bytes(content: &'a [u8]) -> Self {
        Self::from_file(content, None, Threads::new(None))
    }

    /// Opens a loose `GameParams.data` for a command. Its texts fail if a `language` is asked for.
    pub(crate) fn from_file(content: &'a [u8], language: Option<&str>, threads: Threads) -> Self {
        Self::from_origin(Origin::File { content, threads }, language)
    }

    fn from_origin(origin: Origin<'a>, language: Option<&str>) -> Self {
        Self {
            origin,
            language: language.map(str::to_owned),
            params: OnceLock::new(),
            texts: OnceLock::new(),
            files: OnceLock::new(),
            assets: OnceLock::new(),
            camouflages: OnceLock::new(),
        }
    }

    /// Returns the source that the game is read from, or `None` for a loose `GameParams.data`.
    pub fn archive(&self) -> Option<&'a Archive> {
        match self.origin {
            Origin::Archive(archive) => Some(archive),
            Origin::File { .. } => None,
        }
    }

    /// Returns the source that holds the models. Fails for a loose `GameParams.data`.
    pub(crate) fn require_archive(&self) -> Result<&'a Archive> {
        let error = || error!(NotFound, "a loose GameParams.data has no models");
        self.archive().ok_or_else(error)
    }

    /// Returns the names of all entries of the game data, sorted.
    ///
    /// # Errors
    ///
    /// Fails if the archive has no `GameParams.data`, or if that cannot be read.
    pub fn entry_names(&self) -> Result<Vec<&str>> {
        let entries = self.params()?.items()?;
        alloc::try_collect(entries.iter().map(|entry| entry.name))
    }

    /// Returns the entry with exactly this name as compact JSON, as `depack params` writes it.
    ///
    /// # Errors
    ///
    /// Fails if the game data cannot be read, has no such entry, or if the JSON exceeds 1 GiB.
    pub fn entry_json(&self, name: &str) -> Result<String> {
        let json = match self.params()?.get(name) {
            Some(entry) => entry.to_json_string(),
            None => Err(error!(NotFound, "no entry has this name")),
        };
        json.map_err(|error| error.with_name(name))
    }

    /// Returns all ships, sorted by nation, class, tier and name.
    ///
    /// Retired and event ships are among them; [`Ship::availability`] tells them apart.
    ///
    /// # Errors
    ///
    /// Fails if the game data or the texts cannot be read, if the build lacks the language that was
    /// asked for, or if it has no ships.
    pub fn ships(&self) -> Result<Vec<Ship<'_>>> {
        Ok(self.fleet()?.ships().to_vec())
    }

    /// Finds a ship by its display name, its index or its entry's name, or else by a part of one.
    ///
    /// Case and accents are ignored. If ships share a name, the playable one is preferred. An index
    /// or an entry's name finds any ship.
    ///
    /// # Errors
    ///
    /// Fails as [`ships`](Self::ships) does, and if no ship or more than one matches.
    pub fn find_ship(&self, name: &str) -> Result<Ship<'_>> {
        let fleet = self.fleet()?;
        match fleet.find(name)?.as_slice() {
            &[ship] => Ok(ship.clone()),
            several => Err(ambiguous_name(several, "name one of them").with_name(name)),
        }
    }

    /// Returns the ships. Fails if there are none.
    pub(crate) fn fleet(&self) -> Result<Fleet<'_>> {
        Fleet::new(self.params()?, self.texts()?)
    }

    /// Returns the base table of `GameParams.data`.
    pub(crate) fn params(&self) -> Result<&Params> {
        let loaded = self.params.get_or_init(|| match self.origin {
            Origin::Archive(archive) => {
                data::load_entry(&data::find(archive)?, &TableChoice::Base, archive.threads)
            }
            Origin::File { content, threads } => {
                data::load_bytes(content, &TableChoice::Base, threads)
            }
        });
        loaded.as_ref().map_err(Clone::clone)
    }

    /// Returns the texts, which are empty for a source that has none.
    ///
    /// Fails if they are damaged, or if the build lacks the language that was asked for.
    pub(crate) fn texts(&self) -> Result<&Texts> {
        let load = || match (self.archive(), self.language.as_deref()) {
            (Some(archive), language) => Texts::load(archive, language),
            (None, Some(language)) => Err(languages::not_found(language, [])),
            (None, None) => Ok(Texts::default()),
        };
        self.texts.get_or_init(load).as_ref().map_err(Clone::clone)
    }

    /// Returns the file that describes the paint of skins. It is not read yet.
    pub(crate) fn camouflages(&self) -> Result<CamouflageFile<'_>> {
        let archive = self.require_archive()?;
        let files = self.files.get_or_init(|| ArchiveFiles::new(archive));
        Ok(CamouflageFile::new(files, &self.camouflages))
    }

    /// Returns the prototypes of the models. Fails for a client that stores them in an unknown
    /// layout.
    pub(crate) fn prototypes(&self) -> Result<Prototypes<'_>> {
        let archive = self.require_archive()?;
        let files = self.files.get_or_init(|| ArchiveFiles::new(archive));
        let assets = self
            .assets
            .get_or_init(|| prototypes::load_assets(archive, files));
        Ok(Prototypes {
            files,
            assets: assets.as_ref().map_err(Clone::clone)?.as_deref(),
        })
    }
}
