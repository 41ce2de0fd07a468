//! Reads a folder of ordinary files as an archive.
//!
//! Each file is a volume of its own, so it is opened only when it is read.

use std::path::{Path, PathBuf};

use super::LoadedCatalog;
use crate::archive::catalog::{Builder, Names, ROOT, RecordId, Span};
use crate::error::{Result, WithPath, error};
use crate::format::{Blob, Diagnostics};
use crate::source::plain::{self, PlainFile};
use crate::util::parallel::Threads;

const ONLY_TABLE: u32 = 0;

/// The files below a folder, as they were when it was opened.
pub struct Folder {
    root: PathBuf,
    /// A file's index here is both its record number and its volume number.
    records: Vec<Record>,
}

struct Record {
    file: PlainFile,
    /// Its path from the root.
    name: Span,
}

impl Folder {
    /// Lists the files, and adds their paths to `tables`.
    pub fn open(
        root: &Path,
        threads: Threads,
        tables: &mut Vec<Names>,
        diagnostics: &mut Diagnostics,
    ) -> Result<Self> {
        let walked = plain::walk(root, threads)?;
        diagnostics.warnings.extend(walked.skipped);

        let mut text = Vec::new();
        let mut records = Vec::with_capacity(walked.files.len());
        let mut start = 0;
        for file in walked.files {
            text.extend(file.path_from(root));
            let end = u32::try_from(text.len())
                .map_err(|_| error!(Limit, "the paths of its files take more than 4 GiB"))
                .with_path(root)?;

            let name = Span::new(ONLY_TABLE, start..end);
            records.push(Record { file, name });
            start = end;
        }

        let names = Names::default();
        names.fill(text);
        tables.push(names);
        Ok(Self {
            root: root.to_owned(),
            records,
        })
    }

    pub fn file(&self, number: u32) -> &PlainFile {
        &self.records[number as usize].file
    }

    pub fn files_on_disk(&self) -> Vec<PathBuf> {
        let paths = self.records.iter().map(|record| &record.file.path);
        paths.cloned().collect()
    }

    pub fn blob(&self, record: RecordId) -> Blob {
        let size = self.file(record.number).size;
        Blob::whole_volume(record.number, size)
    }

    /// Removes those of `files` that are in the folder, by any spelling or link, and returns their
    /// paths.
    pub fn leave_out(&mut self, files: &[PathBuf]) -> Vec<PathBuf> {
        let Ok(real_root) = self.root.canonicalize() else {
            return Vec::new();
        };
        let mut inside = foldhash::HashSet::default();
        for real in files.iter().filter_map(|file| file.canonicalize().ok()) {
            if let Ok(relative) = real.strip_prefix(&real_root) {
                inside.insert(self.root.join(relative));
            }
        }

        let is_left_out = |record: &mut Record| inside.contains(&record.file.path);
        let left_out = self.records.extract_if(.., is_left_out);
        let mut paths: Vec<_> = left_out.map(|record| record.file.path).collect();
        paths.sort();
        paths
    }

    pub(super) fn catalog(&self, tables: &[Names]) -> LoadedCatalog {
        let mut builder = Builder::new(tables, self.records.len());
        for (number, record) in (0..).zip(&self.records) {
            // Paths stay whole, since a backslash in a name on disk does not make a folder.
            builder.add_leaf(ROOT, record.name, number);
        }
        LoadedCatalog {
            catalog: builder.finish(),
            diagnostics: Diagnostics::default(),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::Threads;
    use crate::archive::Archive;

    #[test]
    fn a_loose_file_that_changes_its_size_after_the_walk_is_not_read() {
        for later in ["ab", "abcd"] {
            let scratch = tempfile::tempdir().unwrap();
            let file = scratch.path().join("file");
            fs::write(&file, "abc").unwrap();
            let archive = Archive::from_plain_folder(scratch.path(), Threads::ONE).unwrap();

            fs::write(&file, later).unwrap();

            let error = archive.entry(0).read().unwrap_err().to_string();
            assert!(error.contains("its size changed"), "{error}");
        }
    }
}
