//! Reads the path table of `assets.bin`, which maps the id of a path to its text, and back.
//!
//! An entry has an id, the id of its folder and the last component of the path. The entries are in
//! no known order.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, OnceLock};

use foldhash::HashMap;

use super::{follow_pointer, read_count};
use crate::error::{Result, error, require};
use crate::format::bytes::{Reader, Table};
use crate::format::isfp::path_id;
use crate::util::alloc;
use crate::util::parallel::lock;
use crate::util::quota::Quota;

/// The name of this section in error messages.
pub const NAME: &str = "path table";
/// The size of one entry in the file.
pub const ENTRY_SIZE: usize = 32;
/// The game's paths have under 200 bytes and about ten parts.
const MAX_LENGTH: usize = 1024;
const MAX_DEPTH: usize = 64;

/// The path table, which is indexed lazily as far as lookups have needed.
pub struct PathTable {
    entries: Table,
    scanned: Mutex<ScannedEntries>,
    ids: OnceLock<Result<IdScheme>>,
}

/// An index of the entries that lookups have scanned so far, so that none is scanned twice.
#[derive(Default)]
struct ScannedEntries {
    count: usize,
    numbers: HashMap<u64, u32>,
}

/// How the file derives the id of a path.
enum IdScheme {
    /// The id is the hash of the path, as in an `.idx` file.
    Hashed,
    /// The ids are arbitrary, and must be looked up one path component at a time.
    Listed(HashMap<ChildKey, u64>),
}

#[derive(PartialEq, Eq, Hash)]
struct ChildKey {
    folder: u64,
    name_hash: u64,
}

struct Entry<'a> {
    id: u64,
    /// The id of the parent folder, or 0 at the top level.
    folder: u64,
    name: &'a [u8],
}

impl PathTable {
    /// Wraps the table's entries, without reading any.
    pub fn new(entries: Table) -> Self {
        Self {
            entries,
            scanned: Mutex::default(),
            ids: OnceLock::new(),
        }
    }

    /// Looks up the id of a path. Returns None if it is missing, or if the file's ids are hashes.
    pub fn unhashed_id(&self, file: Reader<'_>, path: &str) -> Result<Option<u64>> {
        let children = match self.ids.get_or_init(|| self.detect_id_scheme(file)) {
            Ok(IdScheme::Hashed) => return Ok(None),
            Ok(IdScheme::Listed(children)) => children,
            Err(error) => return Err(error.clone().context(NAME)),
        };
        Ok(path.split('/').try_fold(0, |folder, name| {
            let name_hash = path_id(name.as_bytes());
            children.get(&ChildKey { folder, name_hash }).copied()
        }))
    }

    /// Returns the path with this id, or None if the table does not have it.
    pub fn text(&self, file: Reader<'_>, id: u64) -> Result<Option<String>> {
        let path = self.join(file, id).map_err(|error| error.context(NAME))?;
        Ok(path.map(|path| String::from_utf8_lossy(&path).into_owned()))
    }

    /// Tests on the first entry whether ids are hashes, which is not known for every game version.
    fn detect_id_scheme(&self, file: Reader<'_>) -> Result<IdScheme> {
        let Some(mut first) = self.entries.records(file).next() else {
            return Ok(IdScheme::Hashed);
        };
        let id = first.u64()?;
        let path = self.join(file, id)?;
        if path.is_some_and(|path| path_id(&path) == id) {
            return Ok(IdScheme::Hashed);
        }

        let mut children = HashMap::default();
        alloc::try_reserve_with(|| children.try_reserve(self.entries.count()))?;
        for entry in self.entries.records(file) {
            let entry = Entry::read(entry)?;
            let child = ChildKey {
                folder: entry.folder,
                name_hash: path_id(entry.name),
            };
            children.entry(child).or_insert(entry.id);
        }
        Ok(IdScheme::Listed(children))
    }

    /// Builds the full path of an id by following its parent folders.
    fn join(&self, file: Reader<'_>, id: u64) -> Result<Option<Vec<u8>>> {
        let Some(mut entry) = self.find(file, id)? else {
            return Ok(None);
        };
        let mut path = entry.name.to_vec();
        for _ in 0..MAX_DEPTH {
            // A path whose hash is the id is complete, whichever id marks the top level.
            if entry.folder == 0 || path_id(&path) == id {
                return Ok(Some(path));
            }
            let Some(folder) = self.find(file, entry.folder)? else {
                return Err(error!(Malformed, "folder {:#x} is missing", entry.folder));
            };
            entry = folder;
            path = [entry.name, b"/", &path].concat();
            check_length(path.len())?;
        }
        Err(error!(
            Malformed,
            "the folders of {id:#x} form a loop, or are over {MAX_DEPTH} deep"
        ))
    }

