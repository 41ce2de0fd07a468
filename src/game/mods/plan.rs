//! Decides which of a ship's files go into a new mod, and under which paths.

use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};

use super::compile_info::{self, CompileInfo, Redirect};
use super::{LOADER, MAIN_SCRIPT, ModNames, picture_path};
use crate::error::Result;
use crate::game::models::prototypes::{PrototypeLocation, without_extension};
use crate::game::models::{FileRole, ModelRole, ShipFile};
use crate::util::texture_set::TextureFile;

/// The kind of a model whose path does not tell one.
const FALLBACK_KIND: &str = "misc";

/// One file of a new mod.
pub struct ModFile<'a> {
    pub path: String,
    pub content: ModContent<'a>,
}

/// What a file of a new mod is made from.
pub enum ModContent<'a> {
    Bytes(Vec<u8>),
    /// A copy of the game's file at this path.
    Copy(&'a str),
    /// A PNG of the game's texture at this path.
    Picture(&'a str),
    /// The XML of one of the game's prototypes.
    Xml {
        location: &'a PrototypeLocation,
        /// The paths in the mod, by the references that they replace.
        new_paths: HashMap<&'a str, String>,
    },
}

/// Lists all files of a mod that replaces a ship's models with copies of them.
///
/// As in the publisher's SDK, a file that several kinds of model use is copied into each of them.
pub fn plan_mod<'a>(names: &ModNames, ship_files: &'a [ShipFile]) -> Result<Vec<ModFile<'a>>> {
    let ship_folder = names.ship_folder();
    let mut files = Vec::new();
    let mut redirects = Vec::new();
    let mut taken = HashSet::default();

    for (kind, members) in files_by_kind(ship_files) {
        let paths = choose_paths(&format!("{ship_folder}/{kind}"), &members, &mut taken);
        for &file in &members {
            let path = paths[file.path.as_str()].clone();
            if is_replaced_model(file) && kind_of(&file.path) == kind {
                redirects.push(Redirect {
                    game_path: file.path.clone(),
                    mod_path: path.clone(),
                });
            }
            let content = content_of(file, &paths);
            files.push(ModFile { path, content });
        }
        files.extend(pictures(&members, &paths));
    }

    let generated = |path, bytes| ModFile {
        path,
        content: ModContent::Bytes(bytes),
    };
    files.push(generated(
        format!("{ship_folder}/{}", compile_info::FILE_NAME),
        CompileInfo { redirects }.to_bytes()?,
    ));
    files.push(generated(
        format!("{}/{MAIN_SCRIPT}", names.mod_folder()),
        names.main_script().into_bytes(),
    ));
    files.push(generated(LOADER.to_owned(), Vec::new()));
    Ok(files)
}

/// Returns whether `compile.info` lists this file.
///
/// Real mods leave the fittings to the game, and a coarser level is reached from the finest one.
fn is_replaced_model(file: &ShipFile) -> bool {
    match file.role {
        FileRole::Model(ModelRole::Fitting | ModelRole::CoarserLevel) => false,
        FileRole::Model(_) => true,
        _ => false,
    }
}

/// Returns the kind of a model, which is the folder after the nation in its path.
fn kind_of(model: &str) -> String {
    let model = model.replace('\\', "/").to_lowercase();
    let names: Vec<_> = model.split('/').collect();
    let kind = match names[..] {
        [_, "gameplay", _, "cap", _, ..] => "caps",
        [_, "gameplay", _, kind, _, ..] => kind,
        _ => FALLBACK_KIND,
    };
    kind.to_owned()
}

