//! Lets the records of `content/assets.bin` take part in an archive as files.
//!
//! This module does not know their format. A higher layer supplies the paths, and a
//! [`RecordSource`] that makes a record's content when it is read.

use std::any::Any;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use foldhash::HashSet;

use super::catalog::{Builder, Names, ROOT, RecordId, Span};
use super::{Archive, Entry};
use crate::error::{Result, error};
use crate::format::{Blob, Codec};
use crate::util::{alloc, text};

/// The path of the file that holds the records.
pub const ASSETS_BIN: &str = "content/assets.bin";

const EXTENSIONS: [&[u8]; 4] = [b".model", b".visual", b".mfm", b".skel_ext"];

/// Returns whether `path` ends in an extension that records have, in any case.
pub fn has_record_extension(path: &[u8]) -> bool {
    EXTENSIONS.iter().any(|extension| {
        let start = path.len().saturating_sub(extension.len());
        path[start..].eq_ignore_ascii_case(extension)
    })
}

/// Which records count as files.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum RecordScope {
    #[default]
    None,
    /// Those with these paths, in any case.
    Only(Vec<Vec<u8>>),
    All,
}

impl RecordScope {
    /// Returns a function that tells whether the record with a path is in this scope.
    pub fn filter(&self) -> impl Fn(&[u8]) -> bool {
        let folded: HashSet<_> = match self {
            Self::Only(paths) => paths.iter().map(|path| text::fold_case(path)).collect(),
            Self::None | Self::All => HashSet::default(),
        };
        move |path| match self {
            Self::None => false,
            Self::Only(_) => folded.contains(&text::fold_case(path)),
            Self::All => true,
        }
    }
}

/// Makes the content of records.
pub trait RecordSource: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Returns the content of a record of `archive`. `number` is its index in the [`RecordPaths`].
    fn content(&self, archive: &Archive, number: usize, path: &[u8]) -> Result<Vec<u8>>;

    /// Returns the parsed `assets.bin`, so that its other readers need no copy of their own.
    fn parsed(&self, archive: &Archive) -> Result<Arc<dyn Any + Send + Sync>>;

    /// Frees the parsed `assets.bin`. The next call that needs it reads it again.
    fn release(&self);
}

/// The paths of records, in one buffer.
#[derive(Default)]
pub struct RecordPaths {
    pub(super) text: Vec<u8>,
    pub(super) ranges: Vec<Range<u32>>,
}

impl RecordPaths {
    /// Appends the path of the next record.
    pub fn push(&mut self, path: &[u8]) -> Result<()> {
        let start = self.text.len() as u32;
        let end = u32::try_from(self.text.len() + path.len())
            .map_err(|_| error!(Limit, "the paths of its records take more than 4 GiB"))?;
        alloc::try_extend(&mut self.text, path)?;
        alloc::try_push(&mut self.ranges, start..end)
    }
}

/// The records that an archive lists. They form its last table.
pub(super) struct Records {
    pub table: u32,
    /// The volume that holds `assets.bin`.
    volume: Option<u32>,
    paths: Vec<Range<u32>>,
    source: Box<dyn RecordSource>,
}

impl Records {
    /// Returns the blob of a record, whose offset is the record's number.
    pub fn blob(&self, record: RecordId) -> Blob {
        Blob {
            volume: self.volume,
            offset: record.number.into(),
            packed_size: 0,
            size: None,
            codec: Codec::Record,
            checksum: None,
            encryption: None,
        }
    }
}

impl Archive {
    /// Adds records to the catalog, except those whose path a packed file has. Call it only once.
    ///
    /// `volume` is the one that holds `assets.bin`.
    pub(crate) fn insert_records(
        &mut self,
        paths: RecordPaths,
        source: Box<dyn RecordSource>,
        volume: Option<u32>,
    ) {
        let table = self.add_table(paths.text, &paths.ranges);
        self.records = Some(Records {
            table,
            volume,
            paths: paths.ranges,
            source,
        });
    }

    /// Adds a table whose paths are these `ranges` of `text`, and returns its number. A path that
    /// the catalog has already is left out.
    pub(super) fn add_table(&mut self, text: Vec<u8>, ranges: &[Range<u32>]) -> u32 {
        self.load_indexes();
        let table = self.tables.len() as u32;
        let names = Names::default();
        names.fill(text);
        self.tables.push(names);

        let mut builder = Builder::new(&self.tables, ranges.len());
        for (number, range) in (0..).zip(ranges) {
            builder.add_file(ROOT, Span::new(table, range.clone()), number);
        }
        let part = builder.into_part(|_, _| true);
        let loaded = self.catalog.get_mut().expect("the indexes are loaded");
        loaded.catalog.add_missing(&self.tables, part);
        table
    }

    /// Returns the parsed `assets.bin` that the listed records come from, if it is a `T`.
    pub(crate) fn parsed_records<T: Any + Send + Sync>(&self) -> Result<Option<Arc<T>>> {
        let Some(records) = &self.records else {
            return Ok(None);
        };
        Ok(records.source.parsed(self)?.downcast().ok())
    }

    /// Frees the memory of `assets.bin` until a record is read again. The records stay listed.
    pub(crate) fn release_records(&self) {
        if let Some(records) = &self.records {
            records.source.release();
        }
    }

    /// Makes the content of a record, given its blob.
    pub(super) fn record_content(&self, blob: &Blob) -> Result<Vec<u8>> {
        let records = self.records.as_ref();
        let records = records.expect("only an archive with records has their blobs");
        let number = blob.offset as usize;
        let path = Span::new(records.table, records.paths[number].clone());
        records
            .source
            .content(self, number, path.text(&self.tables))
    }
}

impl Entry<'_> {
    /// Returns whether this is a record of `assets.bin`, and not a packed file.
    pub(crate) fn is_record(&self) -> bool {
        let records = self.archive.records.as_ref();
        records.is_some_and(|records| records.table == self.record.table)
    }
}
