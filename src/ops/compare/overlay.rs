//! The paths of a mod, which the game lays over its own files.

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

const WHAT_TO_PASS: &str = "pass the mod's root, where its paths start as the game's do";

/// The paths that a mod hides.
///
/// They match in any case, as they do in the game. One file of a texture stands for its whole set,
/// because the game combines the files of a set wherever each comes from.
#[derive(Default)]
pub struct Overlay {
    /// From each [key](key_into) to a path of the mod that has it.
    paths: HashMap<Vec<u8>, Vec<u8>>,
    /// What errors call the mod.
    origin: PathBuf,
}

impl Overlay {
    pub fn of(side: &Side<'_>) -> Self {
        let mut overlay = Self::default();
        let mut path = Vec::new();
        for position in 0..side.count() {
            side.path_into(position, &mut path);
            overlay.add(path.clone());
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
                .at(folder));
        }

        let mut overlay = Self::of(&Side::Archive(archive));
        if archive.build().is_none() {
            for file in plain::walk(folder, archive.threads)?.files {
                overlay.add(file.path_from(folder));
            }
        }
        Ok(overlay)
    }

    /// Sets the name that errors give the mod.
    pub fn with_origin(mut self, origin: &Path) -> Self {
        self.origin = origin.to_owned();
        self
    }

    fn add(&mut self, mut path: Vec<u8>) {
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

        let shared = if shares_a_folder {
            Shared::Folders
        } else if covers.contains(&true) || loose.count() > 0 {
            Shared::OnlyNames
        } else {
            Shared::Nothing
        };
        match self.wrong_root_error(shared, packed) {
            Some(error) => Err(error.at(&self.origin)),
            None => Ok(covers),
        }
    }

    fn wrong_root_error(&self, shared: Shared, packed: &impl Paths) -> Option<Error> {
        if self.paths.is_empty() {
            return Some(error!(InvalidInput, "it has no files").with_hint(WHAT_TO_PASS));
        }
        if let Some(inner) = self.paths().filter_map(mods_folder_in).min() {
            let inner = Escaped(inner);
            let error = error!(InvalidInput, "it is not a mod's root, as it holds {inner}");
            return Some(error.with_hint(format!("pass its folder {inner}")));
        }

        match shared {
            Shared::Folders => None,
            Shared::OnlyNames => {
                let near_miss = self.near_miss(packed, has_folder)?;
                let error = error!(InvalidInput, "its folders do not start where the game's do");
                Some(error.with_hint(near_miss.hint()))
            }
            Shared::Nothing => {
                let near_miss = self.near_miss(packed, |_| true);
                let hint = near_miss.map_or(WHAT_TO_PASS.into(), NearMiss::hint);
                let problem = "none of its files is on either side, so nothing can be compared";
                Some(error!(InvalidInput, "{problem}").with_hint(hint))
            }
        }
    }

    /// Finds a pair that would match if the mod's root were a folder further up or down.
    ///
    /// The end that both paths share must pass `is_telling`.
    fn near_miss(&self, paths: &impl Paths, is_telling: fn(&[u8]) -> bool) -> Option<NearMiss> {
        let mut by_tail: HashMap<&[u8], &Vec<u8>> = HashMap::default();
        for (key, whole) in &self.paths {
            for tail in tails(key).filter(|tail| is_telling(tail)) {
                // The least is kept, so that the map's order does not decide.
                let kept = by_tail.entry(tail).or_insert(whole);
                *kept = whole.min(*kept);
            }
        }

        let mut path = Vec::new();
        let mut key = Vec::new();
        for position in 0..paths.count() {
            paths.path_into(position, &mut path);
            key_into(&path, &mut key);
            let longer = by_tail.get(key.as_slice()).copied();
            let mut own_tails = tails(&key).filter(|tail| is_telling(tail));
            let shorter = || own_tails.find_map(|tail| self.paths.get(tail));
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
enum Shared {
    Nothing,
    /// Only files at the top, such as `readme.txt`, which may match by chance.
    OnlyNames,
    Folders,
}

struct NearMiss {
    in_mod: Vec<u8>,
    in_game: Vec<u8>,
}

impl NearMiss {
    fn hint(self) -> String {
        let in_mod = Escaped(&self.in_mod);
        let in_game = Escaped(&self.in_game);
        format!("it has {in_mod} where a side has {in_game}; {WHAT_TO_PASS}")
    }
}

/// Writes the form of a path that is the same in any case, and for all files of a texture's set.
fn key_into(path: &[u8], key: &mut Vec<u8>) {
    text::fold_into(path, key);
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

fn has_folder(path: &[u8]) -> bool {
    path.contains(&b'/')
}

/// Returns the folder around `path` that is named like the one that holds mods, if there is one.
fn mods_folder_in(path: &[u8]) -> Option<&[u8]> {
    name::ancestors(path).find(|folder| {
        let name = name::split(folder).name;
        name.eq_ignore_ascii_case(MODS_FOLDER.as_bytes())
    })
}

/// What follows each slash. A saved listing's paths have no limit of their own.
fn tails(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    let slashes = memchr::memchr_iter(b'/', path).take(name::MAX_DEPTH);
    slashes.map(|slash| &path[slash + 1..])
}
