//! An [`Entry`] is one file of an archive. The methods that read its content are in
//! `read/entry.rs`.

use std::fmt;

use super::Archive;
use crate::archive::catalog::RecordId;
use crate::error::Error;
use crate::format::listing::{BorrowedStr, ChecksumText, HexBytes, JsonPath, Row};
use crate::format::{Blob, Checksum, Codec};

/// How many names are prefetched into the CPU cache at a time.
pub(super) const PREFETCH_COUNT: usize = 64;
/// A capacity that fits most paths, so that building one seldom allocates twice.
const TYPICAL_PATH_LENGTH: usize = 128;

/// A file in an [`Archive`].
#[derive(Clone)]
pub struct Entry<'a> {
    pub(crate) archive: &'a Archive,
    pub(crate) record: RecordId,
    path_source: PathSource,
}

/// Where an entry's path comes from.
#[derive(Clone)]
enum PathSource {
    /// A position in the catalog.
    Catalog(usize),
    /// The path itself, for an entry that was found without the catalog.
    Owned(Box<[u8]>),
}

impl<'a> Entry<'a> {
    pub(super) fn in_catalog(archive: &'a Archive, position: usize, record: RecordId) -> Self {
        Self {
            archive,
            record,
            path_source: PathSource::Catalog(position),
        }
    }

    pub(super) fn with_path(archive: &'a Archive, path: &[u8], record: RecordId) -> Self {
        Self {
            archive,
            record,
            path_source: PathSource::Owned(path.into()),
        }
    }

    /// Returns the full path, with `/` between names and none in front. Bytes that are not UTF-8
    /// become U+FFFD.
    ///
    /// It comes from the archive and may hold `..` or control characters: do not join it to a
    /// folder yourself, but use [`Archive::extract`].
    pub fn path(&self) -> String {
        String::from_utf8_lossy(&self.path_bytes()).into_owned()
    }

    /// Returns the exact bytes of [`path`](Self::path).
    pub fn path_bytes(&self) -> Vec<u8> {
        let mut path = Vec::with_capacity(TYPICAL_PATH_LENGTH);
        self.path_into(&mut path);
        path
    }

    /// Returns the unpacked size. It is not known in an index of the plain layout, nor for a
    /// [record](Codec::Record).
    pub fn size(&self) -> Option<u64> {
        self.blob().size
    }

    /// Returns the size in the volume. A [record](Codec::Record) takes no space of its own.
    pub fn packed_size(&self) -> u64 {
        self.blob().packed_size
    }

    /// Returns how the content is compressed.
    pub fn codec(&self) -> Codec {
        self.blob().codec
    }

    /// Returns the checksum of the unpacked content. It is not known in an index of the plain
    /// layout, nor for a [record](Codec::Record).
    pub fn checksum(&self) -> Option<Checksum> {
        self.blob().checksum
    }

    /// Replaces the content of `path` with the path, so that a loop can reuse one buffer.
    pub(crate) fn path_into(&self, path: &mut Vec<u8>) {
        path.clear();
        match &self.path_source {
            PathSource::Catalog(position) => {
                let catalog = self.archive.catalog();
                catalog.write_path(&self.archive.tables, *position, path);
            }
            PathSource::Owned(owned) => path.extend_from_slice(owned),
        }
    }

    /// Calls `visit` with each entry and its path. The entries must be of one archive.
    ///
    /// This is faster than asking each entry in turn, because the names are prefetched.
    pub(crate) fn for_each_path<E>(
        entries: &[Self],
        mut visit: impl FnMut(&Self, &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut path = Vec::new();
        for chunk in entries.chunks(PREFETCH_COUNT) {
            // Entries that were found without a catalog must not cause one to be built.
            if chunk[0].position().is_some() {
                let archive = chunk[0].archive;
                let positions = chunk.iter().filter_map(Self::position);
                archive.catalog().prefetch_names(&archive.tables, positions);
            }
            for entry in chunk {
                entry.path_into(&mut path);
                visit(entry, &path)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn position(&self) -> Option<usize> {
        match self.path_source {
            PathSource::Catalog(position) => Some(position),
            PathSource::Owned(_) => None,
        }
    }

    /// Returns where and how the content is stored.
    #[inline]
    pub(crate) fn blob(&self) -> Blob {
        self.archive.blob(self.record)
    }

    /// Returns the unpacked size, or else the packed size.
    pub(crate) fn estimated_size(&self) -> u64 {
        self.blob().estimated_size()
    }

    /// Returns this file as a row of a listing, given its path.
    pub(crate) fn listing_row<'r>(&self, path: &'r [u8]) -> Row<'r>
    where
        'a: 'r,
    {
        let blob = self.blob();
        let json = JsonPath::new(path);
        let volume = blob.volume.map(|number| self.archive.volume_name(number));
        Row {
            path_hex: json.path_hex.map(|_| HexBytes(path.to_vec())),
            path: json.path,
            size: blob.size,
            packed_size: blob.listed_packed_size(),
            codec: Some(BorrowedStr(blob.codec.name().into())),
            checksum: blob.checksum.map(ChecksumText),
            volume: volume.map(|name| BorrowedStr(String::from_utf8_lossy(name))),
            offset: blob.listed_offset(),
        }
    }
}

impl Error {
    /// Names `entry` as the file that the error is about.
    pub(crate) fn with_entry(self, entry: &Entry<'_>) -> Self {
        self.with_name(entry.path_bytes())
    }
}

impl fmt::Debug for Entry<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Entry")
            .field("path", &self.path())
            .field("size", &self.size())
            .finish_non_exhaustive()
    }
}
