//! Describes an install, and finds out which edition of the game a folder holds.

use std::path::{Path, PathBuf};

use super::local;
use crate::source::disk::find_child;
use crate::source::xml::LenientXml;
use crate::source::{folder, launcher};

/// A copy of the game on this computer, as [`find_installs`](crate::find_installs) returns it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Install {
    /// The game's folder, with all links resolved. [`Archive::open`](crate::Archive::open) takes it.
    pub path: PathBuf,
    /// Which edition of the game this is.
    pub kind: InstallKind,
    /// The launcher that lists this install, if one does.
    pub launcher: Option<Launcher>,
    /// The number of the live build.
    ///
    /// It is `None` in the old layout, which has no numbered builds, and while the live build
    /// cannot be told from a pre-downloaded update.
    pub build: Option<u64>,
}

/// An edition of the game.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum InstallKind {
    /// Wargaming's World of Warships.
    Live,
    /// The client of a public test server.
    PublicTest,
    /// Lesta's edition.
    Lesta,
    /// World of Warships: Legends.
    Legends,
}

/// A program that installs and starts the game.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Launcher {
    /// Wargaming Game Center.
    GameCenter,
    /// Lesta Game Center.
    LestaGameCenter,
    /// Steam.
    Steam,
    /// The Epic Games Launcher, or Heroic.
    Epic,
}

/// The company whose client a folder holds. The two store their models differently.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Publisher {
    Wargaming,
    Lesta,
}

impl Publisher {
    /// Returns the publisher that the game's id or its program names, if the folder has either.
    pub fn from_folder(game: &Path) -> Option<Self> {
        let info = LenientXml::new(&launcher::read(game, "game_info.xml"));
        let by_id = info
            .elements("id")
            .find_map(|id| Self::from_game_id(id.text()));
        let has = |name| find_child(game, name).is_some();
        by_id
            .or_else(|| has("Korabli.exe").then_some(Self::Lesta))
            .or_else(|| has("WorldOfWarships.exe").then_some(Self::Wargaming))
    }

    /// Parses an id such as `wows.ww.production`. Lesta's test realm is `rpt`.
    fn from_game_id(id: &str) -> Option<Self> {
        let mut parts = id.trim().split('.');
        match (parts.next()?, parts.next()?) {
            ("mk", _) | ("wows", "ru" | "rpt") => Some(Self::Lesta),
            ("wows", _) => Some(Self::Wargaming),
            _ => None,
        }
    }
}

impl Install {
    /// Returns the install in the folder `game`, or `None` if there is no game in it.
    pub(super) fn from_folder(game: &Path, launcher: Option<Launcher>) -> Option<Self> {
        let found = folder::find_game(game)?;
        let path = local::canonicalize(game)?;
        Some(Self {
            kind: InstallKind::from_folder(&path),
            path,
            launcher,
            build: found.live_build,
        })
    }
}

impl InstallKind {
    fn from_folder(game: &Path) -> Self {
        let has = |name| find_child(game, name).is_some();
        let name = game.file_name().unwrap_or_default();
        let name = name.to_string_lossy().to_ascii_lowercase();

        if has("WorldOfWarshipsLegends.exe") || name == "world of warships legends" {
            return Self::Legends;
        }
        let info = LenientXml::new(&launcher::read(game, "game_info.xml"));
        if let Some(kind) = info
            .elements("id")
            .find_map(|id| Self::from_game_id(id.text()))
        {
            return kind;
        }

        // Steam's installs and copied ones may have no game_info.xml.
        if name.ends_with("_pt") {
            Self::PublicTest
        } else if has("Korabli.exe") {
            Self::Lesta
        } else {
            Self::Live
        }
    }

    /// Parses an id such as `wows.ww.production`. The realm of a test client ends in `pt`.
    fn from_game_id(id: &str) -> Option<Self> {
        let realm = id.trim().split('.').nth(1)?;
        if realm.ends_with("pt") {
            return Some(Self::PublicTest);
        }
        Some(match Publisher::from_game_id(id)? {
            Publisher::Wargaming => Self::Live,
            Publisher::Lesta => Self::Lesta,
        })
    }

    /// Returns the name that `depack installs` prints.
    pub fn name(self) -> &'static str {
        match self {
            Self::Live => "live",
            Self::PublicTest => "public test",
            Self::Lesta => "Lesta",
            Self::Legends => "Legends",
        }
    }
}

impl Launcher {
    /// Returns the name that `depack installs` prints.
    pub fn name(self) -> &'static str {
        match self {
            Self::GameCenter => "Game Center",
            Self::LestaGameCenter => "Lesta Game Center",
            Self::Steam => "Steam",
            Self::Epic => "Epic",
        }
    }
}
