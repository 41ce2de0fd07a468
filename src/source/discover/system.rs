//! Where launchers run: on this system itself, or in a Wine prefix.

use std::env;
use std::path::PathBuf;

use super::local::below;

pub enum System {
    Native,
    /// The folder that holds `drive_c`.
    Wine(PathBuf),
}

impl System {
    /// Where a path from a launcher's file is. None unless it is absolute.
    pub fn path(&self, written: &str) -> Option<PathBuf> {
        let written = written.trim().trim_matches(['"', '\0']);
        let Self::Wine(prefix) = self else {
            return Some(PathBuf::from(written)).filter(|path| path.is_absolute());
        };

        // A network path has no drive letter, so it ends here.
        let written = written.strip_prefix(r"\\?\").unwrap_or(written);
        let (letter, rest) = written.split_once(':')?;
        let drive = match letter.as_bytes() {
            [b'c' | b'C'] => "drive_c".to_owned(),
            [b'a'..=b'z' | b'A'..=b'Z'] => format!("dosdevices/{}:", letter.to_ascii_lowercase()),
            _ => return None,
        };
        Some(below(&prefix.join(drive), rest))
    }

    pub fn program_data(&self) -> Option<PathBuf> {
        self.known_folder("ProgramData", r"C:\ProgramData")
    }

    pub fn program_files_x86(&self) -> Option<PathBuf> {
        self.known_folder("ProgramFiles(x86)", r"C:\Program Files (x86)")
    }

    fn known_folder(&self, variable: &str, default: &str) -> Option<PathBuf> {
        match self {
            Self::Native => folder_in_variable(variable).or_else(|| self.path(default)),
            Self::Wine(_) => self.path(default),
        }
    }

    /// The roots of the drives that may have the game in a default folder.
    pub fn drives(&self) -> Vec<PathBuf> {
        match self {
            Self::Native => fixed_drives(),
            Self::Wine(prefix) => vec![prefix.join("drive_c")],
        }
    }

    /// The home folder of Linux and macOS launchers.
    pub fn unix_home(&self) -> Option<PathBuf> {
        match self {
            Self::Native if cfg!(unix) => env::home_dir(),
            _ => None,
        }
    }
}

pub fn folder_in_variable(name: &str) -> Option<PathBuf> {
    let folder = PathBuf::from(env::var_os(name)?);
    folder.is_absolute().then_some(folder)
}

#[cfg(windows)]
fn fixed_drives() -> Vec<PathBuf> {
    (b'A'..=b'Z')
        .filter(|&letter| super::local::is_fixed_drive(letter))
        .map(|letter| format!(r"{}:\", char::from(letter)).into())
        .collect()
}

#[cfg(not(windows))]
fn fixed_drives() -> Vec<PathBuf> {
    Vec::new()
}
