//! What a job does with its entries before it reads many of them.

use std::collections::BTreeMap;

use super::volume::Volume;
use crate::archive::Entry;
use crate::error::Error;
use crate::util::text::counted;

/// The entries whose volume can be opened.
pub struct Usable<'e, 'a> {
    pub entries: Vec<&'e Entry<'a>>,
    /// One for each other volume, with its count of files.
    pub failures: Vec<Error>,
}

enum VolumeState {
    Opens,
    Fails { cause: Error, files: usize },
}

impl<'e, 'a> Usable<'e, 'a> {
    pub fn among(entries: impl IntoIterator<Item = &'e Entry<'a>>) -> Self {
        // By name, because several indexes may each have a number for one volume.
        let mut volumes = BTreeMap::new();
        let mut usable = Vec::new();
        let mut last_usable = None;
        for entry in entries {
            let Some(number) = entry.blob().volume else {
                // The fault is in this one record, and is reported when the entry is read.
                usable.push(entry);
                continue;
            };
            // Neighbours mostly share a volume.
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
                let files = counted(files, "file");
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
pub fn sort_by_position(entries: &mut [&Entry<'_>]) {
    entries.sort_by_cached_key(|entry| position(entry));
}

/// The key of [`sort_by_position`].
pub fn position(entry: &Entry<'_>) -> impl Ord + use<> {
    let blob = entry.blob();
    (blob.volume, blob.offset)
}
