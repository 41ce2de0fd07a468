//! Noticing that an archive on disk is no longer the one that was opened.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::sources::Origin;
use crate::archive::Archive;
use crate::source::{self, Source, Stamp, has_extension};

/// None for a file that is not there.
type Stamps = HashMap<PathBuf, Option<Stamp>>;

pub struct Watch {
    origin: Origin,
    indexes: Stamps,
    /// What content is read from, so a `.vpk` too.
    volumes: Stamps,
}

impl Watch {
    pub fn new(origin: &Origin, archive: &Archive) -> Self {
        let mut watch = Self {
            origin: origin.clone(),
            indexes: Stamps::new(),
            volumes: Stamps::new(),
        };
        for file in archive.files_on_disk() {
            let stamp = stamp(&file);
            if has_extension(&file, "idx") {
                watch.indexes.insert(file, stamp);
            } else {
                watch.volumes.insert(file, stamp);
            }
        }
        watch
    }

    pub fn sees_a_change(&self) -> bool {
        any_differs(&self.indexes) || self.sees_a_changed_volume() || self.leads_to_other_indexes()
    }

    pub fn sees_a_changed_volume(&self) -> bool {
        any_differs(&self.volumes)
    }

    /// A patch adds indexes, or makes another build the live one, and may leave the old untouched.
    fn leads_to_other_indexes(&self) -> bool {
        let Origin { path, options, .. } = &self.origin;
        match source::locate(path, options.build, options.packages.as_deref()) {
            Ok(Source::Indexes(now)) => !now.paths.iter().all(|index| self.knows(index)),
            // What was opened is untouched, so it can still be read.
            Ok(Source::Vpk(_)) | Err(_) => false,
        }
    }

    /// An index that is the SOURCE itself may have any name.
    fn knows(&self, file: &Path) -> bool {
        self.indexes.contains_key(file) || self.volumes.contains_key(file)
    }
}

fn any_differs(stamps: &Stamps) -> bool {
    stamps.iter().any(|(file, before)| stamp(file) != *before)
}

fn stamp(file: &Path) -> Option<Stamp> {
    fs::metadata(file).ok().as_ref().map(Stamp::of)
}
