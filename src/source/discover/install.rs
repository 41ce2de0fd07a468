//! Whether a folder is an install, and of which kind.

use std::path::{Path, PathBuf};

use super::local;
use crate::source::disk::child;
use crate::source::xml::Xml;
use crate::source::{folder, launcher};

pub struct Install {
    /// With every link resolved.
    pub path: PathBuf,
    pub kind: Kind,
    pub launcher: Launcher,
    /// The live build. None in the old layout, which has no numbered builds, and while it cannot be
    /// told from a pre-downloaded update.
    pub build: Option<u64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Live,
    PublicTest,
    Lesta,
    Legends,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Launcher {
    GameCenter,
    LestaGameCenter,
    Steam,
    Epic,
    /// No launcher lists it.
    None,
}

impl Install {
    pub(super) fn at(game: &Path, launcher: Launcher) -> Option<Self> {
        let found = folder::search_game(game)?;
        let path = local::real(game)?;
        Some(Self {
            kind: Kind::of(&path),
            path,
            launcher,
            build: found.live_build,
        })
    }
}

impl Kind {
    fn of(game: &Path) -> Self {
        let has = |name| child(game, name).is_some();
        let name = game.file_name().unwrap_or_default();
        let name = name.to_string_lossy().to_ascii_lowercase();

        if has("WorldOfWarshipsLegends.exe") || name == "world of warships legends" {
            return Self::Legends;
        }
        let info = Xml::new(&launcher::read(game, "game_info.xml"));
        if let Some(kind) = info.elements("id").find_map(|id| Self::of_id(id.text())) {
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

    /// `id` is like `wows.ww.production`. Lesta's test realm is `rpt`.
    fn of_id(id: &str) -> Option<Self> {
        let mut parts = id.trim().split('.');
        match (parts.next()?, parts.next()?) {
            (_, realm) if realm.ends_with("pt") => Some(Self::PublicTest),
            ("mk", _) | ("wows", "ru") => Some(Self::Lesta),
            ("wows", _) => Some(Self::Live),
            _ => None,
        }
    }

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
    pub fn name(self) -> Option<&'static str> {
        match self {
            Self::GameCenter => Some("Game Center"),
            Self::LestaGameCenter => Some("Lesta Game Center"),
            Self::Steam => Some("Steam"),
            Self::Epic => Some("Epic"),
            Self::None => None,
        }
    }
}
