//! Reads many entries: checks that their volumes open, and visits them in volume order.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use super::volume::Volume;
use super::{Reader, ReaderFactory};
use crate::archive::{Archive, Entry};
use crate::error::{Error, Result};
use crate::util::parallel::lock;
use crate::util::text::pluralize;

/// The result of [`for_each_entry`].
pub struct ReadSummary {
    /// How many entries succeeded.
    pub files: usize,
    /// Their total size.
    pub bytes: u64,
    /// One error for each entry that failed, in no particular order.
    pub failures: Vec<Error>,
}

/// Calls `work` on each entry in volume order, in parallel, with a reader for each thread.
///
/// `work` returns the size that it has read. Only a [fatal](Error::is_fatal) error stops the loop.
pub fn for_each_entry<'a>(
    archive: &Archive,
    mut entries: Vec<&Entry<'a>>,
    work: impl Fn(&mut Reader<'_>, &Entry<'a>) -> Result<u64> + Sync,
) -> ReadSummary {
    sort_by_offset(&mut entries);
    let readers = ReaderFactory::new(archive);
    let files = AtomicUsize::new(0);
    let bytes = AtomicU64::new(0);
    let failures = Mutex::new(Vec::new());

    archive.threads.for_each(
        &entries,
        |entry| entry.estimated_size(),
        || readers.reader(),
        |reader, entry| {
            match work(reader, entry) {
                Ok(size) => {
                    files.fetch_add(1, Relaxed);
                    bytes.fetch_add(size, Relaxed);
                }
                Err(error) => {
                    let is_fatal = error.is_fatal();
                    lock(&failures).push(error.with_entry(entry));
                    if is_fatal {
                        return ControlFlow::Break(());
                    }
                }
            }
            ControlFlow::Continue(())
        },
    );

    let failures = std::mem::take(&mut *lock(&failures));
    ReadSummary {
        files: files.into_inner(),
        bytes: bytes.into_inner(),
        failures,
    }
}

/// Entries, without those whose volume cannot be opened.
pub struct ReadableEntries<'e, 'a> {
    pub entries: Vec<&'e Entry<'a>>,
    /// One error for each volume that cannot be opened, with its number of files.
    pub failures: Vec<Error>,
}

enum VolumeState {
    Opens,
    Fails { cause: Error, files: usize },
}

impl<'e, 'a> ReadableEntries<'e, 'a> {
    /// Tries to open each volume once, so that a missing one gives one error and not thousands.
    pub fn new(entries: impl IntoIterator<Item = &'e Entry<'a>>) -> Self {
        // Keyed by name, because several indexes may each have a number for one volume.
        let mut volumes = BTreeMap::new();
        let mut usable = Vec::new();
        let mut last_usable = None;
        for entry in entries {
            let Some(number) = entry.blob().volume else {
                // The fault is in this one record, and is reported when the entry is read.
                usable.push(entry);
                continue;
            };
            // Neighbors mostly share a volume.
            if last_usable == Some(number) {
                usable.push(entry);
                continue;
            }

            let try_open = || match Volume::open(entry.archive, number) {
                Ok(_) => VolumeState::Opens,
                Err(cause) => VolumeState::Fails { cause, files: 0 },
            };
            let name = entry.archive.volume_name(number);
            match volumes.entry(name).or_insert_with(try_open) {
                VolumeState::Opens => {
                    usable.push(entry);
                    last_usable = Some(number);
                }
                VolumeState::Fails { files, .. } => *files += 1,
            }
        }

        let mut failures = Vec::new();
        for state in volumes.into_values() {
            if let VolumeState::Fails { cause, files } = state {
                let files = pluralize(files, "file");
                failures.push(cause.context(format_args!("cannot read {files}")));
            }
        }
        Self {
            entries: usable,
            failures,
        }
    }
}

/// Sorts entries so that each volume is read from front to back.
pub fn sort_by_offset(entries: &mut [&Entry<'_>]) {
    entries.sort_by_cached_key(|entry| offset_key(entry));
}

/// Returns the key that sorts entries by volume and offset.
pub fn offset_key(entry: &Entry<'_>) -> impl Ord + use<> {
    let blob = entry.blob();
    (blob.volume, blob.offset)
}
