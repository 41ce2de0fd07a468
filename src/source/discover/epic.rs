//! Finds installs through the Epic Games Launcher, and through Heroic on Linux and macOS.

use std::path::Path;

use serde_json::Value;

use super::local::{self, join_any_case};
use super::system::folder_from_env;
use super::{InstallSearch, Launcher, System};
use crate::source::disk::has_extension;

const MANIFESTS: &str = "Epic/EpicGamesLauncher/Data/Manifests";
const INSTALLED: &str = "Epic/UnrealEngineLauncher/LauncherInstalled.dat";
const HEROIC_INSTALLED: &str = "heroic/legendaryConfig/legendary/installed.json";
const CONFIGS_IN_HOME: [&str; 3] = [
    ".config",
    ".var/app/com.heroicgameslauncher.hgl/config",
    "Library/Application Support",
];
const PATH_KEYS: [&str; 2] = ["InstallLocation", "install_path"];

/// Tries every game that these launchers list.
pub fn search(system: &System, search: &mut InstallSearch) {
    if let Some(program_data) = system.program_data() {
        if let System::Native = system {
            search.note_place(format!("Epic in {}", program_data.display()));
        }
        for manifest in local::children(&join_any_case(&program_data, MANIFESTS)) {
            if has_extension(&manifest, "item") {
                search_file(system, &manifest, search);
            }
        }
        search_file(system, &join_any_case(&program_data, INSTALLED), search);
    }

    if let Some(home) = system.unix_home() {
        search.note_place("Heroic's list of games");
        let mut configs = CONFIGS_IN_HOME.map(|folder| home.join(folder)).to_vec();
        configs.extend(folder_from_env("XDG_CONFIG_HOME"));
        for config in configs {
            search_file(system, &config.join(HEROIC_INSTALLED), search);
        }
    }
}

fn search_file(system: &System, file: &Path, search: &mut InstallSearch) {
    if let Ok(json) = serde_json::from_str(&local::read_text(file)) {
        search_value(system, &json, search);
    }
}

/// Tries each install path in `value`, at any depth. serde_json limits that depth.
fn search_value(system: &System, value: &Value, search: &mut InstallSearch) {
    for key in PATH_KEYS {
        if let Some(game) = value[key].as_str() {
            search.try_recorded_path(system, game, Launcher::Epic);
        }
    }

    let inner: Vec<&Value> = match value {
        Value::Array(items) => items.iter().collect(),
        Value::Object(fields) => fields.values().collect(),
        _ => return,
    };
    for value in inner {
        search_value(system, value, search);
    }
}
