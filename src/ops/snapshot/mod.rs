//! Reads and writes snapshots: what `diff` needs of a build, saved before an update removes it.
//!
//! FORMAT.md has the layout.
//! Writing a snapshot checks the game data, so it needs the feature `assets`.

#[cfg(feature = "assets")]
mod create;
mod overwrite;

use std::path::PathBuf;

#[cfg(feature = "assets")]
pub use create::{Snapshot, check_name};

use crate::archive::languages::find_loose;
use crate::archive::records::ASSETS_BIN;
use crate::archive::{Archive, Entry};
use crate::error::{Result, WithPath, error, require};
use crate::format::vpk::{SNAPSHOT_AUTHOR, SNAPSHOT_COMMENT};

/// The path of the listing inside a snapshot.
pub const LISTING_PATH: &str = "listing.jsonl";
const TEXTS_FOLDER: &str = "res/texts";
/// The path of a gettext catalog within the folder of its language.
const CATALOG: &str = "LC_MESSAGES/global.mo";
/// The largest file of a snapshot. Each is loaded into memory as a whole.
const MAX_FILE_SIZE: u64 = 1 << 30;

/// Returns whether `archive` is a snapshot.
///
/// The header decides, because any archive may hold a file that is named like the listing.
pub fn is_snapshot(archive: &Archive) -> bool {
    let facts = archive.describe().facts;
    let has_fact = |key: &str, text: &str| {
        facts
            .iter()
            .any(|fact| fact.key == key && fact.value == text)
    };
    has_fact("author", SNAPSHOT_AUTHOR) && has_fact("comment", SNAPSHOT_COMMENT)
}

/// Returns whether `snapshot` holds `assets.bin`. Those of release 1.1.0 never do.
pub fn has_assets(snapshot: &Archive) -> bool {
    snapshot.entry_at(ASSETS_BIN.as_bytes()).is_some()
}

/// Reads the listing of the build that `snapshot` was taken of.
pub fn read_listing(snapshot: &Archive) -> Result<Vec<u8>> {
    let Ok(entry) = snapshot.find(LISTING_PATH) else {
        return Err(error!(
            Malformed,
            "it is marked as a snapshot, but has no {LISTING_PATH}"
        ));
    };
    read_whole(&entry)
}

fn read_whole(entry: &Entry<'_>) -> Result<Vec<u8>> {
    check_size(entry.estimated_size()).map_err(|error| error.with_entry(entry))?;
    entry.read()
}

fn check_size(size: u64) -> Result<()> {
    require!(
        size <= MAX_FILE_SIZE,
        Limit,
        "{size} bytes are over the limit of {MAX_FILE_SIZE} for a file in a snapshot"
    );
    Ok(())
}

/// The gettext catalog of one language, which the game keeps outside its archives.
pub struct LooseCatalog {
    /// Its path from the build's folder, which is also its path in a snapshot.
    pub path: String,
    /// Where it is on disk.
    pub file: PathBuf,
}

/// Lists the catalogs in the build's folder.
pub fn loose_catalogs(archive: &Archive) -> Result<Vec<LooseCatalog>> {
    let mut catalogs = Vec::new();
    let Some(folder) = find_loose(archive, TEXTS_FOLDER)? else {
        return Ok(catalogs);
    };
    for child in folder.read_dir().with_path(&folder)? {
        let language = child.with_path(&folder)?.file_name();
        let path = format!("{TEXTS_FOLDER}/{}/{CATALOG}", language.display());
        if let Some(file) = find_loose(archive, &path)? {
            catalogs.push(LooseCatalog { path, file });
        }
    }
    Ok(catalogs)
}
