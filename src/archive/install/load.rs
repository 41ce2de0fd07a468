//! Checks all of an install's indexes, and builds their catalog.

use super::index_file::{CheckedIndex, DetachedTree};
use super::{Install, with_repair_hint};
use crate::archive::LoadedCatalog;
use crate::archive::catalog::{Builder, Catalog, FolderId, Names, Part, ROOT, RecordId, Span};
use crate::archive::path_list::SortedNames;
use crate::error::{Error, Result, error, warning};
use crate::format::Diagnostics;
use crate::format::isfp::{self, Layout, NameTree};
use crate::util::budgets;
use crate::util::parallel::Threads;

/// How many bytes of indexes a thread takes at a time.
const BATCH: u64 = 512 << 10;

impl Install {
    /// Builds the catalog. This can be done only once, because it releases the copies of the
    /// indexes.
    pub(in crate::archive) fn catalog(&self, tables: &[Names], threads: Threads) -> LoadedCatalog {
        let numbers = Vec::from_iter(self.table_numbers());
        let mut parts = Vec::new();
        let mut diagnostics = Diagnostics::default();
        let mut mismatches = Vec::new();

        let weight = |&table: &u32| self.index(table).size as u64;
        let sort = |&table: &u32| Ok(self.sort(table, self.index(table).take_tree()?, tables));
        let keep = |&table: &u32, sorted: Result<SortedIndex>| {
            let path = self.index(table).path();
            let name_index = |error: Error| error.with_path(path);
            match sorted {
                Ok(sorted) => {
                    parts.push(sorted.part);
                    diagnostics.errors.extend(sorted.damage.map(name_index));
                    mismatches.extend(sorted.unconfirmed_mismatch.map(name_index));
                }
                Err(error) => diagnostics.errors.push(name_index(with_repair_hint(error))),
            }
            Ok(())
        };
        let work = threads
            .in_order(&numbers, weight)
            .with_budget(budgets::INDEXES_BEING_CHECKED);
        if let Err(error) = work.with_batch_weight(BATCH).run(sort, keep) {
            diagnostics.errors.push(error);
        }
        self.report_mismatches(mismatches, &mut diagnostics);

        let eligible = |record, path: &[u8]| self.is_eligible(record, path);
        let catalog = Catalog::from_parts(tables, parts, threads, eligible);
        LoadedCatalog {
            catalog,
            diagnostics,
        }
    }

    /// Reports the indexes of the older layouts that fail their checksum.
    ///
    /// That is damage, unless there are several such indexes and all of them fail: their game then
    /// computes the checksum in another way.
    fn report_mismatches(&self, mismatches: Vec<Error>, diagnostics: &mut Diagnostics) {
        let layouts = self.indexes.iter().map(|index| index.header.layout);
        let older = layouts.filter(|layout| matches!(layout, Layout::OldPc | Layout::Legends));
        let count = older.count();

        if count > 1 && mismatches.len() == count {
            diagnostics.warnings.push(warning!(
                "all {count} indexes have a checksum of an unknown kind, so only the files' content is checked"
            ));
            return;
        }
        for mismatch in mismatches {
            let damage = mismatch.context("damaged");
            diagnostics
                .errors
                .push(damage.with_hint("run the launcher's repair"));
        }
    }

    /// Sorts the paths as the catalog does, but keeps no records. Returns `None` on any damage.
    pub(in crate::archive) fn sorted_names(&self, threads: Threads) -> Option<SortedNames> {
        let numbers = Vec::from_iter(self.table_numbers());
        let tables = Vec::from_iter(numbers.iter().map(|_| Names::default()));
        // Only paths are listed, so it does not matter which of several records with one path wins.
        let eligible = |_, _: &[u8]| true;
        let mut parts = Vec::new();

        let sort = |&table: &u32| {
            let CheckedIndex { copy, mut tree } = self.index(table).check_without_keeping()?;
            tables[table as usize].fill(tree.detach_names(copy.index().bytes));
            Some(import(table, &tree, &tables).into_part(eligible))
        };
        let keep = |_: &u32, part: Option<Part>| {
            parts.push(part.ok_or_else(|| error!(Malformed, "an index is damaged"))?);
            Ok(())
        };
        let work = threads
            .in_order(&numbers, |&table| self.index(table).size as u64)
            .with_budget(budgets::INDEXES_BEING_CHECKED);
        work.with_batch_weight(BATCH).run(sort, keep).ok()?;

        let catalog = Catalog::from_parts(&tables, parts, threads, eligible);
        Some(SortedNames { tables, catalog })
    }

    /// Sorts an index's files while its names are still in the processor's cache.
    fn sort(&self, table: u32, detached: DetachedTree, tables: &[Names]) -> SortedIndex {
        let DetachedTree { tree, names } = detached;
        tables[table as usize].fill(names);

        let builder = import(table, &tree, tables);
        SortedIndex {
            part: builder.into_part(|record, path| self.is_eligible(record, path)),
            damage: tree.damage,
            unconfirmed_mismatch: tree.unconfirmed_mismatch,
        }
    }

    /// Returns whether a record may win over others with its path.
    ///
    /// One that the lookup by hash would not find must not win in the catalog either.
    fn is_eligible(&self, record: RecordId, path: &[u8]) -> bool {
        !self.index(record.table).has_path_ids || self.file(record).id == isfp::path_id(path)
    }
}

/// Returns a builder with the files of one index, whose names must be in `tables`.
fn import<'a>(table: u32, tree: &NameTree, tables: &'a [Names]) -> Builder<'a> {
    let mut builder = Builder::new(tables, tree.files.len());
    let importer = TreeImporter {
        builder: &mut builder,
        table,
        tree,
        folders: vec![None; tree.names.len()],
    };
    importer.add_files();
    builder
}

/// One index's sorted files, and the errors from checking it.
struct SortedIndex {
    part: Part,
    damage: Option<Error>,
    unconfirmed_mismatch: Option<Error>,
}

/// Adds the files and folders of one index's tree to a [`Builder`].
struct TreeImporter<'a, 'tables> {
    builder: &'a mut Builder<'tables>,
    table: u32,
    tree: &'a NameTree,
    /// For each of the index's names, its folder in the catalog once that has been needed.
    folders: Vec<Option<FolderId>>,
}

impl TreeImporter<'_, '_> {
    fn add_files(mut self) {
        for file in &self.tree.files {
            let node = &self.tree.names[file.name as usize];
            let parent = self.folder(node.parent);
            let name = Span::new(self.table, node.text.clone());
            if self.tree.may_have_separators {
                self.builder.add_file(parent, name, file.record);
            } else {
                self.builder.add_leaf(parent, name, file.record);
            }
        }
    }

    /// Returns the catalog's folder for one of the index's names. The parser limits the depth, and
    /// so this recursion.
    fn folder(&mut self, name: Option<u32>) -> FolderId {
        let Some(name) = name else {
            return ROOT;
        };
        if let Some(folder) = self.folders[name as usize] {
            return folder;
        }

        let node = &self.tree.names[name as usize];
        let parent = self.folder(node.parent);
        let text = Span::new(self.table, node.text.clone());
        let folder = self.builder.folder(parent, text);
        self.folders[name as usize] = Some(folder);
        folder
    }
}
