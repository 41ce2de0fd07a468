//! Represents one side of a comparison: an archive, a plain folder, a snapshot or a saved listing.
//!
//! It also refuses the sources whose comparison would look at the wrong files.

use std::path::{Path, PathBuf};

use crate::archive::{Archive, BuildInfo, Entry, OpenOptions, RecordScope};
use crate::error::{Error, Remedy, Result, WithPath, error, require};
use crate::format::Checksum;
use crate::format::listing::{self, Row};
use crate::ops::snapshot;
use crate::select::{PathSearch, Paths};
use crate::source::launcher::BuildReason;
use crate::source::{self, FileContents, plain};
use crate::util::merge::{EitherOrBoth, merge};
use crate::util::parallel::Threads;
use crate::util::text::{self, Escaped};

/// An opened source that can be compared. It owns the data that a [`Side`] borrows.
pub enum DiffSource {
    /// An archive, or a plain folder that was opened as one.
    Archive(Box<Archive>),
    /// A listing that `depack ls --json` wrote.
    Listing(SavedListing),
    /// A snapshot stands for the source that it was taken of, so it is compared by its listing,
    /// and by the records of its `assets.bin` if those are asked for.
    Snapshot {
        archive: Box<Archive>,
        listing: SavedListing,
    },
}

impl DiffSource {
    /// Opens the archive, snapshot, listing or plain folder at `path`, to compare it with `other`.
    ///
    /// A folder whose only index is `other` was packed into itself, and stands for its plain files.
    pub fn open(path: &Path, other: &Path, options: &OpenOptions) -> Result<Self> {
        let folder = source::strip_quotes(path);
        let asks_for_a_game = options.build.is_some() || options.packages.is_some();
        let is_plain_folder = !asks_for_a_game && plain::is_plain_folder(&folder);
        let is_packed_into_itself = options.build.is_none()
            && plain::was_packed_into_itself(&folder, &source::strip_quotes(other));
        if is_plain_folder || is_packed_into_itself {
            let files = Archive::from_plain_folder(&folder, Threads::new(options.threads))?;
            return Ok(Self::Archive(Box::new(files)));
        }

        // A path that does not exist gets the archive's error, which says what can be passed.
        if source::is_source(path) || !path.exists() {
            return Self::from_archive(path, Box::new(options.open(path)?));
        }
        require!(
            !asks_for_a_game,
            InvalidInput,
            "{}: it is a loose file, and has no builds and no packages",
            path.display()
        );
        Ok(Self::Listing(SavedListing::new(
            path,
            FileContents::from_path(path)?,
        )?))
    }

    /// Wraps an archive that was opened from `path`, and recognizes whether it is a snapshot.
    pub fn from_archive(path: &Path, archive: Box<Archive>) -> Result<Self> {
        if !snapshot::is_snapshot(&archive) {
            check_is_not_also_unpacked(path, &archive)?;
            return Ok(Self::Archive(archive));
        }
        let saved = snapshot::read_listing(&archive).with_path(path)?;
        let listing = SavedListing::new(path, FileContents::from(saved))?;
        Ok(Self::Snapshot { archive, listing })
    }

    /// Returns the archive that holds the game data and the texts. A saved listing has none.
    pub fn archive(&self) -> Option<&Archive> {
        match self {
            Self::Archive(archive) | Self::Snapshot { archive, .. } => Some(archive),
            Self::Listing(_) => None,
        }
    }

    /// Removes the files that `other` is read from, if this side is a plain folder that holds them.
    ///
    /// No archive can contain itself, so they would always differ. Returns the removed files.
    pub fn exclude_files_of(&mut self, other: &Self) -> Vec<PathBuf> {
        match (self, other.archive()) {
            (Self::Archive(archive), Some(other)) => archive.exclude_files_of(other),
            _ => Vec::new(),
        }
    }

    /// Returns the sorted list of files. It parses a listing, or checks the indexes of an archive.
    pub fn side(&self, threads: Threads) -> Result<Side<'_>> {
        match self {
            Self::Archive(archive) => {
                archive.load_indexes();
                Ok(Side::Archive(archive))
            }
            Self::Snapshot { archive, listing }
                if archive.record_scope != RecordScope::None && snapshot::has_assets(archive) =>
            {
                Ok(Side::from_snapshot(archive, listing.rows(threads)?))
            }
            Self::Listing(listing) | Self::Snapshot { listing, .. } => {
                Ok(Side::Listing(listing.rows(threads)?))
            }
        }
    }
}

/// The text of a saved listing, whose rows are not parsed yet.
pub struct SavedListing {
    pub(super) path: PathBuf,
    /// The content, as UTF-8.
    text: FileContents,
    /// Which of its rows for records of `assets.bin` count. The others are ignored.
    pub record_scope: RecordScope,
}

