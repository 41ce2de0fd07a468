//! A set of `.idx` files, read as one archive.

use std::path::{Path, PathBuf};

use foldhash::HashMap;

use crate::catalog::{Builder, Catalog, FolderId, ROOT, RecordId, Span};
use crate::error::{At, Error, ErrorKind, Result, error, require};
use crate::format::isfp::{self, Header, Index, Layout, Links};
use crate::format::{Blob, Findings};
use crate::parallel::Threads;
use crate::source::launcher::Choice;
use crate::source::{Build, Contents, Indexes, VolumeFolders};

/// Keeps every position in the catalog within a u32.
const MAX_TOTAL_SIZE: u64 = u32::MAX as u64;
const MAX_VOLUMES_PER_INDEX: usize = 4096;

pub struct Install {
    /// In the order of the archive's tables.
    pub indexes: Vec<IndexFile>,
    pub build: Option<Build>,
    pub volume_names: Vec<Box<[u8]>>,
    pub volume_folders: VolumeFolders,
}

pub struct IndexFile {
    pub path: PathBuf,
    pub header: Header,
    /// Each volume's id and its position in `volume_names`, sorted by id.
    volumes: Vec<(u64, u32)>,
}

impl Install {
    /// Maps the indexes and reads their headers. One that fails is reported and left out.
    pub(super) fn open(source: Indexes, threads: Threads, findings: &mut Findings) -> (Self, Vec<Contents>) {
        let Indexes { paths, build, volumes: volume_folders } = source;
        if let Some(Build { number, choice: choice @ Choice::GameInfoDuringUpdate, .. }) = &build {
            let doubt = error!(InvalidInput, "build {number} is {}", choice.reason());
            findings.warnings.push(doubt.with_hint("--build chooses another; `depack info` lists them"));
        }
        let mut install = Self { indexes: Vec::new(), build, volume_names: Vec::new(), volume_folders };
        let (mut tables, mut volume_numbers, mut total) = (Vec::new(), HashMap::default(), 0);
        for (path, mapped) in paths.iter().zip(threads.map(&paths, |path| map(path))) {
            let added = mapped.and_then(|(bytes, header)| {
                require!(
                    total + bytes.len() as u64 <= MAX_TOTAL_SIZE,
                    Limit,
                    "the indexes are over the limit of 4 GiB"
                );
                install.add(path, &bytes, header, &mut volume_numbers)?;
                total += bytes.len() as u64;
                tables.push(bytes);
                Ok(())
            });
            findings.errors.extend(added.map_err(with_repair_hint).at(path).err());
        }
        (install, tables)
    }

    fn add(
        &mut self,
        path: &Path,
        bytes: &[u8],
        header: Header,
        volume_numbers: &mut HashMap<Box<[u8]>, u32>,
    ) -> Result<()> {
        let count = header.volumes.count();
        require!(
            count <= MAX_VOLUMES_PER_INDEX,
            Limit,
            "{count} volumes are over the limit of {MAX_VOLUMES_PER_INDEX}"
        );
        let records: Result<Vec<_>> = Index { bytes, header: &header }.volumes().collect();
        let mut records = records.map_err(|error| error.during("volume table"))?;
        records.sort_by_key(|record| record.id);
        if let Some(pair) = records.windows(2).find(|pair| pair[0].id == pair[1].id) {
            return Err(error!(Malformed, "repeated id {:#018x} in the volume table", pair[0].id));
        }
        let mut number = |name: &[u8]| {
            *volume_numbers.entry(name.into()).or_insert_with(|| {
                self.volume_names.push(name.into());
                self.volume_names.len() as u32 - 1
            })
        };
        let volumes = records.iter().map(|record| (record.id, number(record.name))).collect();
        self.indexes.push(IndexFile { path: path.to_owned(), header, volumes });
        Ok(())
    }

    #[inline]
    pub fn index<'a>(&'a self, tables: &'a [Contents], table: u32) -> Index<'a> {
        Index { bytes: &tables[table as usize], header: &self.indexes[table as usize].header }
    }

