//! Holds the opened sources, notices when they change on disk, and opens them again.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Once, OnceLock};
use std::time::{Duration, Instant};

use super::settings::{Settings, SourceLocation};
use crate::archive::records::ASSETS_BIN;
use crate::archive::{Archive, OpenOptions, RecordScope};
use crate::error::{Error, Result, require};
use crate::ops::compare::DiffSource;
use crate::source::{self, Access, FileStamp, Source, has_extension};
use crate::util::parallel::lock;

/// How long the result of a check is reused. A check makes a system call for each index and volume,
/// which is too slow to repeat for each keystroke.
const CHECK_INTERVAL: Duration = Duration::from_secs(1);

/// The archive that is being browsed, and the old side that it is compared with.
pub struct Sources {
    pub settings: Settings,
    pub archive: Archive,
    pub old: Option<Arc<DiffSource>>,
    /// Why the texts of a build are not among its files.
    pub text_failures: Vec<Error>,
    /// Why the records of `assets.bin` are not among the files, once listing them has failed.
    pub record_failure: OnceLock<Error>,
    lacks_records: bool,
    completion: Once,
    detectors: Vec<ChangeDetector>,
    /// When the last check found no change, or `None` if it found one.
    fresh_at: Mutex<Option<Instant>>,
}

impl Sources {
    /// Takes over the opened sources and builds their catalogs, which include the builds' texts.
    pub fn new(settings: Settings, mut archive: Archive, mut old: Option<Arc<DiffSource>>) -> Self {
        let mut text_failures = Vec::from_iter(archive.add_loose_catalogs().err());
        // Without texts on the new side, all of the old side's would look removed.
        if archive.has_loose_files()
            && let Some(DiffSource::Archive(old)) = old.as_mut().and_then(Arc::get_mut)
        {
            text_failures.extend(old.add_loose_catalogs().err());
        }

        let mut detectors = vec![ChangeDetector::new(&settings.source, &archive)];
        archive.load_indexes();
        if let Some((location, old)) = reopenable(&settings, old.as_deref()) {
            detectors.push(ChangeDetector::new(location, old));
            old.load_indexes();
        }
        Self {
            lacks_records: archive.entry_at(ASSETS_BIN.as_bytes()).is_some(),
            settings,
            archive,
            old,
            text_failures,
            record_failure: OnceLock::new(),
            completion: Once::new(),
            detectors,
            fresh_at: Mutex::new(Some(Instant::now())),
        }
    }

    /// Opens the sources again, as they are on disk now.
    pub fn reopen(&self) -> Result<Self> {
        let archive = reopen_archive(&self.settings.source)?;
        let old = match reopenable(&self.settings, self.old.as_deref()) {
            Some((location, _)) => Some(Arc::new(open_old(location)?)),
            None => self.old.clone(),
        };
        Ok(Self::new(self.settings.clone(), archive, old))
    }

    /// Returns whether there is an `assets.bin` whose records have yet to be listed.
    pub fn is_provisional(&self) -> bool {
        self.lacks_records && self.record_failure.get().is_none()
    }

    /// Opens the sources again with their records, and passes them to `replace`.
    ///
    /// Only the first call does so, and others block until it returns. If there are no records or
    /// they cannot be listed, `replace` is not called.
    pub fn complete_once(&self, replace: impl FnOnce(Self)) {
        if !self.lacks_records {
            return;
        }
        self.completion
            .call_once_force(|_| match self.with_records() {
                Ok(complete) => replace(complete),
                Err(failure) => _ = self.record_failure.set(failure),
            });
    }

    fn with_records(&self) -> Result<Self> {
        let mut complete = self.reopen()?;
        complete.archive.add_records(&RecordScope::All)?;
        complete.lacks_records = false;

        // A listing and a plain folder were not opened again, and are shared.
        if let Some(old) = complete.old.as_mut().and_then(Arc::get_mut)
            && old.add_records(&RecordScope::All).is_err()
        {
            // An update deletes the old build's volumes. The comparison says if that matters.
            old.add_records(&RecordScope::None)?;
        }
        // After an update, these would be the files of another build than the page names.
        require!(!self.are_stale(), Io, "the source has changed on disk");
        Ok(complete)
    }

