//! Where a model's files are: in an archive, or loose in a mod's folder.

use crate::error::Result;

pub trait Files: Sync {
    /// The path of the file that `reference` means, when the file at `referrer` has it.
    fn find(&self, reference: &str, referrer: &str) -> Option<String>;

    /// `path` is one that [`find`](Self::find) gave. An error names it.
    fn read(&self, path: &str) -> Result<Vec<u8>>;

    /// About the size of what [`read`](Self::read) gives, without reading.
    fn size(&self, path: &str) -> u64;
}
