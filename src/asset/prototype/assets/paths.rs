//! The path table: from a path's id to its text, and back.
//!
//! An entry has an id, its folder's id and the last part of the path. Their order is unknown.

use std::sync::{Mutex, OnceLock};

use foldhash::HashMap;

use super::{follow_pointer, read_count};
use crate::error::{Result, error, require};
use crate::format::bytes::{Reader, Table};
use crate::format::isfp::path_id;
use crate::util::alloc;
use crate::util::parallel::lock;

pub const NAME: &str = "path table";
pub const ENTRY_SIZE: usize = 32;
/// The game's paths have under 200 bytes and about ten parts.
const MAX_LENGTH: usize = 1024;
const MAX_DEPTH: usize = 64;

pub struct Paths {
    entries: Table,
    seen: Mutex<Seen>,
    ids: OnceLock<Result<Ids>>,
}

/// The entries that searches have passed, so that none is passed twice.
#[derive(Default)]
struct Seen {
    count: usize,
    numbers: HashMap<u64, u32>,
}

/// How to get the id of a path.
enum Ids {
    /// As in an index.
    Hashed,
    Listed(HashMap<Child, u64>),
}

#[derive(PartialEq, Eq, Hash)]
struct Child {
    folder: u64,
    name_hash: u64,
}

struct Entry<'a> {
    id: u64,
    /// 0 at the top.
    folder: u64,
    name: &'a [u8],
}

impl Paths {
    pub fn new(entries: Table) -> Self {
        Self {
            entries,
            seen: Mutex::default(),
            ids: OnceLock::new(),
        }
    }

    /// The path's id in a file whose ids are not hashes. In any other, None.
    pub fn unhashed_id(&self, file: Reader<'_>, path: &str) -> Result<Option<u64>> {
        let children = match self.ids.get_or_init(|| self.learn_ids(file)) {
            Ok(Ids::Hashed) => return Ok(None),
            Ok(Ids::Listed(children)) => children,
            Err(error) => return Err(error.clone().context(NAME)),
        };
        Ok(path.split('/').try_fold(0, |folder, name| {
            let name_hash = path_id(name.as_bytes());
            children.get(&Child { folder, name_hash }).copied()
        }))
    }

    /// None if the table lacks the id.
    pub fn text(&self, file: Reader<'_>, id: u64) -> Result<Option<String>> {
        let path = self.join(file, id).map_err(|error| error.context(NAME))?;
        Ok(path.map(|path| String::from_utf8_lossy(&path).into_owned()))
    }

    /// That ids are hashes is not known for sure, so the first entry is put to the test.
    fn learn_ids(&self, file: Reader<'_>) -> Result<Ids> {
        let Some(mut first) = self.entries.records(file).next() else {
            return Ok(Ids::Hashed);
        };
        let id = first.u64()?;
        let path = self.join(file, id)?;
        if path.is_some_and(|path| path_id(&path) == id) {
            return Ok(Ids::Hashed);
        }

        let mut children = HashMap::default();
        alloc::try_reserve_with(|| children.try_reserve(self.entries.count()))?;
        for entry in self.entries.records(file) {
            let entry = Entry::read(entry)?;
            let child = Child {
                folder: entry.folder,
                name_hash: path_id(entry.name),
            };
            children.entry(child).or_insert(entry.id);
        }
        Ok(Ids::Listed(children))
    }

    fn join(&self, file: Reader<'_>, id: u64) -> Result<Option<Vec<u8>>> {
        let Some(mut entry) = self.find(file, id)? else {
            return Ok(None);
        };
        let mut path = entry.name.to_vec();
        for _ in 0..MAX_DEPTH {
            // A path that has the id as its hash is whole, whatever stands for the top.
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

    /// The first entry with the id.
    fn find<'a>(&self, file: Reader<'a>, id: u64) -> Result<Option<Entry<'a>>> {
        let mut seen = lock(&self.seen);
        if !seen.numbers.contains_key(&id) {
            seen.pass_until(id, self.entries, file)?;
        }
        let Some(&number) = seen.numbers.get(&id) else {
            return Ok(None);
        };
        Entry::read(self.entries.record(file, number as usize)).map(Some)
    }
}

impl Seen {
    fn pass_until(&mut self, wanted: u64, entries: Table, file: Reader<'_>) -> Result<()> {
        alloc::try_reserve_with(|| self.numbers.try_reserve(entries.count() - self.count))?;
        while self.count < entries.count() {
            let id = entries.record(file, self.count).u64()?;
            self.numbers.entry(id).or_insert(self.count as u32);
            self.count += 1;
            if id == wanted {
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