    /// Checks whether any index or volume has changed on disk since it was opened.
    pub fn are_stale(&self) -> bool {
        let are_stale = self.detectors.iter().any(ChangeDetector::has_changed);
        *lock(&self.fresh_at) = (!are_stale).then(Instant::now);
        are_stale
    }

    /// Checks only the volumes. This tells whether content that was just read can be trusted,
    /// because the indexes are in memory.
    pub fn volumes_have_changed(&self) -> bool {
        self.detectors
            .iter()
            .any(ChangeDetector::volumes_have_changed)
    }

    /// Like [`Self::are_stale`], but skips the check if a recent one found no change.
    pub fn are_stale_cached(&self) -> bool {
        let fresh_at = *lock(&self.fresh_at);
        let was_just_fresh = fresh_at.is_some_and(|time| time.elapsed() < CHECK_INTERVAL);
        !was_just_fresh && self.are_stale()
    }
}

/// Returns the old side if it can be watched and reopened. A listing is entirely in memory, and a
/// plain folder may have too many files to watch.
fn reopenable<'a>(
    settings: &'a Settings,
    old: Option<&'a DiffSource>,
) -> Option<(&'a SourceLocation, &'a Archive)> {
    let archive = old?.archive().filter(|old| !old.is_plain_folder())?;
    Some((settings.old.as_ref()?, archive))
}

/// Opens an archive without memory maps, because the game's launcher may still be writing to it.
fn reopen_archive(location: &SourceLocation) -> Result<Archive> {
    let options = OpenOptions {
        access: Access::Copy,
        ..location.options.clone()
    };
    options.open(&location.path)
}

fn open_old(location: &SourceLocation) -> Result<DiffSource> {
    let archive = reopen_archive(location)?;
    DiffSource::from_archive(&location.path, Box::new(archive))
}

/// The size and modification time of each file, or `None` for a file that is missing.
type Stamps = HashMap<PathBuf, Option<FileStamp>>;

/// Remembers the files of one archive as they were when it was opened.
struct ChangeDetector {
    location: SourceLocation,
    indexes: Stamps,
    /// The files that content is read from, which includes a `.vpk`.
    volumes: Stamps,
}

impl ChangeDetector {
    fn new(location: &SourceLocation, archive: &Archive) -> Self {
        let mut detector = Self {
            location: location.clone(),
            indexes: Stamps::new(),
            volumes: Stamps::new(),
        };
        for file in archive.files_on_disk() {
            let stamp = stamp(&file);
            if has_extension(&file, "idx") {
                detector.indexes.insert(file, stamp);
            } else {
                detector.volumes.insert(file, stamp);
            }
        }
        detector
    }

    fn has_changed(&self) -> bool {
        any_differs(&self.indexes) || self.volumes_have_changed() || self.has_new_indexes()
    }

    fn volumes_have_changed(&self) -> bool {
        any_differs(&self.volumes)
    }

    /// Checks whether opening the path now would find other indexes. A patch may add indexes, or
    /// make another build the live one, without touching the old files.
    fn has_new_indexes(&self) -> bool {
        let SourceLocation { path, options } = &self.location;
        match source::locate(path, options.build, options.packages.as_deref()) {
            Ok(Source::Indexes(now)) => !now.paths.iter().all(|index| self.is_tracked(index)),
            // What was opened is untouched, so it can still be read.
            Ok(Source::Vpk(_)) | Err(_) => false,
        }
    }

    /// Looks in both maps, because an index that was opened directly may have any extension.
    fn is_tracked(&self, file: &Path) -> bool {
        self.indexes.contains_key(file) || self.volumes.contains_key(file)
    }
}

fn any_differs(stamps: &Stamps) -> bool {
    stamps.iter().any(|(file, before)| stamp(file) != *before)
}

fn stamp(file: &Path) -> Option<FileStamp> {
    fs::metadata(file)
        .ok()
        .as_ref()
        .map(FileStamp::from_metadata)
}
