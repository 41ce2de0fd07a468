//! Finds the game files that a mod hides, for `diff --within`.
//!
//! The game reads a mod's file instead of its own file at the same path.

use std::fs;
use std::path::{Path, PathBuf};

use foldhash::HashMap;

use super::loose::LooseFiles;
use super::side::Side;
use crate::archive::Archive;
use crate::error::{Error, Result, error};
use crate::select::Paths;
use crate::source::plain;
use crate::util::name;
use crate::util::text::{self, Escaped};
use crate::util::texture_set::TextureFile;

/// The folder of a build that holds mods.
const MODS_FOLDER: &str = "res_mods";

const ROOT_HINT: &str = "pass the mod's root, where its paths start as the game's do";

/// The paths that a mod hides.
///
/// They match regardless of case, as in the game. One file of a texture stands for its whole set,
/// because the game combines the files of a set even if only some come from the mod.
#[derive(Default)]
pub struct Overlay {
    /// Maps each [lookup key](key_into) to one of the mod's paths with that key.
    paths: HashMap<Vec<u8>, Vec<u8>>,
    /// The mod's path, for error messages.
    origin: PathBuf,
    /// The `compile.info` files that have not been followed to the game's files yet.
    pub(super) compile_infos: Vec<CompileInfoFile>,
    /// Why some of the files that the mod hides may not be among `paths`.
    failures: Vec<Error>,
}

/// The file in which a ship mod lists the models that it replaces.
#[cfg_attr(not(feature = "assets"), allow(dead_code))]
pub(super) struct CompileInfoFile {
    pub path: Vec<u8>,
    pub content: Result<Vec<u8>>,
}

impl Overlay {
    /// Takes the paths of all files of `side`.
    pub fn from_side(side: &Side<'_>) -> Self {
        let mut overlay = Self::default();
        let mut path = Vec::new();
        for position in 0..side.count() {
            side.path_into(position, &mut path);
            overlay.add_file(path.clone(), || match side.archive() {
                Some(archive) => archive.entry(position).read(),
                None => Err(error!(InvalidInput, "a listing does not have its content")),
            });
        }
        overlay
    }

    /// Takes the paths of a folder that holds indexes, which `archive` was opened from.
    ///
    /// A mod may have been packed into its own folder, so the folder's loose files count too.
    pub fn from_indexed_folder(folder: &Path, archive: &Archive) -> Result<Self> {
        if let Some(mods) = archive.loose_file(MODS_FOLDER) {
            let error = error!(InvalidInput, "it is a game or a build, not a mod");
            return Err(error
                .with_hint(format!("its mods are in {}", mods.display()))
                .with_path(folder));
        }

        let mut overlay = Self::from_side(&Side::Archive(archive));
        if archive.build().is_none() {
            for file in plain::walk(folder, archive.threads)?.files {
                overlay.add_file(file.path_from(folder), || Ok(fs::read(&file.path)?));
            }
        }
        Ok(overlay)
    }

    /// Sets the path that error messages give for the mod.
    pub fn with_origin(mut self, origin: &Path) -> Self {
        self.origin = origin.to_owned();
        self
    }

    /// Adds a file of the mod. It is read only if it is the `compile.info` of a ship mod.
    fn add_file(&mut self, path: Vec<u8>, read: impl FnOnce() -> Result<Vec<u8>>) {
        if is_compile_info(&path) {
            self.compile_infos.push(CompileInfoFile {
                path: path.clone(),
                content: read(),
            });
        }
        self.add(path);
    }

    /// Records why some of the files that the mod hides are not known.
    #[cfg(feature = "assets")]
    pub(super) fn add_failure(&mut self, failure: Error) {
        self.failures.push(failure.with_path(&self.origin));
    }

    pub(super) fn failures(&self) -> &[Error] {
        &self.failures
    }

    /// Adds a path that the mod hides.
    pub(super) fn add(&mut self, mut path: Vec<u8>) {
        // A ZIP from Windows can leave backslashes in names, which the game takes for slashes.
        for byte in path.iter_mut().filter(|byte| name::is_separator(byte)) {
            *byte = b'/';
        }
        self.paths.insert(key(&path), path);
    }

    pub(super) fn paths(&self) -> impl Iterator<Item = &[u8]> {
        self.paths.values().map(Vec::as_slice)
    }

    /// Returns whether the mod hides the file at `path`.
    pub(super) fn covers(&self, path: &[u8]) -> bool {
        self.paths.contains_key(&key(path))
    }

    /// Returns for each of the `packed` paths whether the mod hides it.
    ///
    /// Fails if the mod's paths do not start where the game's do, since a comparison would then
    /// find no differences whatever changed. `loose` holds the loose files that the mod hides.
    pub(super) fn coverage(
        &self,
        packed: &impl Paths,
        loose: &LooseFiles<'_>,
    ) -> Result<Vec<bool>> {
        let mut covers = Vec::with_capacity(packed.count());
        let mut shares_a_folder = false;
        let mut path = Vec::new();
        let mut key = Vec::new();
        for position in 0..packed.count() {
            packed.path_into(position, &mut path);
            key_into(&path, &mut key);
            let is_covered = self.paths.contains_key(&key);
            shares_a_folder |= is_covered && has_folder(&path);
            covers.push(is_covered);
        }
        for path in loose.paths_in_a_mod() {
            shares_a_folder |= self.covers(path) && has_folder(path);
        }

        let overlap = if shares_a_folder {
            Overlap::Folders
        } else if covers.contains(&true) || loose.count() > 0 {
            Overlap::TopLevelFiles
        } else {
            Overlap::Nothing
        };
        match self.wrong_root_error(overlap, packed) {
            Some(error) => Err(error.with_path(&self.origin)),
            None => Ok(covers),
        }
    }

