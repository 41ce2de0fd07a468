//! Where a model's files are: in an archive, or loose in a mod's folder.

mod any_case;
mod in_archive;
mod loose;
mod places;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use crate::error::Result;

pub use in_archive::InArchive;
pub use loose::Loose;

pub trait Files: Sync {
    /// The path of the file that `reference` means, when the file at `referrer` has it.
    fn find(&self, reference: &str, referrer: &str) -> Option<String>;

    /// `path` is one that [`find`](Self::find) gave. An error names it.
    fn read(&self, path: &str) -> Result<Vec<u8>>;

    /// About the size of what [`read`](Self::read) gives, without reading.
    fn size(&self, path: &str) -> u64;

    /// The loose files that have been read so far, which no output may replace.
    fn read_from_disk(&self) -> Vec<PathBuf> {
        Vec::new()
    }
}
