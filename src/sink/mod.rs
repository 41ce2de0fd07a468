//! The only code that creates files.
//!
//! A file is written under a temporary name beside its final one, and renamed once it is whole.
//! Folders are entered one name at a time and never through a link.

mod destination;
#[cfg_attr(unix, path = "folder_unix.rs")]
#[cfg_attr(windows, path = "folder_windows.rs")]
mod folder;
mod output;
mod plan;
mod staged;
pub mod tar;

pub use destination::{Destination, Existing, Writer};
pub use folder::Identity;
pub use output::{Output, parent_of};
pub use plan::{Plan, Verdict};
pub use staged::{Staged, abandon_all_and_exit};