impl SavedListing {
    /// Checks that `saved`, the content of the file at `path`, starts like a listing.
    pub fn new(path: &Path, saved: FileContents) -> Result<Self> {
        // A game's listing takes tens of megabytes, so plain UTF-8 is not copied.
        let text = if saved.starts_with(br#"{""#) {
            saved
        } else {
            FileContents::from(text::decode(&saved))
        };

        if !listing::is_listing(&text) {
            let hint = "pass the game folder, an .idx, a .vpk, or what `depack ls --json` wrote";
            let error = error!(InvalidInput, "neither an archive nor a listing");
            return Err(error.with_hint(hint).with_path(path));
        }
        Ok(Self {
            path: path.to_owned(),
            text,
            record_scope: RecordScope::None,
        })
    }

    /// Parses the rows, and returns those that count, in path order.
    pub fn rows(&self, threads: Threads) -> Result<Vec<Row<'_>>> {
        let mut rows = listing::parse(&self.text, threads).with_path(&self.path)?;
        let is_wanted = self.record_scope.filter();
        rows.retain(|row| !row.is_record() || is_wanted(row.path_bytes()));
        Ok(rows)
    }
}

/// The files of one side, in path order.
pub enum Side<'a> {
    Archive(&'a Archive),
    Listing(Vec<Row<'a>>),
    /// The listing of a snapshot, together with records of its `assets.bin`.
    Snapshot {
        archive: &'a Archive,
        rows: Vec<Row<'a>>,
        /// For each path, its position in `rows` (left) or in `archive` (right).
        files: Vec<EitherOrBoth<usize, usize>>,
    },
}

impl<'a> Side<'a> {
    /// Merges the `rows` of a snapshot's listing with the records that `archive` lists.
    fn from_snapshot(archive: &'a Archive, rows: Vec<Row<'a>>) -> Self {
        let records = (0..archive.count()).filter(|&position| archive.entry(position).is_record());
        let mut path = Vec::new();
        let by_path = |&row: &usize, &record: &usize| {
            archive.path_into(record, &mut path);
            rows[row].path_bytes().cmp(path.as_slice())
        };
        let files = merge(0..rows.len(), records, by_path).collect();
        Self::Snapshot {
            archive,
            rows,
            files,
        }
    }

    /// Returns the archive, if this side is made of its files and nothing else.
    pub(super) fn archive(&self) -> Option<&'a Archive> {
        match self {
            Self::Archive(archive) => Some(archive),
            Self::Listing(_) | Self::Snapshot { .. } => None,
        }
    }

    /// Returns the archive of those files that have content.
    pub(super) fn content_archive(&self) -> Option<&'a Archive> {
        match self {
            Self::Archive(archive) | Self::Snapshot { archive, .. } => Some(archive),
            Self::Listing(_) => None,
        }
    }

    /// Returns the entry or the row of the file at `position`.
    #[inline]
    pub fn origin(&self, position: usize) -> FileOrigin<'_> {
        match self {
            Self::Archive(archive) => FileOrigin::Entry(archive.entry(position)),
            Self::Listing(rows) => FileOrigin::Row(&rows[position]),
            Self::Snapshot {
                archive,
                rows,
                files,
            } => match files[position] {
                // A packed file wins over a record with its path.
                EitherOrBoth::Left(row) | EitherOrBoth::Both(row, _) => FileOrigin::Row(&rows[row]),
                EitherOrBoth::Right(record) => FileOrigin::Entry(archive.entry(record)),
            },
        }
    }

    pub(super) fn file(&self, position: u32) -> SideFile<'_> {
        SideFile {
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
            Self::Snapshot { files, .. } => files.len(),
        }
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        match self {
            Self::Archive(archive) => archive.path_into(position, path),
            Self::Listing(rows) => rows[position].path_bytes().clone_into(path),
            Self::Snapshot { .. } => match self.origin(position) {
                FileOrigin::Entry(entry) => entry.path_into(path),
                FileOrigin::Row(row) => row.path_bytes().clone_into(path),
            },
        }
    }
}

/// One file of one side.
#[derive(Clone, Copy)]
pub(super) struct SideFile<'a> {
    side: &'a Side<'a>,
    pub position: usize,
}

/// What describes a file of a [`Side`]. Only an entry has content.
pub enum FileOrigin<'a> {
    Entry(Entry<'a>),
    Row(&'a Row<'a>),
}

/// What an index or a listing records about a file's content.
pub(super) struct Record {
    pub size: Option<u64>,
    pub checksum: Option<Checksum>,
}

