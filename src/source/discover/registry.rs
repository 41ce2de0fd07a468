//! Finds installs, and Steam, through the Windows registry.

use std::path::PathBuf;

use winreg::RegKey;
use winreg::enums::{HKEY_CURRENT_USER, HKEY_LOCAL_MACHINE};

use super::{InstallSearch, Launcher, System};

const UNINSTALL_KEYS: [&str; 2] = [
    r"SOFTWARE\Microsoft\Windows\CurrentVersion\Uninstall",
    r"SOFTWARE\WOW6432Node\Microsoft\Windows\CurrentVersion\Uninstall",
];
const STEAM_KEYS: [&str; 2] = [r"SOFTWARE\Valve\Steam", r"SOFTWARE\WOW6432Node\Valve\Steam"];

/// Tries the folders of the game's publishers in the list of installed programs.
pub fn search(search: &mut InstallSearch) {
    search.note_place("the registry's list of programs");
    for list in open_all(UNINSTALL_KEYS) {
        for name in list.enum_keys().map_while(Result::ok) {
            if let Ok(program) = list.open_subkey(name)
                && let Some(launcher) = launcher_of(&program)
            {
                let folder = string_value(&program, "InstallLocation");
                search.try_recorded_path(&System::Native, &folder, launcher);
            }
        }
    }
}

/// Returns the launcher of a program's publisher, or `None` for other publishers.
fn launcher_of(program: &RegKey) -> Option<Launcher> {
    let publisher = string_value(program, "Publisher").to_ascii_lowercase();
    let name = string_value(program, "DisplayName").to_ascii_lowercase();

    if publisher.starts_with("lesta") {
        return Some(Launcher::LestaGameCenter);
    }
    let is_wargaming = publisher.starts_with("wargaming")
        || publisher == "360.cn"
        || name.starts_with("world_of_warships");
    is_wargaming.then_some(Launcher::GameCenter)
}

/// Returns the folders in which Steam is registered as installed.
pub fn steam_folders() -> Vec<PathBuf> {
    let mut folders = Vec::new();
    for steam in open_all(STEAM_KEYS) {
        for value in ["SteamPath", "InstallPath"] {
            folders.extend(System::Native.local_path(&string_value(&steam, value)));
        }
    }
    folders
}

/// Opens those of the keys that exist, for this user and for all users, read-only.
fn open_all(paths: [&str; 2]) -> Vec<RegKey> {
    let mut keys = Vec::new();
    for hive in [HKEY_CURRENT_USER, HKEY_LOCAL_MACHINE] {
        for path in paths {
            keys.extend(RegKey::predef(hive).open_subkey(path).ok());
        }
    }
    keys
}

fn string_value(key: &RegKey, value: &str) -> String {
    key.get_value(value).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::source::discover::local;

    #[test]
    #[ignore = "it writes a key to the user's registry, and removes it again"]
    fn an_uninstall_key_leads_to_its_install() {
        let game = tempfile::tempdir().unwrap();
        fs::create_dir_all(game.path().join("bin/7/idx")).unwrap();
        fs::write(game.path().join("bin/7/idx/a.idx"), "").unwrap();
        let real = local::canonicalize(game.path()).unwrap();

        let user = RegKey::predef(HKEY_CURRENT_USER);
        let path = format!(r"{}\depack-test-{}", UNINSTALL_KEYS[0], std::process::id());
        let (key, _) = user.create_subkey(&path).unwrap();
        let written = key
            .set_value("Publisher", &"Lesta Games")
            .and_then(|()| key.set_value("InstallLocation", &game.path().as_os_str()));
        let installs = InstallSearch::run().installs;
        user.delete_subkey_all(&path).unwrap();

        written.unwrap();
        let found = installs.iter().find(|found| found.path == real).unwrap();
        assert_eq!(found.launcher, Some(Launcher::LestaGameCenter));
        assert_eq!(found.build, Some(7));
    }
}
