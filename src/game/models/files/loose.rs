//! Finds and reads a model's files in a mod's folder.
//!
//! No text of a reference reaches the operating system. It only chooses among the regular files
//! and folders that a listing gave, so `..`, a drive, a server, a device or a link leads nowhere.

use std::collections::{BTreeSet, HashMap};
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::ModelFiles;
use super::search_paths::{self, Reference};
use crate::asset;
use crate::error::{Result, WithPath, error, require};
use crate::util::alloc;
use crate::util::parallel::lock;
use crate::util::text;

/// The files of a mod. Paths are relative to the mod's root folder.
pub struct ModFiles {
    root: PathBuf,
    start: Option<ModFile>,
    listings: Mutex<HashMap<PathBuf, DirListing>>,
    read: Mutex<BTreeSet<PathBuf>>,
}

#[derive(Clone)]
struct ModFile {
    path: String,
    on_disk: PathBuf,
}

/// The items of a folder, by their names with the case folded.
type DirListing = HashMap<Vec<u8>, Vec<DirItem>>;

struct DirItem {
    name: String,
    on_disk: PathBuf,
    is_folder: bool,
}

impl ModFiles {
    /// Opens the mod that contains the file at `path`.
    pub fn from_file(path: &Path) -> Result<Self> {
        let on_disk = fs::canonicalize(path).with_path(path)?;
        regular_file_size(&on_disk).with_path(path)?;

        let root = root_of(&on_disk).to_owned();
        let names = on_disk.iter().skip(root.iter().count());
        let path = names.map(decode_name).collect::<Vec<_>>().join("/");
        Ok(Self {
            start: Some(ModFile { path, on_disk }),
            ..Self::from_root(&root)
        })
    }

    /// Opens the files below `root`, which stands for `res_mods`.
    pub fn from_root(root: &Path) -> Self {
        Self {
            root: root.to_owned(),
            start: None,
            listings: Mutex::default(),
            read: Mutex::default(),
        }
    }

    /// Resolves a reference as the game does, without looking in any other folder.
    pub fn find_exact(&self, reference: &str) -> Option<String> {
        Some(self.locate(Reference::new(reference).path())?.path)
    }

    /// Returns where a file that was found is on disk.
    pub fn path_on_disk(&self, path: &str) -> Option<PathBuf> {
        Some(self.locate(path)?.on_disk)
    }

    /// Returns the relative path of the file that was given to [`from_file`](Self::from_file).
    pub fn start(&self) -> &str {
        self.start.as_ref().map_or("", |start| &start.path)
    }

    /// Finds the file at `path`, in any case.
    fn locate(&self, path: &str) -> Option<ModFile> {
        if let Some(start) = &self.start
            && path == start.path
        {
            return Some(start.clone());
        }
        let mut listings = lock(&self.listings);
        let mut found = ModFile {
            path: String::new(),
            on_disk: self.root.clone(),
        };

        let mut names = path.split('/').peekable();
        while let Some(name) = names.next() {
            let listing = listings
                .entry(found.on_disk)
                .or_insert_with_key(|folder| self.list(folder));
            let is_folder = names.peek().is_some();
            let matches = listing.get(&text::fold_case(name.as_bytes()))?.iter();
            let item = matches
                .filter(|item| item.is_folder == is_folder)
                .min_by_key(|item| item.name != name)?;
            found = ModFile {
                path: search_paths::join(&found.path, &item.name),
                on_disk: item.on_disk.clone(),
            };
        }
        Some(found)
    }

    /// Lists a folder. One that cannot be listed counts as empty.
    fn list(&self, folder: &Path) -> DirListing {
        let mut listing = DirListing::new();
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let Ok(file_type) = entry.file_type() else {
                continue;
            };
            if file_type.is_file() || file_type.is_dir() {
                let name = decode_name(&entry.file_name());
                let matches = listing.entry(text::fold_case(name.as_bytes())).or_default();
                matches.push(DirItem {
                    name,
                    on_disk: entry.path(),
                    is_folder: file_type.is_dir(),
                });
            }
        }
        // Among names that fold to the same text, an ancestor of the start file wins. Sorting makes
        // the result independent of the order of the listing.
        for matches in listing.values_mut() {
            matches.sort_by(|one, other| one.on_disk.cmp(&other.on_disk));
            if let Some(start) = &self.start {
                matches.sort_by_key(|item| !start.on_disk.starts_with(&item.on_disk));
            }
        }
        listing
    }
}

impl ModelFiles for ModFiles {
    fn find(&self, reference: &str, referrer: &str) -> Option<String> {
        let reference = Reference::new(reference);
        let referrer = if referrer.is_empty() {
            self.start()
        } else {
            referrer
        };

        let mut candidates = reference.fallback_paths(referrer);
        // The root's other folders may have nothing to do with the mod.
        if search_paths::is_root_folder_name(reference.first_component()) {
            candidates.insert(0, reference.path().to_owned());
        }
        let found = candidates
            .iter()
            .find_map(|candidate| self.locate(candidate))?;
        Some(found.path)
    }

    fn read(&self, path: &str) -> Result<Vec<u8>> {
        let Some(ModFile { on_disk, .. }) = self.locate(path) else {
            return Err(error!(NotFound, "it is not among the mod's files").with_name(path));
        };
        lock(&self.read).insert(on_disk.clone());
        load(&on_disk).with_path(&on_disk)
    }

    fn size(&self, path: &str) -> u64 {
        let found = self.locate(path);
        found.map_or(0, |found| regular_file_size(&found.on_disk).unwrap_or(0))
    }

    fn read_from_disk(&self) -> Vec<PathBuf> {
        lock(&self.read).iter().cloned().collect()
    }
}

/// Returns the mod's root: the parent of `content` or `PnFMods`, or else the folder that may hold
/// `textures`.
fn root_of(file: &Path) -> &Path {
    let name_of = |folder: &Path| decode_name(folder.file_name().unwrap_or_default());
    let mut folders = file.ancestors().skip(1);
    if let Some(top) = folders.find(|folder| search_paths::is_root_folder_name(&name_of(folder))) {
        return parent_or_self(top);
    }

    let mut model_folder = parent_or_self(file);
    if search_paths::is_lod_folder(&name_of(model_folder)) {
        model_folder = parent_or_self(model_folder);
    }
    parent_or_self(model_folder)
}

fn parent_or_self(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// Decodes a file name as UTF-8, or else as Latin-1, so that every name on disk can be matched.
fn decode_name(name: &OsStr) -> String {
    text::utf8_or_latin1(name.as_encoded_bytes()).into_owned()
}

fn regular_file_size(path: &Path) -> Result<u64> {
    let metadata = fs::symlink_metadata(path)?;
    require!(metadata.is_file(), InvalidInput, "it is not a regular file");
    Ok(metadata.len())
}

fn load(path: &Path) -> Result<Vec<u8>> {
    let size = regular_file_size(path)?;
    asset::check_size(size)?;

    let mut content = alloc::try_with_capacity(size as usize)?;
    File::open(path)?.take(size + 1).read_to_end(&mut content)?;
    require!(
        content.len() as u64 == size,
        Io,
        "it changed while it was being read"
    );
    Ok(content)
}
