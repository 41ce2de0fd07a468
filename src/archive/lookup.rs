//! Finds a file by its exact path, without building the catalog where that can be avoided.

use super::{Archive, Entry, Format};
use crate::catalog::RecordId;

/// What a pass over an archive's tables can say about a path. It never contradicts the catalog.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Scan {
    Found(RecordId),
    Absent,
    /// Only the catalog can tell.
    Undecided,
}

impl Archive {
    /// The file whose path is exactly these bytes: the same case, and `/` between names.
    ///
    /// Until there is a catalog, each call is a pass over the indexes. For more than a handful of
    /// paths, build the [catalog](Self::catalog) first.
    pub(crate) fn get(&self, path: &[u8]) -> Option<Entry<'_>> {
        match self.scan(path) {
            Scan::Found(record) => Some(Entry::found(self, path, record)),
            Scan::Absent => None,
            Scan::Undecided => {
                let position = self.catalog().position_of(&self.tables, path)?;
                Some(self.entry(position))
            }
        }
    }

    fn scan(&self, path: &[u8]) -> Scan {
        // Searching a catalog is quicker than any pass.
        if self.catalog.get().is_some() {
            return Scan::Undecided;
        }
        match &self.format {
            Format::Install(install) => install.scan(path),
            Format::Vpk(_) => Scan::Undecided,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::isfp::write::{self, Packed};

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
        paths.extend(crate::name::ancestors(path).map(<[u8]>::to_vec));
        paths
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
                    let found = archive.get(&path).map(|entry| entry.record);
                    assert_eq!(found, expected, "{source}: {}", path.escape_ascii());
                }
            }
        }
    }

    #[test]
    fn neither_a_hit_nor_a_miss_builds_the_catalog() {
        let archive = Archive::open("fixtures/demo").unwrap();

        assert!(archive.get(b"gui/credits.txt").is_some());
        assert!(archive.get(b"gui/nothing.txt").is_none());
        assert!(archive.catalog.get().is_none());
    }

    #[test]
    fn a_file_whose_id_is_not_the_hash_of_its_listed_path_is_found() {
        let file = Packed {
            path: br"gui/flags\red.png",
            offset: 0,
            deflated: false,
            packed_size: 0,
            crc32: 0,
            size: 0,
        };
        let folder = tempfile::tempdir().unwrap();
        let index = folder.path().join("a.idx");
        std::fs::write(&index, write::index(&[file], b"a.pkg").unwrap()).unwrap();

        let archive = Archive::open(&index).unwrap();
        assert!(archive.get(b"gui/flags/red.png").is_some());
    }
}
