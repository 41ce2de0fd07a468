//! Finds installs through the Game Centers of Wargaming, Lesta and China.

use std::path::{Path, PathBuf};

use super::local::{self, join_any_case};
use super::{InstallSearch, Launcher, System};
use crate::source::disk::has_extension;
use crate::source::xml;

struct GameCenter {
    /// Under both ProgramData and Program Files (x86).
    folder: &'static str,
    /// The file in the data folder that names the launcher's own folder.
    path_file: &'static str,
    launcher: Launcher,
}

const CENTERS: [GameCenter; 4] = [
    GameCenter::wargaming("Wargaming.net/GameCenter"),
    GameCenter::wargaming("Wargaming.net/GameCenter for Steam"),
    GameCenter::wargaming("360 Wargaming/GameCenter"),
    GameCenter {
        folder: "Lesta/GameCenter",
        path_file: "data/lgc_path.dat",
        launcher: Launcher::LestaGameCenter,
    },
];

/// Tries every game that a Game Center lists.
pub fn search(system: &System, search: &mut InstallSearch) {
    let Some(program_data) = system.program_data() else {
        return;
    };
    if let System::Native = system {
        search.note_place(format!("the Game Centers in {}", program_data.display()));
    }

    for center in &CENTERS {
        let data = join_any_case(&program_data, center.folder);
        for folder in center.launcher_folders(system, &data) {
            let preferences = local::read_text(&join_any_case(&folder, "preferences.xml"));
            for game in working_dirs(&preferences) {
                search.try_recorded_path(system, &game, center.launcher);
            }
        }

        // Each `apps/<game id>/<any name>` holds the path of one install.
        for app in local::children(&join_any_case(&data, "apps")) {
            for file in local::children(&app) {
                search.try_recorded_path(system, &local::read_text(&file), center.launcher);
            }
        }
    }
}

impl GameCenter {
    const fn wargaming(folder: &'static str) -> Self {
        Self {
            folder,
            path_file: "data/wgc_path.dat",
            launcher: Launcher::GameCenter,
        }
    }

    /// Returns the folders in which the launcher, and so its preferences, may be.
    fn launcher_folders(&self, system: &System, data: &Path) -> Vec<PathBuf> {
        let mut folders = vec![data.to_owned()];
        if let Some(mut named) =
            system.local_path(&local::read_text(&join_any_case(data, self.path_file)))
        {
            if has_extension(&named, "exe") {
                named.pop();
            }
            folders.push(named);
        }
        if let Some(programs) = system.program_files_x86() {
            folders.push(join_any_case(&programs, self.folder));
        }
        folders
    }
}

/// Returns the folder of every game in `preferences.xml`.
pub fn working_dirs(preferences: &str) -> Vec<String> {
    xml::element_texts(preferences, "working_dir")
}
