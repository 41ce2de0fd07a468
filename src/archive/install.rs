//! A set of `.idx` files, read as one archive.

use std::path::PathBuf;
use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};

use super::lookup::Scan;
use crate::catalog::{Builder, Catalog, FolderId, ROOT, RecordId, Span};
use crate::error::{Error, ErrorKind, Remedy, Result, error, require};
use crate::format::isfp::{self, Header, Index, Layout, Links};
use crate::format::{Blob, Findings};
use crate::name;
use crate::parallel::Threads;
use crate::source::launcher::Choice;
use crate::source::{Build, Contents, Indexes, VolumeFolders};

/// Keeps every position in the catalog, and every volume's number, within a u32.
const MAX_TOTAL_SIZE: u64 = u32::MAX as u64;

pub struct Install {
    /// In the order of the archive's tables.
    pub indexes: Vec<IndexFile>,
    pub build: Option<Build>,
    pub volume_folders: VolumeFolders,
}

pub struct IndexFile {
    pub path: PathBuf,
    pub header: Header,
    /// Volumes are numbered through all indexes. Two numbers may stand for one name.
    first_volume: u32,
    /// Each volume's number by its id. Filled late, since a lookup should touch as few pages as it can.
    volumes: OnceLock<HashMap<u64, u32>>,
}

impl Install {
    /// Maps the indexes and reads their headers. One that fails is reported and left out.
    pub(super) fn open(source: Indexes, findings: &mut Findings) -> (Self, Vec<Contents>) {
        let Indexes {
            paths,
            build,
            volumes: volume_folders,
        } = source;
        if let Some(Build {
            number,
            choice: choice @ Choice::GameInfoDuringUpdate,
            ..
        }) = &build
        {
            let doubt = error!(InvalidInput, "build {number} is {}", choice.reason());
            findings
                .warnings
                .push(doubt.with_remedy(Remedy::ChooseBuild));
        }
        let (mut indexes, mut tables, mut total, mut first_volume) = (Vec::new(), Vec::new(), 0, 0);
        for path in paths {
            let mapped = Contents::of(&path).and_then(|bytes| {
                let header = Header::parse(&bytes)?;
                total += bytes.len() as u64;
                require!(
                    total <= MAX_TOTAL_SIZE,
                    Limit,
                    "the indexes are over the limit of 4 GiB"
                );
                Ok((bytes, header))
            });
            match mapped {
                Ok((bytes, header)) => {
                    let volumes = header.volumes.count() as u32;
                    indexes.push(IndexFile {
                        path,
                        header,
                        first_volume,
                        volumes: OnceLock::new(),
                    });
                    tables.push(bytes);
                    first_volume += volumes;
                }
                Err(error) => findings.errors.push(with_repair_hint(error).at(&path)),
            }
        }
        (
            Self {
                indexes,
                build,
                volume_folders,
            },
            tables,
        )
    }

    #[inline]
    pub fn index<'a>(&'a self, tables: &'a [Contents], table: u32) -> Index<'a> {
        Index {
            bytes: &tables[table as usize],
            header: &self.indexes[table as usize].header,
        }
    }

    pub fn each_index<'a>(&'a self, tables: &'a [Contents]) -> impl Iterator<Item = Index<'a>> {
        (0..self.indexes.len() as u32).map(|table| self.index(tables, table))
    }

    #[inline]
    pub(super) fn blob(&self, tables: &[Contents], record: RecordId) -> Blob {
        let (
            index,
            IndexFile {
                first_volume,
                volumes,
                ..
            },
        ) = (
            self.index(tables, record.table),
            &self.indexes[record.table as usize],
        );
        let file = index.file(record.number as usize);
        let by_id = || {
            index
                .volumes()
                .zip(*first_volume..)
                .filter_map(|(volume, number)| Some((volume.ok()?.id, number)))
                .collect()
        };
        let volume = match index.header.layout {
            Layout::Plain => Some(*first_volume),
            _ => volumes.get_or_init(by_id).get(&file.volume).copied(),
        };
        index.blob(&file, volume)
    }

