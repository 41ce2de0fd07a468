//! Creates files safely. No other module creates, renames or removes a file.
//!
//! - A file is written under a temporary name beside its final one, and is renamed when it is
//!   complete ([`staged`]). A failure or a signal removes it ([`temporary`]).
//! - [`overwrite`] decides when an existing file may be replaced. A file that is replaced keeps its
//!   permissions, and a file that the job reads is never replaced ([`inputs`]).
//! - A job that writes one file opens an [`Output`]. A job that writes many checks their paths with
//!   an [`OutputPlan`], and writes them into a [`Destination`], where no link is followed.

mod atomic_replace;
mod cursor;
mod destination;
mod fingerprint;
#[cfg_attr(unix, path = "folder_unix.rs")]
#[cfg_attr(windows, path = "folder_windows.rs")]
mod folder;
mod inputs;
mod lock;
mod named;
mod overwrite;
#[cfg(unix)]
mod permissions_unix;
mod plan;
mod staged;
mod tar;
mod temporary;
mod zip;

pub use atomic_replace::FileSet;
pub use cursor::{ExistingFile, FolderCursor, OpenFileBudget};
pub use destination::Destination;
pub use fingerprint::Fingerprint;
pub use folder::FileId;
pub use inputs::Inputs;
pub use lock::FileLock;
pub use named::{Output, parent_of};
pub use overwrite::{Content, Decision, Downgrade, DowngradePolicy, Overwrite, SkipReason};
pub use plan::{OutputPlan, PathVerdict};
pub use staged::{CommitOutcome, IfExists, StagedFile, try_remove_file};
pub use tar::TarWriter;
pub use temporary::remove_unfinished;
pub use zip::{Deflated, ZipWriter};
