//! Lists the paths at which a referenced file may be. A mod's references are often out of date.

use crate::game::mods::MODS_FOLDER;

/// The top folder of the game's own models.
const CONTENT: &str = "content";
const LOD_FOLDER: &str = "lods";
const SHARED_TEXTURES: &str = "content/gameplay/common/textures";

/// A path that occurs in another file, normalized to `/` as its separator.
pub struct Reference(String);

impl Reference {
    pub fn new(text: &str) -> Self {
        let names = text.split(['/', '\\']);
        let names: Vec<_> = names.filter(|name| !matches!(*name, "" | ".")).collect();
        Self(names.join("/"))
    }

    pub fn path(&self) -> &str {
        &self.0
    }

    pub fn first_component(&self) -> &str {
        self.0.split('/').next().unwrap_or_default()
    }

    /// Returns the other paths at which a file of this name may be, likeliest first.
    pub fn fallback_paths(&self, referrer: &str) -> Vec<String> {
        let model_folder = model_folder(referrer);
        let mut folders = vec![
            parent(referrer).to_owned(),
            model_folder.to_owned(),
            join(model_folder, LOD_FOLDER),
            join(parent(model_folder), "textures"),
        ];
        folders.dedup();
        // The Mod SDK refers to its own copies of the shared files.
        if !self.first_component().eq_ignore_ascii_case(CONTENT) {
            folders.push(SHARED_TEXTURES.to_owned());
        }

        let name = file_name(&self.0);
        folders.iter().map(|folder| join(folder, name)).collect()
    }
}

/// Returns whether references start with a folder of this name.
pub fn is_root_folder_name(name: &str) -> bool {
    name.eq_ignore_ascii_case(CONTENT) || name.eq_ignore_ascii_case(MODS_FOLDER)
}

/// Returns whether a folder of this name holds the coarser levels of detail.
pub fn is_lod_folder(name: &str) -> bool {
    name.eq_ignore_ascii_case(LOD_FOLDER)
}

/// Returns the path of the finest level of detail, given that of a coarser one.
///
/// Neither has an extension: `gun/lods/x_lod1` gives `gun/x`.
pub fn finest_level(path: &str) -> Option<String> {
    let name = file_name(path);
    let (model, level) = name.rsplit_once('_')?;
    let number = level.trim_start_matches(|char: char| char.is_ascii_alphabetic());
    let word = &level[..level.len() - number.len()];
    let is_level = word.eq_ignore_ascii_case("lod") && number.parse::<u8>().is_ok();
    is_level.then(|| join(model_folder(path), model))
}

/// Returns the folder of the file at `path`, or the one above if that holds coarser levels.
fn model_folder(path: &str) -> &str {
    let folder = parent(path);
    if is_lod_folder(file_name(folder)) {
        return parent(folder);
    }
    folder
}

/// Joins a folder, which may be empty, and a name.
pub fn join(folder: &str, name: &str) -> String {
    if folder.is_empty() {
        return name.to_owned();
    }
    format!("{folder}/{name}")
}

fn parent(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(folder, _)| folder)
}

fn file_name(path: &str) -> &str {
    path.rsplit_once('/').map_or(path, |(_, name)| name)
}
