//! Lists an archive's paths for a job that reads no file, and so needs no records.

use std::ops::Range;

use super::Archive;
use super::catalog::{Catalog, Names};
use super::entry::PREFETCH_COUNT;

/// The paths of [`Archive::entries`], in the same order.
pub struct PathList<'a> {
    archive: &'a Archive,
    /// If this is not set, the archive's catalog is used.
    sorted: Option<SortedNames>,
}

/// A catalog whose records have not been kept, with the names that it refers to.
pub(super) struct SortedNames {
    pub tables: Vec<Names>,
    pub catalog: Catalog,
}

impl Archive {
    /// Checks every index, and lists all paths. Any damage is among the diagnostics afterwards.
    pub(crate) fn path_list(&self) -> PathList<'_> {
        let install = self.install_without_catalog();
        let sorted = install.and_then(|install| install.sorted_names(self.threads));
        if sorted.is_none() {
            self.load_indexes();
        }
        PathList {
            archive: self,
            sorted,
        }
    }
}

impl PathList<'_> {
    /// Returns the number of paths.
    pub fn count(&self) -> usize {
        self.catalog().len()
    }

    /// Calls `visit` with the path at each of these positions.
    pub fn for_each(&self, positions: Range<usize>, mut visit: impl FnMut(&[u8])) {
        let catalog = self.catalog();
        let tables = self.tables();

        let mut path = Vec::new();
        for start in positions.clone().step_by(PREFETCH_COUNT) {
            let chunk = start..positions.end.min(start + PREFETCH_COUNT);
            catalog.prefetch_names(tables, chunk.clone());
            for position in chunk {
                path.clear();
                catalog.write_path(tables, position, &mut path);
                visit(&path);
            }
        }
    }

    fn catalog(&self) -> &Catalog {
        match &self.sorted {
            Some(sorted) => &sorted.catalog,
            None => self.archive.catalog(),
        }
    }

    fn tables(&self) -> &[Names] {
        match &self.sorted {
            Some(sorted) => &sorted.tables,
            None => &self.archive.tables,
        }
    }
}