/// Returns, for each kind, its replaced models and all files that they lead to.
fn files_by_kind(files: &[ShipFile]) -> IndexMap<String, Vec<&ShipFile>> {
    // Files whose paths differ only in the extension belong together, though no reference says so.
    let mut by_base: HashMap<String, Vec<&ShipFile>> = HashMap::default();
    for file in files {
        by_base.entry(base_key(&file.path)).or_default().push(file);
    }

    let models = files.iter().filter(|file| is_replaced_model(file));
    let models: HashSet<&str> = models.map(|model| model.path.as_str()).collect();
    let mut bases_by_kind: IndexMap<String, IndexSet<String>> = IndexMap::new();
    for file in files {
        if models.contains(file.model.as_str()) {
            let bases = bases_by_kind.entry(kind_of(&file.model)).or_default();
            bases.insert(base_key(&file.path));
        }
    }

    let mut by_kind = IndexMap::new();
    for (kind, mut bases) in bases_by_kind {
        let mut members = Vec::new();
        let mut next = 0;
        while let Some(base) = bases.get_index(next) {
            for &file in by_base.get(base).into_iter().flatten() {
                members.push(file);
                bases.extend(file.references.iter().map(|named| base_key(&named.path)));
            }
            next += 1;
        }
        by_kind.insert(kind, members);
    }
    by_kind
}

/// Returns the path in the mod for each of one kind's files, by its path in the game.
///
/// Files keep their names, by which the game finds geometry and the rest of a texture set. So if a
/// name is in `taken`, all files from that folder of the game go to `<kind>_2`, and so on.
fn choose_paths<'a>(
    kind_folder: &str,
    members: &[&'a ShipFile],
    taken: &mut HashSet<String>,
) -> HashMap<&'a str, String> {
    let mut by_folder: IndexMap<&str, Vec<&ShipFile>> = IndexMap::new();
    for &file in members {
        let folder = file.path.rsplit_once('/').map_or("", |(folder, _)| folder);
        by_folder.entry(folder).or_default().push(file);
    }

    let mut paths = HashMap::default();
    for group in by_folder.values() {
        let mut folder = kind_folder.to_owned();
        let mut number = 1;
        while group
            .iter()
            .any(|file| taken.contains(&claim(&folder, file)))
        {
            number += 1;
            folder = format!("{kind_folder}_{number}");
        }
        for file in group {
            taken.insert(claim(&folder, file));
            paths.insert(file.path.as_str(), path_in(&folder, file));
        }
    }
    paths
}

/// Returns the name that a file takes up in `folder`. A texture takes up that of its whole set.
fn claim(folder: &str, file: &ShipFile) -> String {
    let path = path_in(folder, file);
    match file.role {
        FileRole::ColorTexture | FileRole::OtherTexture => base_key(&path),
        _ => path.to_lowercase(),
    }
}

fn path_in(folder: &str, file: &ShipFile) -> String {
    let name = file.path.rsplit(['/', '\\']).next().unwrap_or_default();
    format!("{folder}/{name}")
}

/// Returns a path without its extension and its case, which all files of a texture set share.
fn base_key(path: &str) -> String {
    without_extension(path).to_lowercase()
}

fn content_of<'a>(file: &'a ShipFile, paths: &HashMap<&str, String>) -> ModContent<'a> {
    let Some(location) = &file.location else {
        return ModContent::Copy(&file.path);
    };
    let mut new_paths = HashMap::default();
    for reference in &file.references {
        if let Some(path) = paths.get(reference.path.as_str()) {
            new_paths.insert(reference.written.as_str(), path.clone());
        }
    }
    ModContent::Xml {
        location,
        new_paths,
    }
}

/// Returns a picture of the largest file of each color texture.
fn pictures<'a>(members: &[&'a ShipFile], paths: &HashMap<&str, String>) -> Vec<ModFile<'a>> {
    let mut pictures = IndexMap::new();
    for size in TextureFile::ALL {
        for file in members {
            if matches!(file.role, FileRole::ColorTexture)
                && TextureFile::from_path(file.path.as_ref()) == Some(size)
                && let Some(path) = picture_path(&paths[file.path.as_str()])
            {
                let content = ModContent::Picture(&file.path);
                let largest = pictures.entry(base_key(&path));
                largest.or_insert(ModFile { path, content });
            }
        }
    }
    pictures.into_values().collect()
}
