//! Finds installs in Steam's libraries.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::local::{self, join_any_case};
use super::system::folder_from_env;
use super::{InstallSearch, Launcher, System};

const MANIFEST: &str = "steamapps/appmanifest_552990.acf";
const LIBRARY_LISTS: [&str; 2] = ["steamapps/libraryfolders.vdf", "config/libraryfolders.vdf"];
const STEAM_FOLDERS_IN_HOME: [&str; 7] = [
    ".local/share/Steam",
    ".steam/steam",
    ".steam/root",
    ".steam/debian-installation",
    ".var/app/com.valvesoftware.Steam/.local/share/Steam",
    "snap/steam/common/.local/share/Steam",
    "Library/Application Support/Steam",
];

/// Searches every library of every Steam installation, and returns the libraries.
pub fn search(system: &System, search: &mut InstallSearch) -> Vec<PathBuf> {
    let mut libraries = BTreeSet::new();
    for steam in launcher_folders(system) {
        if let System::Native = system {
            search.note_place(format!("Steam in {}", steam.display()));
        }
        for list in LIBRARY_LISTS {
            let recorded = vdf_values(
                &local::read_text(&join_any_case(&steam, list)),
                is_library_key,
            );
            libraries.extend(recorded.iter().filter_map(|path| system.local_path(path)));
        }
        libraries.insert(steam);
    }

    for library in &libraries {
        search_library(library, search);
    }
    libraries.into_iter().collect()
}

fn launcher_folders(system: &System) -> Vec<PathBuf> {
    let mut folders = Vec::new();
    if let Some(home) = system.unix_home() {
        folders.extend(folder_from_env("XDG_DATA_HOME").map(|data| data.join("Steam")));
        folders.extend(STEAM_FOLDERS_IN_HOME.map(|folder| home.join(folder)));
    }
    #[cfg(windows)]
    folders.extend(super::registry::steam_folders());
    if let Some(programs) = system.program_files_x86() {
        folders.push(join_any_case(&programs, "Steam"));
    }
    folders
}

/// Tries the game's folders in one library.
pub fn search_library(library: &Path, search: &mut InstallSearch) {
    let common = join_any_case(library, "steamapps/common");

    let manifest = local::read_text(&join_any_case(library, MANIFEST));
    for name in vdf_values(&manifest, |key| key.eq_ignore_ascii_case("installdir")) {
        search.try_folder(&join_any_case(&common, &name), Some(Launcher::Steam));
    }

    // This finds Legends, and a game whose manifest is broken.
    for folder in local::children(&common) {
        if local::name_starts_with(&folder, "world of warships") {
            search.try_folder(&folder, Some(Launcher::Steam));
        }
    }
}

/// Returns whether this key's value is a library's path. Older lists use the library's number.
pub fn is_library_key(key: &str) -> bool {
    key.eq_ignore_ascii_case("path") || key.parse::<u32>().is_ok()
}

/// Returns the values of the wanted keys in Valve's `"key" "value"` format, at any depth.
///
/// It reads line by line, so that one broken line does not hide every library.
pub fn vdf_values(text: &str, is_wanted: fn(&str) -> bool) -> Vec<String> {
    let mut values = Vec::new();
    for line in text.split(['\r', '\n']) {
        let quoted: Vec<&str> = line.split('"').skip(1).step_by(2).collect();
        for pair in quoted.windows(2) {
            if is_wanted(pair[0]) {
                values.push(pair[1].replace(r"\\", r"\"));
            }
        }
    }
    values
}
