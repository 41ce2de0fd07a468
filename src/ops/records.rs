//! Adds the records of `content/assets.bin` to an archive, as XML files.
//!
//! After that, every job treats them as it treats packed files.

use std::any::Any;
use std::sync::{Arc, Mutex};

use crate::archive::read::ReaderFactory;
use crate::archive::records::{ASSETS_BIN, RecordPaths, RecordSource};
use crate::archive::{Archive, Entry, OpenOptions, RecordScope};
use crate::asset::prototype::assets::{AssetsBin, RecordId};
use crate::error::{ErrorKind, Result, error};
use crate::ops::compare::{DiffSource, SavedListing};
use crate::ops::snapshot;
use crate::util::parallel::{Threads, lock};

/// An `assets.bin` up to this size is inflated in one call. The game's has about 170 MB.
const ONE_CALL_LIMIT: u64 = 512 << 20;
/// Each lookup by hash is a pass over the indexes, so more paths than this use the catalog.
const MAX_HASH_LOOKUPS: usize = 8;

impl OpenOptions {
    /// Also lists the models and materials inside `content/assets.bin`, as XML files.
    ///
    /// Their XML is made when they are read, so they have no size and no checksum. A packed file
    /// with the same path wins. Opening then reads `assets.bin`, and fails if that is damaged.
    ///
    /// ```
    /// let options = depack::OpenOptions::new().assets(true);
    /// let archive = options.open("fixtures/ships/current")?;
    /// let model = archive.entries().find(|entry| entry.path().ends_with(".model"));
    /// assert!(model.expect("the ship has a model").read()?.starts_with(b"<"));
    /// # Ok::<(), depack::Error>(())
    /// ```
    #[must_use]
    pub fn assets(mut self, assets: bool) -> Self {
        self.add_records = assets.then_some(|archive| archive.add_records(&RecordScope::All));
        self
    }
}

impl DiffSource {
    /// Makes the records in `scope` take part in comparisons. Call it only once.
    pub fn add_records(&mut self, scope: &RecordScope) -> Result<()> {
        match self {
            Self::Archive(archive) => archive.add_records(scope)?,
            Self::Listing(listing) => listing.record_scope = scope.clone(),
            Self::Snapshot { archive, listing } => {
                listing.record_scope = scope.clone();
                if snapshot::has_assets(archive) {
                    let needed = scope_without_listed(scope, listing, archive.threads)?;
                    archive.add_records(&needed)?;
                }
            }
        }
        Ok(())
    }
}

/// Returns `scope` without the exact paths that `listing` has, which need no `assets.bin`.
fn scope_without_listed(
    scope: &RecordScope,
    listing: &SavedListing,
    threads: Threads,
) -> Result<RecordScope> {
    let RecordScope::Only(paths) = scope else {
        return Ok(scope.clone());
    };
    let rows = listing.rows(threads)?;
    let mut missing = paths.clone();
    missing.retain(|path| {
        rows.binary_search_by(|row| row.path_bytes().cmp(path.as_slice()))
            .is_err()
    });
    Ok(RecordScope::Only(missing))
}

impl Archive {
    /// Lists the records in `scope` as files. Call it only once.
    ///
    /// `assets.bin` is not read if packed files have all the paths that are asked for.
    pub(crate) fn add_records(&mut self, scope: &RecordScope) -> Result<()> {
        self.record_scope = scope.clone();
        let needed = match scope {
            RecordScope::Only(paths) => self.scope_without_packed(paths),
            RecordScope::None | RecordScope::All => scope.clone(),
        };
        if needed == RecordScope::None {
            return Ok(());
        }
        let file = match self.find(ASSETS_BIN) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
            found => found?,
        };

