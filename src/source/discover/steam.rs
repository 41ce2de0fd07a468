//! Steam's libraries.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::local::{self, below};
use super::system::folder_in_variable;
use super::{Launcher, Search, System};

const MANIFEST: &str = "steamapps/appmanifest_552990.acf";
const LIBRARY_LISTS: [&str; 2] = ["steamapps/libraryfolders.vdf", "config/libraryfolders.vdf"];
const IN_HOME: [&str; 7] = [
    ".local/share/Steam",
    ".steam/steam",
    ".steam/root",
    ".steam/debian-installation",
    ".var/app/com.valvesoftware.Steam/.local/share/Steam",
    "snap/steam/common/.local/share/Steam",
    "Library/Application Support/Steam",
];

/// Returns the libraries.
pub fn search(system: &System, search: &mut Search) -> Vec<PathBuf> {
    let mut libraries = BTreeSet::new();
    for steam in own_folders(system) {
        if let System::Native = system {
            search.looked_in(format!("Steam in {}", steam.display()));
        }
        for list in LIBRARY_LISTS {
            let written = values(&local::read(&below(&steam, list)), is_library_key);
            libraries.extend(written.iter().filter_map(|path| system.path(path)));
        }
        libraries.insert(steam);
    }

    for library in &libraries {
        search_library(library, search);
    }
    libraries.into_iter().collect()
}

fn own_folders(system: &System) -> Vec<PathBuf> {
    let mut folders = Vec::new();
    if let Some(home) = system.unix_home() {
        folders.extend(folder_in_variable("XDG_DATA_HOME").map(|data| data.join("Steam")));
        folders.extend(IN_HOME.map(|folder| home.join(folder)));
    }
    #[cfg(windows)]
    folders.extend(super::registry::steam_folders());
    if let Some(programs) = system.program_files_x86() {
        folders.push(below(&programs, "Steam"));
    }
    folders
}

pub fn search_library(library: &Path, search: &mut Search) {
    let common = below(library, "steamapps/common");

    let manifest = local::read(&below(library, MANIFEST));
    for name in values(&manifest, |key| key.eq_ignore_ascii_case("installdir")) {
        search.propose(&below(&common, &name), Some(Launcher::Steam));
    }

    // This finds Legends, and a game whose manifest is broken.
    for folder in local::children(&common) {
        if local::name_starts_with(&folder, "world of warships") {
            search.propose(&folder, Some(Launcher::Steam));
        }
    }
}

/// Older lists give a library's path straight after its number.
pub fn is_library_key(key: &str) -> bool {
    key.eq_ignore_ascii_case("path") || key.parse::<u32>().is_ok()
}

/// The values of the wanted keys in Valve's `"key" "value"` text, at any depth.
///
/// It goes line by line, where a parser of the whole would lose every library to one broken line.
pub fn values(text: &str, is_wanted: fn(&str) -> bool) -> Vec<String> {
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