    #[inline]
    pub(super) fn blob(&self, tables: &[Contents], record: RecordId) -> Blob {
        let (index, volumes) = (self.index(tables, record.table), &self.indexes[record.table as usize].volumes);
        let file = index.file(record.number as usize);
        let position = match index.header.layout {
            Layout::Plain => Some(0),
            _ => volumes.binary_search_by_key(&file.volume, |&(id, _)| id).ok(),
        };
        index.blob(&file, position.map(|position| volumes[position].1))
    }

    /// Scans the name tables for the path's hash. The last index that has it, or cannot say, decides.
    ///
    /// Gives the record that the catalog would give, or none at the least doubt.
    pub(super) fn find_by_hash(&self, tables: &[Contents], path: &[u8], threads: Threads) -> Option<RecordId> {
        let id = isfp::path_id(path);
        let numbers: Vec<u32> = (0..self.indexes.len() as u32).collect();
        let has_it = |&table: &u32| {
            Some(self.index(tables, table)).filter(|index| index.has_path_ids()).map(|index| index.has_name(id))
        };
        let answers = threads.map(&numbers, has_it);
        let table =
            answers.iter().rposition(|&answer| answer != Some(false)).filter(|&last| answers[last].is_some())? as u32;
        let index = self.index(tables, table);
        let number = index.files().position(|file| file.id == id)? as u32;
        let links = Links::of(index).ok().filter(|links| links.findings.errors.is_empty())?;
        let &(name, _) = links.files.iter().find(|&&(_, file)| file == number)?;
        (links.path(index.bytes, name) == path).then_some(RecordId { table, number })
    }

    pub(super) fn catalog(&self, tables: &[Contents], threads: Threads) -> (Catalog, Findings) {
        let mut builder = Builder::new(tables, self.indexes.iter().map(|index| index.header.files.count()).sum());
        let mut findings = Findings::default();
        let numbers: Vec<u32> = (0..self.indexes.len() as u32).collect();
        let mut path_ids = vec![false; numbers.len()];
        let weight = |&table: &u32| tables[table as usize].len() as u64;
        let link = |_: &mut (), &table: &u32| Links::of(self.index(tables, table));
        let merge = |&table: &u32, links: Result<Links>| {
            let path = &self.indexes[table as usize].path;
            match links {
                Ok(links) => {
                    add_files(&mut builder, table, &links);
                    path_ids[table as usize] = self.index(tables, table).has_path_ids();
                    findings.absorb(links.findings, path);
                }
                Err(error) => findings.errors.push(with_repair_hint(error).at(path)),
            }
            Ok(())
        };
        let merged = threads.ordered(&numbers, 16 << 20, weight, || (), link, merge);
        findings.errors.extend(merged.err());

        // A record that the hash scan would pass over must not win here either.
        let eligible = |record: RecordId, path: &[u8]| {
            !path_ids[record.table as usize]
                || self.index(tables, record.table).file(record.number as usize).id == isfp::path_id(path)
        };
        (builder.finish(eligible), findings)
    }
}

fn map(path: &Path) -> Result<(Contents, Header)> {
    require!(path.metadata()?.is_file(), Io, "not a regular file");
    let bytes = Contents::of(path)?;
    Header::parse(&bytes).map(|header| (bytes, header))
}

fn with_repair_hint(error: Error) -> Error {
    match error.kind() {
        ErrorKind::Malformed => {
            error.with_hint("the index is damaged or still being written; run the launcher's repair")
        }
        _ => error,
    }
}

fn add_files(builder: &mut Builder<'_>, table: u32, links: &Links) {
    let mut folders = vec![None; links.names.len()];
    for &(name, record) in &links.files {
        let link = &links.names[name as usize];
        let parent = folder(builder, table, links, link.parent, &mut folders);
        builder.add_file(parent, Span::new(table, link.text.clone()), record);
    }
}

/// The catalog's folder for one of an index's names.
fn folder(
    builder: &mut Builder<'_>,
    table: u32,
    links: &Links,
    name: Option<u32>,
    known: &mut [Option<FolderId>],
) -> FolderId {
    let Some(name) = name.map(|name| name as usize) else { return ROOT };
    known[name].unwrap_or_else(|| {
        let link = &links.names[name];
        let parent = folder(builder, table, links, link.parent, known);
        *known[name].insert(builder.folder(parent, Span::new(table, link.text.clone())))
    })
}
