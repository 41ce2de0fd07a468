//! Finds and reads a model's files, in an archive, in a mod's folder or in both.

mod abandonable;
mod in_archive;
mod loose;
mod modded;
mod search_paths;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use crate::error::Result;

pub use abandonable::AbandonableFiles;
pub use in_archive::ArchiveFiles;
pub use loose::ModFiles;
pub use modded::ModdedFiles;
pub use search_paths::finest_level;

/// A source of the files that models refer to. Paths match in any case.
pub trait ModelFiles: Sync {
    /// Resolves a reference that occurs in the file at `referrer`, and returns the path of the
    /// file.
    fn find(&self, reference: &str, referrer: &str) -> Option<String>;

    /// Returns whether a mod has the file for a reference, which then wins over `assets.bin`.
    fn overrides(&self, _reference: &str, _referrer: &str) -> bool {
        false
    }

    /// Returns the path of the file that is read for `path`. It differs if a mod redirects it.
    fn actual_path<'p>(&'p self, path: &'p str) -> &'p str {
        path
    }

    /// Reads a path that [`find`](Self::find) returned. An error names the path.
    fn read(&self, path: &str) -> Result<Vec<u8>>;

    /// Estimates the size of a file without reading it.
    fn size(&self, path: &str) -> u64;

    /// Returns the loose files that have been read so far, so that no output replaces them.
    fn read_from_disk(&self) -> Vec<PathBuf> {
        Vec::new()
    }
}
