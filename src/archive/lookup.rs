//! Finds a few files without building the catalog.
//!
//! A result never contradicts the catalog. `None` means that the catalog must be asked.

use std::ops::ControlFlow;

use super::install::{FolderFiles, HashLookup, Install};
use super::{Archive, Entry, Format};

impl Archive {
    /// Returns the file whose path is exactly these bytes, if its hash or an existing catalog finds
    /// it.
    ///
    /// Without a catalog, each call is a pass over the indexes. If an index that may hold the file
    /// is damaged, the catalog is built, so that the damage is among the diagnostics.
    pub(crate) fn lookup_without_catalog(&self, path: &[u8]) -> Option<Entry<'_>> {
        if self.catalog.get().is_none() {
            match self
                .install_without_catalog()?
                .find_by_hash(path, self.threads)
            {
                HashLookup::Found(record) => return Some(Entry::with_path(self, path, record)),
                HashLookup::NotFound => return None,
                HashLookup::Damaged => {}
            }
        }
        self.entry_at(path)
    }

    /// Returns every file at or under these paths in any case, sorted by path.
    ///
    /// An empty list proves that there are none. The paths have `/` between names and none at
    /// either end. Each call is a pass over the indexes.
    pub(crate) fn entries_under(&self, roots: &[&[u8]]) -> Option<Vec<Entry<'_>>> {
        // The empty path means all files. Outside ASCII, changing case can change a name's length.
        if roots.iter().any(|root| root.is_empty() || !root.is_ascii()) {
            return None;
        }
        let files = self
            .install_without_catalog()?
            .subtrees(roots, self.threads)?;

        let mut entries = Vec::with_capacity(files.len());
        for (path, record) in files {
            entries.push(Entry::with_path(self, &path, record));
        }
        Some(entries)
    }

    /// Calls `visit` on all threads with the files of each folder of each index, in any order.
    ///
    /// A path that several records have is visited for each. Each thread gets its own state from
    /// `new_state`. Returns `Continue` only if every file was visited and no index is damaged;
    /// otherwise the catalog must be asked.
    pub(crate) fn scan_folders<S>(
        &self,
        new_state: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, FolderFiles<'_>) -> ControlFlow<()> + Sync,
    ) -> ControlFlow<()> {
        match self.install_without_catalog() {
            Some(install) => install.scan_folders(self.threads, new_state, visit),
            None => ControlFlow::Break(()),
        }
    }

    /// Returns `None` once there is a catalog, because searching that is faster than any pass.
    pub(super) fn install_without_catalog(&self) -> Option<&Install> {
        if self.catalog.get().is_some() {
            return None;
        }
        match &self.format {
            Format::Install(install) => Some(install),
            Format::Vpk(_) | Format::Folder(_) => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::archive::catalog::RecordId;
    use crate::format::isfp::write::{self, PackedFile};

    const SOURCES: [&str; 8] = [
        "fixtures/demo",
        "fixtures/archives/big-endian",
        "fixtures/archives/current",
        "fixtures/archives/legends",
        "fixtures/archives/lesta",
        "fixtures/archives/old-pc",
        "fixtures/archives/plain",
        "fixtures/archives/v2-zstd.vpk",
    ];

    /// A path, and those that could be mistaken for it.
    fn near(path: &[u8]) -> Vec<Vec<u8>> {
        let mut paths = vec![
            path.to_vec(),
            path.to_ascii_uppercase(),
            [path, b"x"].concat(),
            [path, b"/"].concat(),
            [b"elsewhere/", path].concat(),
            Vec::new(),
        ];
        paths.extend(crate::util::name::ancestors(path).map(<[u8]>::to_vec));
        paths
    }

    /// Tries each way to a file, the quickest first.
    fn get(archive: &Archive, path: &[u8]) -> Option<RecordId> {
        if let Some(entry) = archive.lookup_without_catalog(path) {
            return Some(entry.record);
        }
        let nearby = archive.entries_under(&[path]);
        let entries = nearby.unwrap_or_else(|| archive.entries().collect());
        let found = entries.iter().find(|entry| entry.path_bytes() == path);
        found.map(|entry| entry.record)
    }

    #[test]
    fn a_lookup_gives_what_the_listing_has_with_or_without_a_catalog() {
        for source in SOURCES {
            let listed = Archive::open(source).unwrap();
            assert!(listed.entries().len() > 0, "{source}");

            for path in listed.entries().flat_map(|entry| near(&entry.path_bytes())) {
                let expected = listed.entries().find(|entry| entry.path_bytes() == path);
                let expected = expected.map(|entry| entry.record);

                let fresh = Archive::open(source).unwrap();
                for archive in [&fresh, &listed] {
                    let found = get(archive, &path);
                    assert_eq!(found, expected, "{source}: {}", path.escape_ascii());
                }
            }
        }
    }

    #[test]
    fn neither_a_hit_nor_a_miss_builds_the_catalog() {
        let archive = Archive::open("fixtures/demo").unwrap();

        assert!(get(&archive, b"gui/credits.txt").is_some());
        assert!(get(&archive, b"gui/nothing.txt").is_none());
        assert!(archive.catalog.get().is_none());
    }

    #[test]
    fn a_file_whose_id_is_not_the_hash_of_its_listed_path_is_found() {
        let file = PackedFile {
            path: br"gui/flags\red.png",
            offset: 0,
            deflated: false,
            packed_size: 0,
            crc32: 0,
            size: 0,
        };
        let folder = tempfile::tempdir().unwrap();
        let index = folder.path().join("a.idx");
        std::fs::write(&index, write::serialize_index(&[file], b"a.pkg").unwrap()).unwrap();

        let archive = Archive::open(&index).unwrap();
        assert!(get(&archive, b"gui/flags/red.png").is_some());
    }
}
