//! The systems on which launchers run: this computer itself, and its Wine prefixes.

use std::collections::BTreeSet;
use std::env;
use std::path::PathBuf;

use super::InstallSearch;
use super::local::{self, join_any_case};

/// A file system in which launchers keep their files.
pub enum System {
    Native,
    /// A Wine prefix, which is the folder that holds `drive_c`.
    Wine(PathBuf),
}

impl System {
    /// Converts a path from a launcher's file to one on this computer. Returns `None` unless it is
    /// absolute.
    pub fn local_path(&self, recorded: &str) -> Option<PathBuf> {
        let recorded = recorded.trim().trim_matches(['"', '\0']);
        let Self::Wine(prefix) = self else {
            return Some(PathBuf::from(recorded)).filter(|path| path.is_absolute());
        };

        // A network path has no drive letter, so it is rejected here.
        let recorded = recorded.strip_prefix(r"\\?\").unwrap_or(recorded);
        let (letter, rest) = recorded.split_once(':')?;
        let drive = match letter.as_bytes() {
            [b'c' | b'C'] => "drive_c".to_owned(),
            [b'a'..=b'z' | b'A'..=b'Z'] => format!("dosdevices/{}:", letter.to_ascii_lowercase()),
            _ => return None,
        };
        Some(join_any_case(&prefix.join(drive), rest))
    }

    pub fn program_data(&self) -> Option<PathBuf> {
        self.known_folder("ProgramData", r"C:\ProgramData")
    }

    pub fn program_files_x86(&self) -> Option<PathBuf> {
        self.known_folder("ProgramFiles(x86)", r"C:\Program Files (x86)")
    }

    fn known_folder(&self, variable: &str, default: &str) -> Option<PathBuf> {
        match self {
            Self::Native => folder_from_env(variable).or_else(|| self.local_path(default)),
            Self::Wine(_) => self.local_path(default),
        }
    }

    /// Returns the roots of the drives that may have the game in a default folder.
    pub fn drives(&self) -> Vec<PathBuf> {
        match self {
            Self::Native => fixed_drives(),
            Self::Wine(prefix) => vec![prefix.join("drive_c")],
        }
    }

    /// Returns the home folder, if this is native Linux or macOS.
    pub fn unix_home(&self) -> Option<PathBuf> {
        match self {
            Self::Native if cfg!(unix) => env::home_dir(),
            _ => None,
        }
    }
}

/// Returns the value of an environment variable, if it is an absolute path.
pub fn folder_from_env(name: &str) -> Option<PathBuf> {
    let folder = PathBuf::from(env::var_os(name)?);
    folder.is_absolute().then_some(folder)
}

#[cfg(windows)]
fn fixed_drives() -> Vec<PathBuf> {
    (b'A'..=b'Z')
        .filter(|&letter| local::is_fixed_drive(letter))
        .map(|letter| format!(r"{}:\", char::from(letter)).into())
        .collect()
}

#[cfg(not(windows))]
fn fixed_drives() -> Vec<PathBuf> {
    Vec::new()
}

/// Each folder in one of these may be a prefix.
const PREFIX_PARENTS_IN_HOME: [&str; 6] = [
    "Games",
    ".local/share/bottles/bottles",
    ".var/app/com.usebottles.bottles/data/bottles/bottles",
    "Library/Application Support/Wargaming.net Game Center/Bottles",
    "Library/Application Support/World of Warships/Bottles",
    "Library/Application Support/CrossOver/Bottles",
];

/// Finds the Wine prefixes, in which the Windows launchers run on Linux and macOS.
pub fn wine_prefixes(steam_libraries: &[PathBuf], search: &mut InstallSearch) -> BTreeSet<PathBuf> {
    let Some(home) = System::Native.unix_home() else {
        return BTreeSet::new();
    };

    let mut folders = vec![home.join(".wine")];
    folders.extend(folder_from_env("WINEPREFIX"));
    for parent in PREFIX_PARENTS_IN_HOME {
        folders.extend(local::children(&home.join(parent)));
    }
    for library in steam_libraries {
        for app in local::children(&library.join("steamapps/compatdata")) {
            folders.push(app.join("pfx"));
        }
    }

    folders.retain(|folder| folder.join("drive_c").is_dir());
    let prefixes: BTreeSet<_> = folders
        .iter()
        .filter_map(|it| local::canonicalize(it))
        .collect();
    search.note_place(format!(
        "the Game Centers and default folders in the prefixes of Wine (WINEPREFIX, ~/.wine), Lutris, Bottles, Proton and CrossOver ({} found)",
        prefixes.len()
    ));
    prefixes
}
