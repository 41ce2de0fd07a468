//! The only code that creates files.
//!
//! A file is written under a temporary name beside its final one, and renamed once it is whole.
//! A small new folder can be treated so as a whole.
//! Folders are entered one name at a time and never through a link.
//! A file that is replaced hands on its permissions, and an input is never replaced.

mod descriptors;
mod destination;
mod existing;
#[cfg_attr(unix, path = "folder_unix.rs")]
#[cfg_attr(windows, path = "folder_windows.rs")]
mod folder;
mod inputs;
mod named;
#[cfg(unix)]
mod permissions_unix;
mod plan;
mod replace;
mod staged;
mod staged_folder;
pub mod tar;
mod temporary;

pub use descriptors::Descriptors;
pub use destination::{Destination, NewFile, Writer};
pub use existing::{Existing, Found};
pub use folder::Identity;
pub use inputs::Inputs;
pub use named::{Output, parent_of};
pub use plan::{Plan, Verdict};
pub use replace::{Downgrade, Downgrades};
pub use staged::{CommitOutcome, IfTaken, Staged};
pub use temporary::abandon_all;
