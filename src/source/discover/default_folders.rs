//! The folders that launchers suggest, where copied installs end up too.

use super::local::{self, below};
use super::{Launcher, Search, System, steam};

/// In these, a folder is tried if it has one of the game's names.
const PARENTS: [&str; 3] = ["", "Games/Wargaming.net", "Program Files/Epic Games"];
const NAME_STARTS: [&str; 4] = [
    "world_of_warships",
    "world of warships",
    "worldofwarships",
    "korabli",
];
const STEAM_LIBRARIES: [&str; 2] = ["SteamLibrary", "Steam"];

pub fn search(system: &System, search: &mut Search) {
    for drive in system.drives() {
        if let System::Native = system {
            search.looked_in(format!("the default folders on {}", drive.display()));
        }

        for folder in local::children(&below(&drive, "Games")) {
            search.propose(&folder, None);
        }
        for parent in PARENTS {
            for folder in local::children(&below(&drive, parent)) {
                let starts_with = |start| local::name_starts_with(&folder, start);
                if NAME_STARTS.into_iter().any(starts_with) {
                    search.propose(&folder, None);
                }
            }
        }
        for library in STEAM_LIBRARIES {
            steam::search_library(&below(&drive, library), search);
        }
    }
}
