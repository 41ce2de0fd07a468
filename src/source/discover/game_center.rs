//! The Game Centers of Wargaming, Lesta and China.

use std::path::{Path, PathBuf};

use super::local::{self, below};
use super::{Launcher, Search, System};
use crate::source::disk::has_extension;
use crate::source::xml;

struct Center {
    /// Under both ProgramData and Program Files (x86).
    folder: &'static str,
    /// The file in the data folder that names the launcher's own folder.
    pointer: &'static str,
    launcher: Launcher,
}

const CENTERS: [Center; 4] = [
    Center::wargaming("Wargaming.net/GameCenter"),
    Center::wargaming("Wargaming.net/GameCenter for Steam"),
    Center::wargaming("360 Wargaming/GameCenter"),
    Center {
        folder: "Lesta/GameCenter",
        pointer: "data/lgc_path.dat",
        launcher: Launcher::LestaGameCenter,
    },
];

pub fn search(system: &System, search: &mut Search) {
    let Some(program_data) = system.program_data() else {
        return;
    };
    if let System::Native = system {
        search.looked_in(format!("the Game Centers in {}", program_data.display()));
    }

    for center in &CENTERS {
        let data = below(&program_data, center.folder);
        for folder in center.own_folders(system, &data) {
            let preferences = local::read(&below(&folder, "preferences.xml"));
            for game in working_dirs(&preferences) {
                search.propose_written(system, &game, center.launcher);
            }
        }

        // Each `apps/<game id>/<any name>` holds the path of one install.
        for app in local::children(&below(&data, "apps")) {
            for file in local::children(&app) {
                search.propose_written(system, &local::read(&file), center.launcher);
            }
        }
    }
}

impl Center {
    const fn wargaming(folder: &'static str) -> Self {
        Self {
            folder,
            pointer: "data/wgc_path.dat",
            launcher: Launcher::GameCenter,
        }
    }

    /// Where the launcher itself, and so its preferences, may be.
    fn own_folders(&self, system: &System, data: &Path) -> Vec<PathBuf> {
        let mut folders = vec![data.to_owned()];
        if let Some(mut named) = system.path(&local::read(&below(data, self.pointer))) {
            if has_extension(&named, "exe") {
                named.pop();
            }
            folders.push(named);
        }
        if let Some(programs) = system.program_files_x86() {
            folders.push(below(&programs, self.folder));
        }
        folders
    }
}

/// The root of every game in `preferences.xml`.
pub fn working_dirs(preferences: &str) -> Vec<String> {
    xml::texts_as_written(preferences, "working_dir")
}
