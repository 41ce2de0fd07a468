//! Finds the installs of the game on this computer.
//!
//! Launchers also list other games, and folders that were deleted. So the module of each launcher
//! only passes candidates to [`InstallSearch`], which keeps those that hold indexes. Nothing here can
//! fail: what cannot be read is skipped.

mod epic;
mod game_center;
mod install;
mod local;
#[cfg(windows)]
mod registry;
mod steam;
mod system;

use std::collections::HashSet;
use std::env;
use std::path::{Path, PathBuf};

pub use install::{Install, InstallKind, Launcher, Publisher};
use local::join_any_case;
use system::System;

/// The folders on each drive whose children are tried if they have one of the game's names.
const DEFAULT_PARENTS: [&str; 3] = ["", "Games/Wargaming.net", "Program Files/Epic Games"];
const GAME_NAME_PREFIXES: [&str; 4] = [
    "world_of_warships",
    "world of warships",
    "worldofwarships",
    "korabli",
];
const STEAM_LIBRARIES: [&str; 2] = ["SteamLibrary", "Steam"];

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
    InstallSearch::run().installs
}

/// The installs that a search found, and where it looked.
#[derive(Default)]
pub struct InstallSearch {
    /// Sorted by kind and path, whatever the current folder and the order of launchers' lists.
    pub installs: Vec<Install>,
    /// Descriptions of the places that were searched, for the message when nothing is found.
    pub places: Vec<String>,
    tried: HashSet<PathBuf>,
}

impl InstallSearch {
    /// Searches all launchers and default folders.
    pub fn run() -> Self {
        let mut search = Self::default();

        let mut systems = vec![System::Native];
        let libraries = search.search_launchers(&System::Native);
        for prefix in system::wine_prefixes(&libraries, &mut search) {
            let system = System::Wine(prefix);
            search.search_launchers(&system);
            systems.push(system);
        }
        #[cfg(windows)]
        registry::search(&mut search);

        // These come last, so that an install is credited to the launcher that lists it.
        for system in &systems {
            search_default_folders(system, &mut search);
        }
        search.search_near_executable();

        let installs = &mut search.installs;
        installs.sort_by_cached_key(|install| (install.kind, install.path.clone()));
        search
    }

    /// Searches the launchers of one system. Returns its Steam libraries, which may hold Wine
    /// prefixes.
    fn search_launchers(&mut self, system: &System) -> Vec<PathBuf> {
        game_center::search(system, self);
        let libraries = steam::search(system, self);
        epic::search(system, self);
        libraries
    }

    /// Tries the folders above this program, since people put unpackers into the game folder.
    fn search_near_executable(&mut self) {
        let Ok(program) = env::current_exe() else {
            return;
        };
        self.note_place("the folders around this program");
        for folder in program.ancestors().skip(1) {
            self.try_folder(folder, None);
        }
    }

    /// Adds the install in `folder`, if there is one and it is new.
    fn try_folder(&mut self, folder: &Path, launcher: Option<Launcher>) {
        if !self.tried.insert(folder.to_owned()) || !local::is_local(folder) {
            return;
        }
        if let Some(install) = Install::from_folder(folder, launcher)
            && !self.contains(&install)
        {
            self.installs.push(install);
        }
    }

    /// Tries a folder whose path comes from a launcher's file.
    fn try_recorded_path(&mut self, system: &System, recorded: &str, launcher: Launcher) {
        if let Some(folder) = system.local_path(recorded) {
            self.try_folder(&folder, Some(launcher));
        }
    }

    fn note_place(&mut self, place: impl ToString) {
        self.places.push(place.to_string());
    }

    /// Returns whether the search found an install in the same folder.
    pub fn contains(&self, install: &Install) -> bool {
        self.installs.iter().any(|known| known.path == install.path)
    }
}

/// Tries the folders that launchers suggest, where copied installs end up too.
fn search_default_folders(system: &System, search: &mut InstallSearch) {
    for drive in system.drives() {
        if let System::Native = system {
            search.note_place(format!("the default folders on {}", drive.display()));
        }

        for folder in local::children(&join_any_case(&drive, "Games")) {
            search.try_folder(&folder, None);
        }
        for parent in DEFAULT_PARENTS {
            for folder in local::children(&join_any_case(&drive, parent)) {
                let starts_with = |start| local::name_starts_with(&folder, start);
                if GAME_NAME_PREFIXES.into_iter().any(starts_with) {
                    search.try_folder(&folder, None);
                }
            }
        }
        for library in STEAM_LIBRARIES {
            steam::search_library(&join_any_case(&drive, library), search);
        }
    }
}

/// Returns the install that contains the current folder, if any.
pub fn install_containing_current_dir() -> Option<Install> {
    let current = env::current_dir().ok()?;
    let mut folders = current.ancestors();
    folders.find_map(|folder| Install::from_folder(folder, None))
}

/// Runs every parser of launcher files on `text`, for the fuzzer.
#[cfg(fuzzing)]
pub fn parse_all(text: &str) {
    game_center::working_dirs(text);
    steam::vdf_values(text, steam::is_library_key);
}
