//! One side of a comparison: an archive, a plain folder, or a saved listing.

use std::path::{Path, PathBuf};

use super::checks::check_is_not_also_unpacked;
use crate::archive::{Archive, Entry};
use crate::error::{At, Result, error};
use crate::format::Checksum;
use crate::format::listing::{self, Row};
use crate::ops::snapshot;
use crate::select::Paths;
use crate::source::Contents;
use crate::util::parallel::Threads;
use crate::util::text;

/// What a [`Side`] borrows from.
pub enum Comparable {
    /// It may be a plain folder.
    Archive(Box<Archive>),
    Listing(SavedListing),
    /// It stands for the source that it was taken of, so it is compared by its listing.
    Snapshot {
        archive: Box<Archive>,
        listing: SavedListing,
    },
}

impl Comparable {
    /// `archive` was opened from `path`, and may be a snapshot.
    pub fn of_archive(path: &Path, archive: Box<Archive>) -> Result<Self> {
        if !snapshot::is_snapshot(&archive) {
            check_is_not_also_unpacked(path, &archive)?;
            return Ok(Self::Archive(archive));
        }
        let saved = snapshot::read_listing(&archive).at(path)?;
        let listing = SavedListing::new(path, Contents::from(saved))?;
        Ok(Self::Snapshot { archive, listing })
    }

    /// Where game data and texts can be read. A bare listing has none.
    pub fn archive(&self) -> Option<&Archive> {
        match self {
            Self::Archive(archive) | Self::Snapshot { archive, .. } => Some(archive),
            Self::Listing(_) => None,
        }
    }

    /// Takes an archive that lies in a plain folder out of that side, since no archive can hold
    /// itself. Returns the files that were taken out.
    pub fn leave_out_files_of(&mut self, other: &Self) -> Vec<PathBuf> {
        match (self, other.archive()) {
            (Self::Archive(archive), Some(other)) => archive.leave_out_files_of(other),
            _ => Vec::new(),
        }
    }

    /// Parses the listing, or builds the catalog, after which the archive knows its damage.
    pub fn side(&self, threads: Threads) -> Result<Side<'_>> {
        match self {
            Self::Archive(archive) => {
                archive.catalog();
                Ok(Side::Archive(archive))
            }
            Self::Listing(saved) | Self::Snapshot { listing: saved, .. } => {
                let rows = listing::parse(&saved.text, threads).at(&saved.path)?;
                Ok(Side::Listing(rows))
            }
        }
    }
}

/// A file that starts like a listing.
pub struct SavedListing {
    path: PathBuf,
    /// As UTF-8.
    text: Contents,
}

impl SavedListing {
    /// `saved` is the content of `path`, which is known to be no archive.
    pub fn new(path: &Path, saved: Contents) -> Result<Self> {
        // An install's listing takes tens of megabytes, so one that is as depack wrote it is not copied.
        let text = if saved.starts_with(br#"{""#) {
            saved
        } else {
            Contents::from(text::decode(&saved))
        };

        if !listing::is_listing(&text) {
            let hint = "pass the game folder, an .idx, a .vpk, or what `depack ls --json` wrote";
            let error = error!(InvalidInput, "neither an archive nor a listing");
            return Err(error.with_hint(hint).at(path));
        }
        Ok(Self {
            path: path.to_owned(),
            text,
        })
    }
}

pub enum Side<'a> {
    Archive(&'a Archive),
    /// In path order.
    Listing(Vec<Row<'a>>),
}

impl<'a> Side<'a> {
    pub(super) fn archive(&self) -> Option<&'a Archive> {
        match self {
            Self::Archive(archive) => Some(archive),
            Self::Listing(_) => None,
        }
    }

    pub(super) fn file(&self, position: u32) -> File<'_> {
        File {
            side: self,
            position: position as usize,
        }
    }
}

impl Paths for Side<'_> {
    fn count(&self) -> usize {
        match self {
            Self::Archive(archive) => archive.count(),
            Self::Listing(rows) => rows.len(),
        }
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        match self {
            Self::Archive(archive) => archive.path_into(position, path),
            Self::Listing(rows) => rows[position].path_bytes().clone_into(path),
        }
    }
}

/// One file of one side.
#[derive(Clone, Copy)]
pub(super) struct File<'a> {
    side: &'a Side<'a>,
    pub position: usize,
}

/// What is known of a file's content without reading it.
pub(super) struct Record {
    pub size: Option<u64>,
    pub checksum: Option<Checksum>,
}

impl<'a> File<'a> {
    pub fn path_into(self, path: &mut Vec<u8>) {
        self.side.path_into(self.position, path);
    }

    /// None for a file of a listing, which has no content.
    pub fn entry(self) -> Option<Entry<'a>> {
        Some(self.side.archive()?.entry(self.position))
    }

    pub fn record(self) -> Record {
        match self.side {
            Side::Archive(archive) => {
                let blob = archive.entry(self.position).blob();
                Record {
                    size: blob.size,
                    checksum: blob.checksum,
                }
            }
            Side::Listing(rows) => {
                let row = &rows[self.position];
                Record {
                    size: row.size,
                    checksum: row.checksum.map(|text| text.0),
                }
            }
        }
    }

    /// The size, or the packed size where the size is not recorded.
    pub fn approximate_size(self) -> u64 {
        if let Some(size) = self.record().size {
            return size;
        }
        match self.side {
            Side::Archive(archive) => archive.entry(self.position).packed_size(),
            Side::Listing(rows) => rows[self.position].packed_size.unwrap_or(0),
        }
    }

    /// `path` must be this file's path.
    pub fn row(self, path: &'a [u8]) -> Row<'a> {
        match self.side {
            Side::Archive(archive) => archive.entry(self.position).row(path),
            Side::Listing(rows) => rows[self.position].clone(),
        }
    }
}
