//! Finds the installs of the game on this computer.
//!
//! Launchers also list other games, and folders that are long gone. So each file here only
//! proposes folders, and a folder counts if it holds indexes. Nothing here can fail: what
//! cannot be read proposes nothing.

mod default_folders;
mod epic;
mod game_center;
mod install;
mod local;
#[cfg(windows)]
mod registry;
mod steam;
mod system;
mod wine;

use std::collections::HashSet;
use std::env;
use std::path::{Path, PathBuf};

pub use install::{Install, InstallKind, Launcher};
use system::System;

/// Finds the installs of the game on this computer.
///
/// It reads the lists of the Game Centers, Steam and Epic, also in Wine prefixes, and tries the
/// usual folders and those around the running program. What cannot be read is skipped. The result
/// is sorted by kind and then by path, as `depack installs` numbers it.
///
/// ```
/// use depack::InstallKind;
///
/// for install in depack::find_installs() {
///     if install.kind == InstallKind::Live {
///         println!("{} has build {:?}", install.path.display(), install.build);
///     }
/// }
/// ```
pub fn find_installs() -> Vec<Install> {
    Search::run().installs
}

/// What a search found, and where it looked.
#[derive(Default)]
pub struct Search {
    /// Sorted by kind and path, whatever the current folder and the order of launchers' lists.
    pub installs: Vec<Install>,
    /// For people to read.
    pub places: Vec<String>,
    tried: HashSet<PathBuf>,
}

impl Search {
    pub fn run() -> Self {
        let mut search = Self::default();

        let mut systems = vec![System::Native];
        let libraries = search.launchers_of(&System::Native);
        for prefix in wine::prefixes(&libraries, &mut search) {
            let system = System::Wine(prefix);
            search.launchers_of(&system);
            systems.push(system);
        }
        #[cfg(windows)]
        registry::search(&mut search);

        // These come last, so that an install is credited to the launcher that lists it.
        for system in &systems {
            default_folders::search(system, &mut search);
        }
        search.around_program();

        let installs = &mut search.installs;
        installs.sort_by_cached_key(|install| (install.kind, install.path.clone()));
        search
    }

    /// Returns the system's Steam libraries, which may hold Wine prefixes.
    fn launchers_of(&mut self, system: &System) -> Vec<PathBuf> {
        game_center::search(system, self);
        let libraries = steam::search(system, self);
        epic::search(system, self);
        libraries
    }

    /// People drop unpackers into the game folder.
    fn around_program(&mut self) {
        let Ok(program) = env::current_exe() else {
            return;
        };
        self.looked_in("the folders around this program");
        for folder in program.ancestors().skip(1) {
            self.propose(folder, None);
        }
    }

    fn propose(&mut self, folder: &Path, launcher: Option<Launcher>) {
        if !self.tried.insert(folder.to_owned()) || !local::is_local(folder) {
            return;
        }
        if let Some(install) = Install::from_folder(folder, launcher)
            && !self.has(&install)
        {
            self.installs.push(install);
        }
    }

    /// Proposes a folder as a launcher's file spells it.
    fn propose_written(&mut self, system: &System, written: &str, launcher: Launcher) {
        if let Some(folder) = system.path(written) {
            self.propose(&folder, Some(launcher));
        }
    }

    fn looked_in(&mut self, place: impl ToString) {
        self.places.push(place.to_string());
    }

    pub fn has(&self, install: &Install) -> bool {
        self.installs.iter().any(|known| known.path == install.path)
    }
}

/// The game that the current folder is in.
pub fn around_current_folder() -> Option<Install> {
    let current = env::current_dir().ok()?;
    let mut folders = current.ancestors();
    folders.find_map(|folder| Install::from_folder(folder, None))
}

/// Runs every parser of launchers' text.
#[cfg(fuzzing)]
pub fn parse_all(text: &str) {
    game_center::working_dirs(text);
    steam::values(text, steam::is_library_key);
}