impl<'a> SideFile<'a> {
    pub fn path_into(self, path: &mut Vec<u8>) {
        self.side.path_into(self.position, path);
    }

    fn origin(self) -> FileOrigin<'a> {
        self.side.origin(self.position)
    }

    /// Returns the entry, or `None` for a file of a listing, which has no content.
    pub fn entry(self) -> Option<Entry<'a>> {
        match self.origin() {
            FileOrigin::Entry(entry) => Some(entry),
            FileOrigin::Row(_) => None,
        }
    }

    pub fn record(self) -> Record {
        match self.origin() {
            FileOrigin::Entry(entry) => {
                let blob = entry.blob();
                Record {
                    size: blob.size,
                    checksum: blob.checksum,
                }
            }
            FileOrigin::Row(row) => Record {
                size: row.size,
                checksum: row.checksum.map(|text| text.0),
            },
        }
    }

    /// Returns the size, or the packed size if the size is not recorded.
    ///
    /// A record of `assets.bin` has neither, so its XML is written and measured.
    pub fn estimated_size(self) -> u64 {
        if let Some(size) = self.record().size {
            return size;
        }
        match self.origin() {
            FileOrigin::Entry(entry) if entry.is_record() => {
                entry.read().map_or(0, |xml| xml.len() as u64)
            }
            FileOrigin::Entry(entry) => entry.packed_size(),
            FileOrigin::Row(row) => row.packed_size.unwrap_or(0),
        }
    }

    /// Returns the file's row of a listing. `path` must be the file's own path.
    pub fn row(self, path: &'a [u8]) -> Row<'a> {
        match self.origin() {
            FileOrigin::Entry(entry) => entry.listing_row(path),
            FileOrigin::Row(row) => row.clone(),
        }
    }
}

/// Fails if both sides are the same source although the caller probably meant two.
///
/// That is assumed if a mod is being checked, if the game has other builds, or if only one side
/// has a build number. Naming the same build on both sides is always allowed.
pub fn check_sides_differ(old: &Archive, new: &Archive, has_overlay: bool) -> Result<()> {
    if old.build() != new.build() {
        return Ok(());
    }
    let error = match (old.describe().builds, new.describe().builds) {
        (
            BuildInfo::Chosen { choice: first, .. },
            BuildInfo::Chosen {
                choice,
                number,
                others,
            },
        ) => {
            let choices = [first, choice];
            let others = others.unwrap_or_default();
            let is_named =
                |choice: &BuildReason| matches!(choice, BuildReason::Requested | BuildReason::Path);
            let suggests_two =
                has_overlay || !others.is_empty() || choices.contains(&BuildReason::Requested);
            if choices.iter().all(is_named) || !suggests_two {
                return Ok(());
            }
            same_build_error(number, &others)
        }
        _ if has_overlay => error!(InvalidInput, "both sides are the same source"),
        _ => return Ok(()),
    };

    if has_same_files(old, new) {
        return Err(error);
    }
    Ok(())
}

fn same_build_error(number: u64, other_builds: &[u64]) -> Error {
    let error = error!(InvalidInput, "both sides are build {number} of one game");
    if other_builds.is_empty() {
        let hint = "the game has no other build; compare with a snapshot from before the update";
        return error.with_hint(hint);
    }
    let others: Vec<String> = other_builds.iter().map(u64::to_string).collect();
    let others = others.join(", ");
    error.with_remedy(Remedy::ChooseSides { others })
}

fn has_same_files(old: &Archive, new: &Archive) -> bool {
    let real_paths = |archive: &Archive| {
        let files = archive.files_on_disk().into_iter();
        files.map(|file| file.canonicalize().unwrap_or(file))
    };
    real_paths(old).eq(real_paths(new))
}

/// Fails if `path` is a folder that holds both the indexes of `archive` and its files unpacked.
///
/// Either could be meant, and the archive may be out of date.
fn check_is_not_also_unpacked(path: &Path, archive: &Archive) -> Result<()> {
    let folder = source::strip_quotes(path);
    if archive.build().is_some() || !folder.is_dir() {
        return Ok(());
    }

    let mut search = PathSearch::new(archive);
    for name in plain::names_beside_archives(&folder)? {
        if search.file(&name).is_some() || !search.folder(&name).is_empty() {
            let name = Escaped(&name);
            let problem =
                format!("it holds {name} both in an index and loose, and either could be meant");
            let hint = "name the .idx to compare the archive, or move the archive out to compare the files";
            return Err(error!(InvalidInput, "{problem}")
                .with_hint(hint)
                .with_path(&folder));
        }
    }
    Ok(())
}
