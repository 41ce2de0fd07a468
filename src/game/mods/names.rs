//! Checks the names of a mod and of its ship, which become folders and a line of Python.

use std::fmt::Write;

use super::MODS_FOLDER;
use crate::error::{Result, require};
use crate::util::name;

/// The longest name of a mod. It is part of every path, and Windows limits their length.
const MAX_MOD_NAME: usize = 64;
const DEFAULT_SUFFIX: &str = "_skin";

/// The names of the two folders in `PnFMods/<mod>/<ship>`.
pub struct ModNames {
    mod_name: String,
    ship: String,
}

impl ModNames {
    /// Names a mod for the ship whose entry is `ship_id`. By default it is named after the ship.
    pub fn new(ship_id: &str, mod_name: Option<&str>) -> Result<Self> {
        let ship = ship_id.strip_prefix('P').unwrap_or(ship_id);
        check_ship_name(ship).map_err(|error| error.with_name(ship_id))?;

        let mod_name = mod_name.map_or_else(|| default_mod_name(ship), str::to_owned);
        check_mod_name(&mod_name).map_err(|error| error.with_name(&mod_name))?;
        Ok(Self {
            mod_name,
            ship: ship.to_owned(),
        })
    }

    /// Returns the path of the mod's folder.
    pub fn mod_folder(&self) -> String {
        format!("{MODS_FOLDER}/{}", self.mod_name)
    }

    /// Returns the path of the ship's folder.
    pub fn ship_folder(&self) -> String {
        format!("{}/{}", self.mod_folder(), self.ship)
    }

    /// Returns the text of `Main.py`, which registers the mod for its ship.
    pub fn main_script(&self) -> String {
        let ship = python_string(&self.ship);
        format!("API_VERSION = 'API_v1.0'\ncontentSdk.registerShipMod({ship})\n")
    }
}

/// Fails unless `mod_name` is a plain name, which means the same in a path, in XML and to Python.
pub fn check_mod_name(mod_name: &str) -> Result<()> {
    require!(
        (1..=MAX_MOD_NAME).contains(&mod_name.len()) && mod_name.chars().all(is_plain),
        InvalidInput,
        "a mod's name must have 1 to {MAX_MOD_NAME} characters, each A to Z, a to z, a digit, _ or -"
    );
    name::check_safe(mod_name.as_bytes())
}

fn check_ship_name(ship: &str) -> Result<()> {
    require!(
        !ship.contains(|char: char| matches!(char, '/' | '\\') || char.is_control()),
        UnsafeName,
        "unsafe name: a ship's folder cannot have a slash or a control character in its name"
    );
    name::check_safe(ship.as_bytes())
}

fn default_mod_name(ship: &str) -> String {
    let start = ship.chars().take(MAX_MOD_NAME - DEFAULT_SUFFIX.len());
    let plain = start.map(|char| if is_plain(char) { char } else { '_' });
    plain.chain(DEFAULT_SUFFIX.chars()).collect()
}

fn is_plain(char: char) -> bool {
    char.is_ascii_alphanumeric() || matches!(char, '_' | '-')
}

/// Returns `text` as a string literal of Python 2, whose strings are bytes.
fn python_string(text: &str) -> String {
    let mut literal = String::from("'");
    for byte in text.bytes() {
        if is_plain(byte.into()) {
            literal.push(byte.into());
        } else {
            _ = write!(literal, "\\x{byte:02x}");
        }
    }
    literal + "'"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ships_name_stays_text_in_the_script() {
        let names = ModNames::new("PX');é#", None).unwrap();

        let script = names.main_script();
        assert!(script.ends_with("registerShipMod('X\\x27\\x29\\x3b\\xc3\\xa9\\x23')\n"));
        assert_eq!(names.ship_folder(), "PnFMods/X______skin/X');é#");
    }

    #[test]
    fn a_ships_name_is_one_folder() {
        for id in ["P", "P..", "Pa/b", "Pa\\b", "Pa\nb"] {
            assert!(ModNames::new(id, Some("mine")).is_err(), "{id}");
        }
    }
}
