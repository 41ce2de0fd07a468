//! Merges the trees of an install's indexes into one catalog.

use super::index_file::Tree;
use super::{IndexFile, Install, with_repair_hint};
use crate::archive::Cataloged;
use crate::catalog::{Builder, FolderId, Names, ROOT, RecordId, Span};
use crate::error::{Result, error};
use crate::format::Findings;
use crate::format::isfp::{self, Links};
use crate::parallel::Threads;

/// How many bytes of indexes may be linked and waiting for their turn to be merged.
const LINKED_AHEAD: u64 = 16 << 20;

impl Install {
    /// The catalog of all indexes. It can be built only once, as it lets go of their copies.
    pub(in crate::archive) fn catalog(&self, tables: &[Names], threads: Threads) -> Cataloged {
        let numbers = Vec::from_iter(self.table_numbers());
        self.merge(&numbers, tables, threads, IndexFile::take_tree)
    }

    /// A catalog of only these indexes, whose numbers must ascend.
    ///
    /// Their copies stay pinned, so the whole catalog can follow, with the same `tables`. Once that
    /// has begun, an index that it has taken is an error among the findings.
    #[allow(dead_code)]
    pub(in crate::archive) fn catalog_of(
        &self,
        table_numbers: &[u32],
        tables: &[Names],
        threads: Threads,
    ) -> Cataloged {
        self.merge(table_numbers, tables, threads, pinned_tree)
    }

    fn merge(
        &self,
        numbers: &[u32],
        tables: &[Names],
        threads: Threads,
        tree_of: fn(&IndexFile) -> Result<Tree>,
    ) -> Cataloged {
        let file_count = |&table: &u32| self.index(table).header.files.count();
        let mut builder = Builder::new(tables, numbers.iter().map(file_count).sum());
        let findings = self.add_indexes(&mut builder, numbers, tables, threads, tree_of);

        // A record that the hash scan would pass over must not win here either.
        let catalog = builder.finish(|record: RecordId, path: &[u8]| {
            !self.index(record.table).has_path_ids || self.file(record).id == isfp::path_id(path)
        });
        Cataloged { catalog, findings }
    }

    /// Copies, checks and links the indexes on all threads, and adds their files in the indexes' order.
    fn add_indexes(
        &self,
        builder: &mut Builder<'_>,
        numbers: &[u32],
        tables: &[Names],
        threads: Threads,
        tree_of: fn(&IndexFile) -> Result<Tree>,
    ) -> Findings {
        let mut findings = Findings::default();

        let weight = |&table: &u32| self.index(table).size as u64;
        let link = |&table: &u32| tree_of(self.index(table));
        let merge = |&table: &u32, tree: Result<Tree>| {
            let path = self.index(table).path();
            match tree {
                Ok(Tree { links, names }) => {
                    tables[table as usize].fill(names);
                    Graft::new(builder, table, &links).add_files();
                    findings.absorb(links.findings, path);
                }
                Err(error) => findings.errors.push(with_repair_hint(error).at(path)),
            }
            Ok(())
        };

        let work = threads.in_order(numbers, weight).within(LINKED_AHEAD);
        if let Err(error) = work.run(link, merge) {
            findings.errors.push(error);
        }
        findings
    }
}

fn pinned_tree(index: &IndexFile) -> Result<Tree> {
    let Some(copy) = index.pin()? else {
        return Err(error!(Io, "the index is in the whole catalog already"));
    };
    let mut links = index.check(&copy)?;
    let names = links.detach_names(copy.index().bytes);
    Ok(Tree { links, names })
}

/// One index's tree on its way into the catalog.
struct Graft<'a, 'tables> {
    builder: &'a mut Builder<'tables>,
    table: u32,
    links: &'a Links,
    /// For each of the index's names, its folder in the catalog once that has been needed.
    folders: Vec<Option<FolderId>>,
}

impl<'a, 'tables> Graft<'a, 'tables> {
    fn new(builder: &'a mut Builder<'tables>, table: u32, links: &'a Links) -> Self {
        Self {
            builder,
            table,
            links,
            folders: vec![None; links.names.len()],
        }
    }

    fn add_files(mut self) {
        for file in &self.links.files {
            let link = &self.links.names[file.name as usize];
            let parent = self.folder(link.parent);
            let name = Span::new(self.table, link.text.clone());
            self.builder.add_file(parent, name, file.record);
        }
    }

    /// The catalog's folder for one of the index's names. Linking limits the depth, and so this
    /// recursion.
    fn folder(&mut self, name: Option<u32>) -> FolderId {
        let Some(name) = name else {
            return ROOT;
        };
        if let Some(folder) = self.folders[name as usize] {
            return folder;
        }

        let link = &self.links.names[name as usize];
        let parent = self.folder(link.parent);
        let text = Span::new(self.table, link.text.clone());
        let folder = self.builder.folder(parent, text);
        self.folders[name as usize] = Some(folder);
        folder
    }
}