        let volume = file.blob().volume;
        // Inflating takes one thread, so the catalog is built meanwhile.
        let (assets, _) = self.threads.join(|| load(&file), || self.load_indexes());
        let assets = assets?;
        let mut ids = Vec::new();
        let paths = match find_by_hash(&assets, &needed)? {
            Some(paths) => paths,
            None => list(&assets, &needed, &mut ids)?,
        };
        let source = XmlSource {
            assets: Mutex::new(Some(Arc::new(assets))),
            ids,
        };
        self.insert_records(paths, Box::new(source), volume);
        Ok(())
    }

    /// Returns the scope of those `paths` that no packed file has.
    fn scope_without_packed(&self, paths: &[Vec<u8>]) -> RecordScope {
        if paths.len() > MAX_HASH_LOOKUPS {
            self.load_indexes();
        }
        let mut missing = paths.to_vec();
        missing.retain(|path| {
            self.lookup_without_catalog(path).is_none() && self.entry_at(path).is_none()
        });
        if missing.is_empty() {
            return RecordScope::None;
        }
        RecordScope::Only(missing)
    }
}

fn load(file: &Entry<'_>) -> Result<AssetsBin> {
    let readers = ReaderFactory::new(file.archive).with_in_memory_limit(ONE_CALL_LIMIT);
    let content = readers.reader().load(&file.blob());
    let content = content.map_err(|error| error.with_entry(file))?;
    AssetsBin::parse(content, file.archive.publisher())
}

/// Returns the paths of `scope`, if it names records and each is spelled as it is stored.
fn find_by_hash(assets: &AssetsBin, scope: &RecordScope) -> Result<Option<RecordPaths>> {
    let RecordScope::Only(wanted) = scope else {
        return Ok(None);
    };
    let mut paths = RecordPaths::default();
    for path in wanted {
        if !str::from_utf8(path).is_ok_and(|path| assets.contains(path)) {
            return Ok(None);
        }
        paths.push(path)?;
    }
    Ok(Some(paths))
}

/// Returns the paths of the records in `scope`, and appends their ids to `ids`.
fn list(assets: &AssetsBin, scope: &RecordScope, ids: &mut Vec<RecordId>) -> Result<RecordPaths> {
    let is_wanted = scope.filter();
    let mut paths = RecordPaths::default();
    for record in assets.records()?.iter() {
        if is_wanted(record.path.as_bytes()) {
            paths.push(record.path.as_bytes())?;
            ids.push(record.id);
        }
    }
    Ok(paths)
}

/// Writes records as XML.
struct XmlSource {
    /// This is `None` from a release until the next use.
    assets: Mutex<Option<Arc<AssetsBin>>>,
    /// The id of each listed record. It is empty if the records were found by their hashes.
    ids: Vec<RecordId>,
}

impl XmlSource {
    /// Returns `assets.bin`, and reads it again if it was released. Other callers block meanwhile.
    fn assets(&self, archive: &Archive) -> Result<Arc<AssetsBin>> {
        let mut cached = lock(&self.assets);
        if let Some(assets) = &*cached {
            return Ok(Arc::clone(assets));
        }
        let assets = Arc::new(load(&archive.find(ASSETS_BIN)?)?);
        *cached = Some(Arc::clone(&assets));
        Ok(assets)
    }
}

impl RecordSource for XmlSource {
    fn content(&self, archive: &Archive, number: usize, path: &[u8]) -> Result<Vec<u8>> {
        let assets = self.assets(archive)?;
        let path = String::from_utf8_lossy(path);
        let xml = match self.ids.get(number) {
            Some(&id) => Some(assets.xml_by_id(id, &path)?),
            None => assets.xml(&path)?,
        };
        let xml = xml.ok_or_else(|| error!(NotFound, "{ASSETS_BIN} has no such record"))?;
        Ok(xml.into_bytes())
    }

    fn parsed(&self, archive: &Archive) -> Result<Arc<dyn Any + Send + Sync>> {
        Ok(self.assets(archive)?)
    }

    fn release(&self) {
        *lock(&self.assets) = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_released_assets_bin_is_freed_and_is_read_again_for_a_record() {
        let options = OpenOptions::new().assets(true);
        let archive = options.open("fixtures/ships/current").unwrap();
        let record = archive.entries().find(Entry::is_record).unwrap();
        let content = record.read().unwrap();
        let parsed = archive.parsed_records::<AssetsBin>().unwrap();
        let parsed = Arc::downgrade(&parsed.unwrap());
        assert_eq!(parsed.strong_count(), 1);

        archive.release_records();

        assert_eq!(parsed.strong_count(), 0);
        assert_eq!(record.read().unwrap(), content);
    }
}
