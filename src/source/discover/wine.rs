//! Wine prefixes, in which the Windows launchers run on Linux and macOS.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::system::folder_in_variable;
use super::{Search, System, local};

/// Each folder in one of these may be a prefix.
const PARENTS_IN_HOME: [&str; 6] = [
    "Games",
    ".local/share/bottles/bottles",
    ".var/app/com.usebottles.bottles/data/bottles/bottles",
    "Library/Application Support/Wargaming.net Game Center/Bottles",
    "Library/Application Support/World of Warships/Bottles",
    "Library/Application Support/CrossOver/Bottles",
];

pub fn prefixes(steam_libraries: &[PathBuf], search: &mut Search) -> BTreeSet<PathBuf> {
    let Some(home) = System::Native.unix_home() else {
        return BTreeSet::new();
    };

    let mut folders = vec![home.join(".wine")];
    folders.extend(folder_in_variable("WINEPREFIX"));
    for parent in PARENTS_IN_HOME {
        folders.extend(local::children(&home.join(parent)));
    }
    for library in steam_libraries {
        for app in local::children(&library.join("steamapps/compatdata")) {
            folders.push(app.join("pfx"));
        }
    }

    folders.retain(|folder| folder.join("drive_c").is_dir());
    let prefixes: BTreeSet<_> = folders.iter().filter_map(|it| local::real(it)).collect();
    search.looked_in(format!(
        "the Game Centers and default folders in the prefixes of Wine (WINEPREFIX, ~/.wine), Lutris, Bottles, Proton and CrossOver ({} found)",
        prefixes.len()
    ));
    prefixes
}
