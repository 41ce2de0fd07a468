//! Gathers the statistics that `depack info` shows about an archive.

use std::collections::BTreeMap;
use std::path::Path;

use foldhash::HashMap;
use serde::Serialize;

use super::outline::FileTotals;
use crate::archive::{Archive, Description};
use crate::error::Result;
use crate::util::name;

/// An archive's description, and statistics about its files.
pub struct ArchiveStats {
    pub description: Description,
    /// `None` for an encrypted archive whose passphrase was not given.
    pub content: Option<ContentStats>,
}

/// The number and the sizes of the files in an archive, in total and by group.
///
/// The fields are part of the output of `depack info --json`.
#[derive(Serialize)]
pub struct ContentStats {
    pub files: usize,
    /// `None` if some sizes are not recorded. The groups then count the packed size of those files.
    pub size: Option<u64>,
    pub packed_size: u64,
    pub missing_volumes: Vec<FileGroup>,
    pub by_folder: Vec<FileGroup>,
    pub by_extension: Vec<FileGroup>,
}

/// The files that share a volume, a top-level folder or an extension.
#[derive(Serialize, Default)]
pub struct FileGroup {
    pub name: String,
    pub files: usize,
    pub size: u64,
}

impl FileGroup {
    fn add(&mut self, size: u64) {
        self.files += 1;
        self.size = self.size.saturating_add(size);
    }

    fn with_name(mut self, name: &[u8]) -> Self {
        self.name = String::from_utf8_lossy(name).into_owned();
        self
    }
}

impl ArchiveStats {
    /// Counts the files of `archive`. It reads the indexes, but no content.
    pub fn new(archive: &Archive) -> Self {
        Self {
            description: archive.describe(),
            content: Some(count_files(archive)),
        }
    }

    /// Describes an encrypted archive from its header, which needs no passphrase.
    pub fn from_locked(path: &Path) -> Result<Self> {
        Ok(Self {
            description: Archive::describe_locked(path)?,
            content: None,
        })
    }
}

fn count_files(archive: &Archive) -> ContentStats {
    let mut totals = FileTotals::ZERO;
    let mut folders = HashMap::<Vec<u8>, FileGroup>::default();
    let mut extensions = HashMap::<Vec<u8>, FileGroup>::default();
    let mut volumes = BTreeMap::new();

    let mut path = Vec::new();
    for entry in archive.entries() {
        entry.path_into(&mut path);
        let blob = entry.blob();
        let size = blob.estimated_size();
        totals.add(FileTotals::from_entry(&entry));

        let folder = top_folder(&path).to_vec();
        folders.entry(folder).or_default().add(size);
        let extension = extension(&path).to_ascii_lowercase();
        extensions.entry(extension).or_default().add(size);

        if let Some(number) = blob.volume {
            // Each index that names a volume gives it another number, and any of them finds it.
            let volume = volumes.entry(archive.volume_name(number));
            let (_, files) = volume.or_insert((number, FileGroup::default()));
            files.add(size);
        }
    }

    let mut missing_volumes = Vec::new();
    for (name, (number, files)) in volumes {
        if archive.volume_path(number).is_err() {
            missing_volumes.push(files.with_name(name));
        }
    }
    ContentStats {
        files: totals.files,
        size: totals.size,
        packed_size: totals.packed_size,
        missing_volumes,
        by_folder: largest_first(folders),
        by_extension: largest_first(extensions),
    }
}

/// Returns the first folder of `path`, which is empty for a file at the top level.
fn top_folder(path: &[u8]) -> &[u8] {
    name::ancestors(path).next().unwrap_or_default()
}

/// Returns what follows the last dot of the file's name, which is empty if there is no dot.
fn extension(path: &[u8]) -> &[u8] {
    match memchr::memrchr2(b'.', b'/', path) {
        Some(last) if path[last] == b'.' => &path[last + 1..],
        _ => &[],
    }
}

fn largest_first(groups: HashMap<Vec<u8>, FileGroup>) -> Vec<FileGroup> {
    let mut groups: Vec<_> = groups
        .into_iter()
        .map(|(name, group)| group.with_name(&name))
        .collect();
    groups.sort_by(|a, b| b.size.cmp(&a.size).then_with(|| a.name.cmp(&b.name)));
    groups
}