    /// The name of a volume that a [blob](Self::blob) gave.
    pub(super) fn volume_name<'a>(&'a self, tables: &'a [Contents], volume: u32) -> &'a [u8] {
        let table = self
            .indexes
            .partition_point(|index| index.first_volume <= volume)
            - 1;
        let record = self
            .index(tables, table as u32)
            .volume((volume - self.indexes[table].first_volume) as usize);
        record.map_or(&[], |record| record.name)
    }

    /// Whether each index has path hashes for ids.
    fn path_ids(&self, tables: &[Contents]) -> Vec<bool> {
        let mut known = HashSet::default();
        self.each_index(tables)
            .map(|index| index.has_path_ids(&mut known))
            .collect()
    }

    /// Scans the name tables for the path's hash. The last index that has it decides.
    pub(super) fn scan(&self, tables: &[Contents], path: &[u8]) -> Scan {
        let id = isfp::path_id(path);
        let has_path_ids = self.path_ids(tables);

        for table in (0..self.indexes.len() as u32).rev() {
            if !has_path_ids[table as usize] {
                return Scan::Undecided;
            }
            let index = self.index(tables, table);
            if index.has_name(id) {
                return match confirmed_record(index, id, path) {
                    Some(number) => Scan::Found(RecordId { table, number }),
                    None => Scan::Undecided,
                };
            }
        }

        // A stray id, or a backslash in a name, puts a file at a path that is not its hash. So a
        // miss is certain only if no index has the file's name either.
        let file_name = path.rsplit(name::is_separator).next().unwrap_or(path);
        let mut indexes = self.each_index(tables);
        if indexes.any(|index| index.has_name_ending_in(file_name)) {
            Scan::Undecided
        } else {
            Scan::Absent
        }
    }

    pub(super) fn catalog(&self, tables: &[Contents], threads: Threads) -> (Catalog, Findings) {
        let mut builder = Builder::new(
            tables,
            self.indexes
                .iter()
                .map(|index| index.header.files.count())
                .sum(),
        );
        let mut findings = Findings::default();
        let numbers: Vec<u32> = (0..self.indexes.len() as u32).collect();
        let weight = |&table: &u32| tables[table as usize].len() as u64;
        let link = |&table: &u32| Links::of(self.index(tables, table));
        let merge = |&table: &u32, links: Result<Links>| {
            let path = &self.indexes[table as usize].path;
            match links {
                Ok(links) => {
                    add_files(&mut builder, table, &links);
                    findings.absorb(links.findings, path);
                }
                Err(error) => findings.errors.push(with_repair_hint(error).at(path)),
            }
            Ok(())
        };
        let merged = threads
            .in_order(&numbers, weight)
            .within(16 << 20)
            .run(link, merge);
        findings.errors.extend(merged.err());

        // A record that the hash scan would pass over must not win here either.
        let path_ids = self.path_ids(tables);
        let eligible = |record: RecordId, path: &[u8]| {
            !path_ids[record.table as usize]
                || self
                    .index(tables, record.table)
                    .file(record.number as usize)
                    .id
                    == isfp::path_id(path)
        };
        (builder.finish(eligible), findings)
    }
}

/// The number of the file record with this id, if the index is sound and gives it this path.
fn confirmed_record(index: Index<'_>, id: u64, path: &[u8]) -> Option<u32> {
    let number = index.files().position(|file| file.id == id)? as u32;
    let links = Links::of(index).ok()?;
    if !links.findings.errors.is_empty() {
        return None;
    }
    let &(name, _) = links.files.iter().find(|&&(_, file)| file == number)?;
    (links.path(index.bytes, name) == path).then_some(number)
}

fn with_repair_hint(error: Error) -> Error {
    match error.kind() {
        ErrorKind::Malformed => error
            .with_hint("the index is damaged or still being written; run the launcher's repair"),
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
    let Some(name) = name.map(|name| name as usize) else {
        return ROOT;
    };
    known[name].unwrap_or_else(|| {
        let link = &links.names[name];
        let parent = folder(builder, table, links, link.parent, known);
        *known[name].insert(builder.folder(parent, Span::new(table, link.text.clone())))
    })
}
