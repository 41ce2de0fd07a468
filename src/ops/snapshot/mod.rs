//! Reads and writes snapshots: what `diff` needs of a build, saved before an update removes it.
//!
//! FORMAT.md has the layout.
//! Writing a snapshot checks the game data, so it needs the feature `assets`.

#[cfg(feature = "assets")]
mod create;
mod overwrite;

#[cfg(feature = "assets")]
pub use create::{Snapshot, check_name};

use crate::archive::records::ASSETS_BIN;
use crate::archive::{Archive, Entry};
use crate::error::{Result, error, require};
use crate::format::vpk::{SNAPSHOT_AUTHOR, SNAPSHOT_COMMENT};

/// The path of the listing inside a snapshot.
pub const LISTING_PATH: &str = "listing.jsonl";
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