    /// Returns the first entry with this id.
    fn find<'a>(&self, file: Reader<'a>, id: u64) -> Result<Option<Entry<'a>>> {
        let mut scanned = lock(&self.scanned);
        if !scanned.numbers.contains_key(&id) {
            scanned.scan_until(Some(id), self.entries, file)?;
        }
        let Some(&number) = scanned.numbers.get(&id) else {
            return Ok(None);
        };
        Entry::read(self.entries.record(file, number as usize)).map(Some)
    }
}

/// Builds many paths, and the path of each folder only once.
pub struct PathBuilder<'a> {
    file: Reader<'a>,
    entries: Table,
    scanned: MutexGuard<'a, ScannedEntries>,
    /// The paths of the folders that were needed so far, each with a final `/`.
    folder_text: String,
    folders: HashMap<u64, Range<usize>>,
    quota: Quota,
}

impl<'a> PathBuilder<'a> {
    /// Indexes the whole table. Other lookups in it wait until the builder is dropped.
    ///
    /// The bytes of all paths are charged to `quota`.
    pub fn new(table: &'a PathTable, file: Reader<'a>, quota: Quota) -> Result<Self> {
        let mut scanned = lock(&table.scanned);
        scanned.scan_until(None, table.entries, file)?;
        Ok(Self {
            file,
            entries: table.entries,
            scanned,
            folder_text: String::new(),
            folders: HashMap::default(),
            quota,
        })
    }

    /// Appends the path with this id to `text`. Fails if the table does not have it.
    pub fn append(&mut self, id: u64, text: &mut String) -> Result<()> {
        let (folder, name) = self.split(id, 0).map_err(|error| error.context(NAME))?;
        alloc::try_reserve_with(|| text.try_reserve(folder.len() + name.len()))?;
        text.extend([&self.folder_text[folder], &*name]);
        Ok(())
    }

    /// Returns the range of a path's folder in `folder_text`, and the path's last component.
    fn split(&mut self, id: u64, depth: usize) -> Result<(Range<usize>, Cow<'a, str>)> {
        require!(
            depth < MAX_DEPTH,
            Malformed,
            "the folders of {id:#x} form a loop, or are over {MAX_DEPTH} deep"
        );
        let Some(&number) = self.scanned.numbers.get(&id) else {
            return Err(error!(Malformed, "path {id:#x} is missing"));
        };
        let entry = Entry::read(self.entries.record(self.file, number as usize))?;
        let folder = match self.folders.get(&entry.folder) {
            Some(range) => range.clone(),
            // A name whose hash is the id is a whole path, whichever id marks the top level.
            None if entry.folder == 0 || path_id(entry.name) == id => 0..0,
            None => self.add_folder(entry.folder, depth + 1)?,
        };
        check_length(folder.len() + entry.name.len())?;
        let name = String::from_utf8_lossy(entry.name);
        self.quota.consume(folder.len() + name.len())?;
        Ok((folder, name))
    }

    fn add_folder(&mut self, id: u64, depth: usize) -> Result<Range<usize>> {
        let (parent, name) = self.split(id, depth)?;
        let text = &mut self.folder_text;
        let start = text.len();
        alloc::try_reserve_with(|| text.try_reserve(parent.len() + name.len() + 1))?;
        text.extend_from_within(parent);
        text.extend([&*name, "/"]);

        alloc::try_reserve_with(|| self.folders.try_reserve(1))?;
        self.folders.insert(id, start..text.len());
        Ok(start..text.len())
    }
}

impl ScannedEntries {
    /// Adds entries up to the one with the `wanted` id, or else all of them.
    fn scan_until(&mut self, wanted: Option<u64>, entries: Table, file: Reader<'_>) -> Result<()> {
        alloc::try_reserve_with(|| self.numbers.try_reserve(entries.count() - self.count))?;
        while self.count < entries.count() {
            let id = entries.record(file, self.count).u64()?;
            self.numbers.entry(id).or_insert(self.count as u32);
            self.count += 1;
            if Some(id) == wanted {
                break;
            }
        }
        Ok(())
    }
}

impl<'a> Entry<'a> {
    fn read(mut fields: Reader<'a>) -> Result<Self> {
        let id = fields.u64()?;
        let folder = fields.u64()?;
        let base = fields;
        let size = read_count(&mut fields)?;
        let pointer = fields.i64()?;

        let text = follow_pointer(base, pointer, size, 1)?;
        let name = match text.records(base).next() {
            Some(mut start) => start.take(size)?,
            None => &[],
        };
        let name = name.strip_suffix(b"\0").unwrap_or(name);
        check_length(name.len())?;
        Ok(Self { id, folder, name })
    }
}

fn check_length(length: usize) -> Result<()> {
    require!(
        length <= MAX_LENGTH,
        Limit,
        "a path is over the limit of {MAX_LENGTH} bytes"
    );
    Ok(())
}
