//! Finds the ship mods in a folder that the user names.
//!
//! A ship mod is at `res_mods/PnFMods/<mod>/<ship>`, and any of those four folders may be named.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

use walkdir::WalkDir;

use super::{MODS_FOLDER, compile_info};
use crate::error::{Result, WithPath, error};
use crate::source;
use crate::util::text::{self, Escaped};

const RES_MODS: &str = "res_mods";

/// A folder with any number of ship mods.
#[derive(Debug)]
pub struct ModFolder {
    /// The folder that was named, or the `res_mods` in it.
    pub path: PathBuf,
    /// The folder that stands for `res_mods`, where references start. It is `None` for a mod's
    /// folder that has been taken out of `PnFMods`.
    pub root: Option<PathBuf>,
    pub ship_mods: Vec<ShipMod>,
}

/// A ship's folder in a mod.
#[derive(Debug)]
pub struct ShipMod {
    /// The name of the mod's folder.
    pub name: String,
    /// The name of the ship's folder.
    pub ship: String,
    pub folder: PathBuf,
    pub compile_info: PathBuf,
}

/// The regular files and the links below a [`ModFolder`].
#[derive(Debug, Default)]
pub struct FolderContents {
    pub files: Vec<PathBuf>,
    pub links: Vec<PathBuf>,
}

impl ModFolder {
    /// Looks for ship mods in `folder`, ignoring case. It is no error if there are none.
    pub fn open(folder: &Path) -> Result<Self> {
        let folder = source::strip_quotes(folder);
        let mut path = fs::canonicalize(&folder).with_path(&folder)?;
        if !path.is_dir() {
            let error = error!(InvalidInput, "it is not a folder");
            let hint = "pass a mod's folder, or res_mods; unpack a ZIP file first";
            return Err(error.with_hint(hint).with_path(&folder));
        }
        if let Some(inner) = child_named(&path, RES_MODS)? {
            path = inner;
        }

        if let Some(mods) = child_named(&path, MODS_FOLDER)? {
            return Ok(Self {
                ship_mods: ship_mods_below(&mods, 2)?,
                root: Some(path.clone()),
                path,
            });
        }
        let depth = if source::is_named(&path, MODS_FOLDER) {
            2
        } else if child_named(&path, compile_info::FILE_NAME)?.is_some() {
            0
        } else {
            1
        };
        let ship_mods = ship_mods_below(&path, depth)?;
        let mods = path.ancestors().nth(2 - depth);
        let root = match mods.filter(|mods| source::is_named(mods, MODS_FOLDER)) {
            Some(mods) => mods.parent().map(Path::to_owned),
            None if ship_mods.is_empty() => Some(path.clone()),
            None => None,
        };
        Ok(Self {
            path,
            root,
            ship_mods,
        })
    }

    /// Returns the mod for the ship whose entry has this name. Fails if there are several.
    pub fn mod_for(&self, ship_id: &str) -> Result<Option<&ShipMod>> {
        let found: Vec<_> = self
            .ship_mods
            .iter()
            .filter(|item| item.is_for(ship_id))
            .collect();
        if found.len() <= 1 {
            return Ok(found.first().copied());
        }
        let names: Vec<_> = found.iter().map(|item| item.name.as_str()).collect();
        let names = names.join(", ");
        let names = Escaped(names.as_bytes());
        let error = error!(InvalidInput, "it has several mods for this ship: {names}");
        let hint = "the game loads only one mod for a ship; pass the folder of one of them";
        Err(error.with_hint(hint).with_path(&self.path))
    }

    /// Lists all that is below the folder, without following links.
    pub fn contents(&self) -> Result<FolderContents> {
        let mut contents = FolderContents::default();
        for found in WalkDir::new(&self.path).sort_by_file_name() {
            let found = found.map_err(io::Error::from).with_path(&self.path)?;
            if found.file_type().is_symlink() {
                contents.links.push(found.into_path());
            } else if found.file_type().is_file() {
                contents.files.push(found.into_path());
            }
        }
        Ok(contents)
    }
}

impl ShipMod {
    /// Returns whether this mod is for the ship whose entry in the game data has this name.
    pub fn is_for(&self, ship_id: &str) -> bool {
        let folder_name = ship_id.strip_prefix('P').unwrap_or(ship_id);
        self.ship.eq_ignore_ascii_case(folder_name)
    }
}

/// Returns the ships' folders that are exactly `depth` levels below `folder`, in path order.
fn ship_mods_below(folder: &Path, depth: usize) -> Result<Vec<ShipMod>> {
    let mut found = Vec::new();
    if depth > 0 {
        for child in children(folder)?.iter().filter(|child| child.is_dir()) {
            found.extend(ship_mods_below(child, depth - 1)?);
        }
    } else if let Some(compile_info) = child_named(folder, compile_info::FILE_NAME)? {
        found.push(ShipMod {
            name: name_of(folder.parent().unwrap_or(folder)),
            ship: name_of(folder),
            folder: folder.to_owned(),
            compile_info,
        });
    }
    Ok(found)
}

/// Returns the regular files and folders in `folder`, sorted. Links are left out.
fn children(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut children = Vec::new();
    for entry in fs::read_dir(folder).with_path(folder)? {
        let entry = entry.with_path(folder)?;
        let file_type = entry.file_type().with_path(folder)?;
        if file_type.is_file() || file_type.is_dir() {
            children.push(entry.path());
        }
    }
    children.sort();
    Ok(children)
}

fn child_named(folder: &Path, name: &str) -> Result<Option<PathBuf>> {
    let mut children = children(folder)?.into_iter();
    Ok(children.find(|child| source::is_named(child, name)))
}

fn name_of(path: &Path) -> String {
    let name = path.file_name().map(OsStr::as_encoded_bytes);
    text::utf8_or_latin1(name.unwrap_or_default()).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_folder_above_a_mod_finds_it() {
        let temporary = tempfile::tempdir().unwrap();
        let top = temporary.path().canonicalize().unwrap();
        let ship = top.join("Res_Mods/pnfmods/Red/DSD001_Tern");
        fs::create_dir_all(&ship).unwrap();
        fs::write(ship.join("Compile.INFO"), "").unwrap();

        for named in ship.ancestors().take(5) {
            let folder = ModFolder::open(named).unwrap();
            assert_eq!(folder.root, Some(top.join("Res_Mods")));
            assert_eq!(folder.ship_mods.len(), 1);
            assert_eq!(folder.ship_mods[0].name, "Red");
            assert!(folder.ship_mods[0].is_for("PDSD001_Tern"));
        }

        fs::rename(top.join("Res_Mods/pnfmods/Red"), top.join("Red")).unwrap();
        let folder = ModFolder::open(&top.join("Red")).unwrap();
        assert_eq!((folder.root, folder.ship_mods.len()), (None, 1));
    }
}
