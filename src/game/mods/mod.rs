//! Describes the folder of a ship mod, which changes one ship and no other.
//!
//! ```text
//! PnFModsLoader.py                          empty, but no such mod loads without it
//! PnFMods/<mod>/Main.py                     registers the mod for its ship
//! PnFMods/<mod>/<ship>/compile.info         lists the models that the mod replaces
//! PnFMods/<mod>/<ship>/<kind>/              the XML, geometry and textures of one kind of model
//! paint/<mod>/<ship>/<kind>/<texture>.png   the pictures to paint on, which the game ignores
//! ```
//!
//! All paths here are relative to the folder that holds `PnFMods`, and are separated by `/`.

pub mod compile_info;
pub mod folder;
mod names;
mod plan;

pub use names::{ModNames, check_mod_name};
pub use plan::{ModContent, ModFile, plan_mod};

use super::models::prototypes::without_extension;

/// The file that makes the game load the mods in [`MODS_FOLDER`].
pub const LOADER: &str = "PnFModsLoader.py";
/// The script in a mod's folder, which registers the mod for its ship.
pub const MAIN_SCRIPT: &str = "Main.py";
/// The folder that holds one folder for each mod.
pub const MODS_FOLDER: &str = "PnFMods";
/// The folder of the pictures. It has the same subfolders as [`MODS_FOLDER`].
pub const PAINT_FOLDER: &str = "paint";

/// Returns the path of the picture for any file of a texture set, if that is in [`MODS_FOLDER`].
pub fn picture_path(texture: &str) -> Option<String> {
    let set = strip_folder(without_extension(texture), MODS_FOLDER)?;
    Some(format!("{PAINT_FOLDER}/{set}.png"))
}

/// Returns the path of a picture's texture set without an extension, if the picture is in
/// [`PAINT_FOLDER`].
pub fn texture_set_of(picture: &str) -> Option<String> {
    let set = strip_folder(without_extension(picture), PAINT_FOLDER)?;
    Some(format!("{MODS_FOLDER}/{set}"))
}

/// Returns the rest of `path` if it starts with `folder`, in any case.
fn strip_folder<'a>(path: &'a str, folder: &str) -> Option<&'a str> {
    let (first, rest) = path.split_once('/')?;
    first.eq_ignore_ascii_case(folder).then_some(rest)
}
