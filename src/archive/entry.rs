//! One file of an archive.

use std::fmt;

use super::Archive;
use crate::archive::catalog::RecordId;
use crate::error::Error;
use crate::format::listing::{ChecksumText, Hex, JsonPath, Row, Text};
use crate::format::{Blob, Checksum, Codec};

/// How many names are brought into the cache at a time.
const FETCHED_TOGETHER: usize = 64;
/// MemoryBudget for most paths, so that writing one seldom allocates twice.
const USUAL_PATH_SIZE: usize = 128;

/// A file in an [`Archive`].
#[derive(Clone)]
pub struct Entry<'a> {
    pub(crate) archive: &'a Archive,
    pub(crate) record: RecordId,
    place: Place,
}

/// Where an entry's path comes from.
#[derive(Clone)]
enum Place {
    /// A position in the catalog.
    Listed(usize),
    /// Found while there is no catalog.
    Found(Box<[u8]>),
}

impl<'a> Entry<'a> {
    pub(super) fn listed(archive: &'a Archive, position: usize, record: RecordId) -> Self {
        Self {
            archive,
            record,
            place: Place::Listed(position),
        }
    }

    pub(super) fn found(archive: &'a Archive, path: &[u8], record: RecordId) -> Self {
        Self {
            archive,
            record,
            place: Place::Found(path.into()),
        }
    }

    /// The full path, with `/` between names and none in front. Bytes that are not UTF-8 become
    /// U+FFFD.
    ///
    /// It comes from the archive and may hold `..` or control characters: do not join it to a
    /// folder yourself, but use [`Archive::extract`].
    pub fn path(&self) -> String {
        String::from_utf8_lossy(&self.path_bytes()).into_owned()
    }

    /// The exact bytes of [`path`](Self::path).
    pub fn path_bytes(&self) -> Vec<u8> {
        let mut path = Vec::with_capacity(USUAL_PATH_SIZE);
        self.path_into(&mut path);
        path
    }

    /// The unpacked size. A plain index does not record it.
    pub fn size(&self) -> Option<u64> {
        self.blob().size
    }

    /// The size in the volume.
    pub fn packed_size(&self) -> u64 {
        self.blob().packed_size
    }

    /// How the content is packed.
    pub fn codec(&self) -> Codec {
        self.blob().codec
    }

    /// The checksum of the unpacked content. A plain index does not record it.
    pub fn checksum(&self) -> Option<Checksum> {
        self.blob().checksum
    }

    /// Replaces the content of `path`, so that a loop can do with one buffer.
    pub(crate) fn path_into(&self, path: &mut Vec<u8>) {
        path.clear();
        match &self.place {
            Place::Listed(position) => {
                let catalog = self.archive.catalog();
                catalog.write_path(&self.archive.tables, *position, path);
            }
            Place::Found(found) => path.extend_from_slice(found),
        }
    }

    /// Visits entries of one archive with their paths, quicker than asking each in turn.
    pub(crate) fn for_each_path<E>(
        entries: &[Self],
        mut visit: impl FnMut(&Self, &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut path = Vec::new();
        for chunk in entries.chunks(FETCHED_TOGETHER) {
            // Entries that were found without a catalog must not cause one to be built.
            if chunk[0].position().is_some() {
                let archive = chunk[0].archive;
                let positions = chunk.iter().filter_map(Self::position);
                archive.catalog().fetch_names(&archive.tables, positions);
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
        match self.place {
            Place::Listed(position) => Some(position),
            Place::Found(_) => None,
        }
    }

    #[inline]
    pub(crate) fn blob(&self) -> Blob {
        self.archive.blob(self.record)
    }

    pub(crate) fn estimated_size(&self) -> u64 {
        self.blob().estimated_size()
    }

    /// This file as a row of a listing, given its path.
    pub(crate) fn row<'r>(&self, path: &'r [u8]) -> Row<'r>
    where
        'a: 'r,
    {
        let blob = self.blob();
        let json = JsonPath::new(path);
        let volume = blob.volume.map(|number| self.archive.volume_name(number));
        Row {
            path_hex: json.path_hex.map(|_| Hex(path.to_vec())),
            path: json.path,
            size: blob.size,
            packed_size: Some(blob.packed_size),
            codec: Some(Text(blob.codec.name().into())),
            checksum: blob.checksum.map(ChecksumText),
            volume: volume.map(|name| Text(String::from_utf8_lossy(name))),
            offset: Some(blob.offset),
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