    /// Returns an error if the folder that was passed does not look like the mod's root.
    fn wrong_root_error(&self, overlap: Overlap, packed: &impl Paths) -> Option<Error> {
        if self.paths.is_empty() {
            return Some(error!(InvalidInput, "it has no files").with_hint(ROOT_HINT));
        }
        if let Some(inner) = self.paths().filter_map(mods_folder_in).min() {
            let inner = Escaped(inner);
            let error = error!(InvalidInput, "it is not a mod's root, as it holds {inner}");
            return Some(error.with_hint(format!("pass its folder {inner}")));
        }

        match overlap {
            Overlap::Folders => None,
            // The paths that could not be found out may be the ones that both have.
            Overlap::Nothing if !self.failures.is_empty() => None,
            Overlap::TopLevelFiles => {
                let near_miss = self.near_miss(packed, has_folder)?;
                let error = error!(InvalidInput, "its folders do not start where the game's do");
                Some(error.with_hint(near_miss.hint()))
            }
            Overlap::Nothing => {
                let near_miss = self.near_miss(packed, |_| true);
                let hint = near_miss.map_or(ROOT_HINT.into(), NearMiss::hint);
                let problem = "none of its files is on either side, so nothing can be compared";
                Some(error!(InvalidInput, "{problem}").with_hint(hint))
            }
        }
    }

    /// Finds two paths that would match if the mod's root were a folder further up or down.
    ///
    /// Their common suffix must pass `is_significant`.
    fn near_miss(&self, paths: &impl Paths, is_significant: fn(&[u8]) -> bool) -> Option<NearMiss> {
        let mut by_suffix: HashMap<&[u8], &Vec<u8>> = HashMap::default();
        for (key, mod_path) in &self.paths {
            for suffix in suffixes(key).filter(|suffix| is_significant(suffix)) {
                // Keeping the smallest path makes the hint independent of the map's order.
                let kept = by_suffix.entry(suffix).or_insert(mod_path);
                *kept = mod_path.min(*kept);
            }
        }

        let mut path = Vec::new();
        let mut key = Vec::new();
        for position in 0..paths.count() {
            paths.path_into(position, &mut path);
            key_into(&path, &mut key);
            let longer = by_suffix.get(key.as_slice()).copied();
            let mut own_suffixes = suffixes(&key).filter(|suffix| is_significant(suffix));
            let shorter = || own_suffixes.find_map(|suffix| self.paths.get(suffix));
            if let Some(in_mod) = longer.or_else(shorter) {
                return Some(NearMiss {
                    in_mod: in_mod.clone(),
                    in_game: path.clone(),
                });
            }
        }
        None
    }
}

/// What a mod's paths have in common with the game's.
#[derive(Clone, Copy)]
enum Overlap {
    Nothing,
    /// Only files at the top, such as `readme.txt`, which may match by chance.
    TopLevelFiles,
    Folders,
}

/// A path of the mod and a path of the game, of which one is a suffix of the other.
struct NearMiss {
    in_mod: Vec<u8>,
    in_game: Vec<u8>,
}

impl NearMiss {
    fn hint(self) -> String {
        let in_mod = Escaped(&self.in_mod);
        let in_game = Escaped(&self.in_game);
        format!("it has {in_mod} where a side has {in_game}; {ROOT_HINT}")
    }
}

/// Writes the lookup key of `path`, which ignores case and is shared by all files of a texture set.
fn key_into(path: &[u8], key: &mut Vec<u8>) {
    text::fold_case_into(path, key);
    let Some(dot) = memchr::memrchr(b'.', key) else {
        return;
    };
    if TextureFile::from_extension(&key[dot + 1..]).is_some() {
        key.truncate(dot);
        key.extend(b".DDS");
    }
}

fn key(path: &[u8]) -> Vec<u8> {
    let mut key = Vec::new();
    key_into(path, &mut key);
    key
}

/// Returns whether `path` is `PnFMods/<mod>/<ship>/compile.info`, or that without its first folders.
fn is_compile_info(path: &[u8]) -> bool {
    let mut names = path.rsplit(name::is_separator);
    if !names
        .next()
        .is_some_and(|name| name.eq_ignore_ascii_case(b"compile.info"))
    {
        return false;
    }
    match (names.nth(2), names.next()) {
        (None, _) => true,
        (Some(top), None) => top.eq_ignore_ascii_case(b"PnFMods"),
        (Some(_), Some(_)) => false,
    }
}

fn has_folder(path: &[u8]) -> bool {
    path.contains(&b'/')
}

/// Returns the first folder of `path` that is named `res_mods`, if there is one.
fn mods_folder_in(path: &[u8]) -> Option<&[u8]> {
    name::ancestors(path).find(|folder| {
        let name = name::split(folder).name;
        name.eq_ignore_ascii_case(MODS_FOLDER.as_bytes())
    })
}

/// Returns what follows each slash. The count is limited, since a listing's paths can be any depth.
fn suffixes(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    let slashes = memchr::memchr_iter(b'/', path).take(name::MAX_DEPTH);
    slashes.map(|slash| &path[slash + 1..])
}
