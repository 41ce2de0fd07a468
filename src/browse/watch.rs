//! Noticing that an archive on disk is no longer the one that was opened.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::sources::Origin;
use crate::archive::Archive;
use crate::source::{self, Source, Stamp};

pub struct Watch {
    origin: Origin,
    /// Each index and volume.
    files: HashMap<PathBuf, Option<Stamp>>,
}

impl Watch {
    pub fn new(origin: &Origin, archive: &Archive) -> Self {
        let mut files = HashMap::new();
        for file in archive.files_on_disk() {
            let stamp = stamp(&file);
            files.insert(file, stamp);
        }
        let origin = origin.clone();
        Self { origin, files }
    }

    pub fn sees_a_change(&self) -> bool {
        let mut files = self.files.iter();
        files.any(|(file, before)| stamp(file) != *before) || self.leads_to_other_indexes()
    }

    /// A patch adds indexes, or makes another build the live one, and may leave the old untouched.
    fn leads_to_other_indexes(&self) -> bool {
        let Origin { path, options, .. } = &self.origin;
        match source::locate(path, options.build, options.packages.as_deref()) {
            Ok(Source::Indexes(now)) => now.paths.iter().any(|path| !self.files.contains_key(path)),
            // What was opened is untouched, so it can still be read.
            Ok(Source::Vpk(_)) | Err(_) => false,
        }
    }
}

fn stamp(file: &Path) -> Option<Stamp> {
    fs::metadata(file).ok().as_ref().map(Stamp::of)
}
