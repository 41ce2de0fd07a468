//! A model's files in a mod's folder.
//!
//! No text of a reference reaches the operating system. It only chooses among the regular files
//! and folders that a listing gave, so `..`, a drive, a server, a device or a link leads nowhere.

use std::collections::{BTreeSet, HashMap};
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::Files;
use super::places::{self, Reference};
use crate::asset;
use crate::error::{At, Result, error, require};
use crate::util::alloc;
use crate::util::parallel::lock;
use crate::util::text;

/// Its paths count from the mod's root.
pub struct Loose {
    root: PathBuf,
    start: Found,
    listings: Mutex<HashMap<PathBuf, Listing>>,
    read: Mutex<BTreeSet<PathBuf>>,
}

#[derive(Clone)]
struct Found {
    path: String,
    on_disk: PathBuf,
}

/// The items of a folder, by their names with the case folded.
type Listing = HashMap<Vec<u8>, Vec<Item>>;

struct Item {
    name: String,
    on_disk: PathBuf,
    is_folder: bool,
}

impl Loose {
    /// The mod that the file at `path` is part of.
    pub fn around(path: &Path) -> Result<Self> {
        let on_disk = fs::canonicalize(path).at(path)?;
        regular_size(&on_disk).at(path)?;

        let root = root_of(&on_disk).to_owned();
        let names = on_disk.iter().skip(root.iter().count());
        let path = names.map(as_text).collect::<Vec<_>>().join("/");
        Ok(Self {
            root,
            start: Found { path, on_disk },
            listings: Mutex::default(),
            read: Mutex::default(),
        })
    }

    /// The path of the file that was given to [`around`](Self::around).
    pub fn start(&self) -> &str {
        &self.start.path
    }

    /// The file at `path`, in any case.
    fn locate(&self, path: &str) -> Option<Found> {
        if path == self.start.path {
            return Some(self.start.clone());
        }
        let mut listings = lock(&self.listings);
        let mut found = Found {
            path: String::new(),
            on_disk: self.root.clone(),
        };

        let mut names = path.split('/').peekable();
        while let Some(name) = names.next() {
            let listing = listings
                .entry(found.on_disk)
                .or_insert_with_key(|folder| self.list(folder));
            let is_folder = names.peek().is_some();
            let alike = listing.get(&text::fold(name.as_bytes()))?.iter();
            let item = alike
                .filter(|item| item.is_folder == is_folder)
                .min_by_key(|item| item.name != name)?;
            found = Found {
                path: places::join(&found.path, &item.name),
                on_disk: item.on_disk.clone(),
            };
        }
        Some(found)
    }

    /// A folder that cannot be listed has nothing to find.
    fn list(&self, folder: &Path) -> Listing {
        let mut listing = Listing::new();
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let Ok(kind) = entry.file_type() else {
                continue;
            };
            if kind.is_file() || kind.is_dir() {
                let name = as_text(&entry.file_name());
                let alike = listing.entry(text::fold(name.as_bytes())).or_default();
                alike.push(Item {
                    name,
                    on_disk: entry.path(),
                    is_folder: kind.is_dir(),
                });
            }
        }
        // Among names that read alike, the way to the start wins. The system's order never counts.
        for alike in listing.values_mut() {
            alike.sort_by(|one, other| one.on_disk.cmp(&other.on_disk));
            alike.sort_by_key(|item| !self.start.on_disk.starts_with(&item.on_disk));
        }
        listing
    }
}

impl Files for Loose {
    fn find(&self, reference: &str, referrer: &str) -> Option<String> {
        let reference = Reference::new(reference);
        let referrer = if referrer.is_empty() {
            self.start()
        } else {
            referrer
        };

        let mut places = reference.other_places(referrer);
        // The root's other folders may have nothing to do with the mod.
        if places::is_top(reference.top()) {
            places.insert(0, reference.path().to_owned());
        }
        let found = places.iter().find_map(|place| self.locate(place))?;
        Some(found.path)
    }

    fn read(&self, path: &str) -> Result<Vec<u8>> {
        let Some(Found { on_disk, .. }) = self.locate(path) else {
            return Err(error!(NotFound, "it is not among the mod's files").with_name(path));
        };
        lock(&self.read).insert(on_disk.clone());
        load(&on_disk).at(&on_disk)
    }

    fn size(&self, path: &str) -> u64 {
        let found = self.locate(path);
        found.map_or(0, |found| regular_size(&found.on_disk).unwrap_or(0))
    }

    fn read_from_disk(&self) -> Vec<PathBuf> {
        lock(&self.read).iter().cloned().collect()
    }
}

/// The folder that references count from. Failing that, the one that may hold `textures`.
fn root_of(file: &Path) -> &Path {
    let name_of = |folder: &Path| as_text(folder.file_name().unwrap_or_default());
    let mut folders = file.ancestors().skip(1);
    if let Some(top) = folders.find(|folder| places::is_top(&name_of(folder))) {
        return above(top);
    }

    let mut home = above(file);
    if places::is_for_coarser_levels(&name_of(home)) {
        home = above(home);
    }
    above(home)
}

fn above(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// As the text of a prototype is read, so that a name in a code page matches its references.
fn as_text(name: &OsStr) -> String {
    text::utf8_or_latin1(name.as_encoded_bytes()).into_owned()
}

fn regular_size(path: &Path) -> Result<u64> {
    let metadata = fs::symlink_metadata(path)?;
    require!(metadata.is_file(), InvalidInput, "it is not a regular file");
    Ok(metadata.len())
}

fn load(path: &Path) -> Result<Vec<u8>> {
    let size = regular_size(path)?;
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
