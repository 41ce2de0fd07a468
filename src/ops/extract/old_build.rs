//! Recognizes the files in an output folder that still have the content of an earlier build.
//!
//! Such a file is no edit, so `--changed-since` replaces it. Where the old side cannot tell, as
//! when a listing would have to be converted, the file counts as edited.

use std::sync::OnceLock;

use foldhash::HashMap;

use super::ExtractOptions;
use super::convert::Converter;
use crate::archive::Entry;
use crate::archive::read::ReaderFactory;
use crate::ops::compare::{DiffSource, FileOrigin, Side};
use crate::output::Fingerprint;
use crate::select::PathSearch;
use crate::util::parallel::Threads;

/// The fingerprints of the files that one entry converts to, by their output paths.
pub type ConvertedFiles = HashMap<Vec<u8>, Fingerprint>;

/// The side that `--changed-since` names.
pub struct OldBuild<'a> {
    source: &'a DiffSource,
    /// A listing is parsed only if some existing file differs.
    side: OnceLock<Option<Side<'a>>>,
    /// None for a bare listing.
    readers: Option<ReaderFactory<'a>>,
    /// It has its own memory budget, because the calling thread holds part of the extraction's.
    converter: Option<Converter>,
}

impl<'a> OldBuild<'a> {
    /// Prepares to look up files in `source`, converted if `options` ask for that.
    pub fn new(source: &'a DiffSource, options: &ExtractOptions) -> Self {
        Self {
            source,
            side: OnceLock::new(),
            readers: source.archive().map(ReaderFactory::new),
            converter: Converter::from_options(options),
        }
    }

    /// Returns the fingerprint that the file at `path` had, if the old side can tell.
    pub fn original(&self, path: &[u8]) -> Option<Fingerprint> {
        let side = self
            .side
            .get_or_init(|| self.source.side(Threads::ONE).ok());
        let side = side.as_ref()?;
        let position = PathSearch::new(side).file(path)?;
        match side.origin(position) {
            FileOrigin::Entry(entry) => self.fingerprint(&entry),
            FileOrigin::Row(row) => {
                Fingerprint::from_record(row.size, row.checksum.map(|text| text.0))
            }
        }
    }

    /// Converts the old file at `path` as if it were extracted to `output`.
    ///
    /// Returns None if the old side lacks its content, or that does not convert.
    pub fn converted(&self, path: &[u8], output: &[u8]) -> Option<ConvertedFiles> {
        let archive = self.source.archive()?;
        let entry = archive.entry(PathSearch::new(archive).file(path)?);
        let mut reader = self.readers.as_ref()?.reader();
        let converter = self.converter.as_ref()?;
        converter.fingerprints(&mut reader, &entry, output)
    }

    /// Returns an entry's fingerprint. It reads the content only if the index records no checksum,
    /// because the volumes of an old build are often gone.
    fn fingerprint(&self, entry: &Entry<'_>) -> Option<Fingerprint> {
        if let Some(recorded) = Fingerprint::from_record(entry.size(), entry.checksum()) {
            return Some(recorded);
        }
        let mut reader = self.readers.as_ref()?.reader();
        let computed = Fingerprint::from_output(|out| {
            reader.stream(&entry.blob(), &mut |chunk| Ok(out.write_all(chunk)?))?;
            Ok(())
        });
        computed.ok()
    }
}
