//! Reads and writes game resource archives: World of Warships `.idx`/`.pkg`, and 42PK `.vpk`.
//!
//! Open an [`Archive`], [find](Archive::find) or [select](Archive::select) its [entries](Entry),
//! and [read](Entry::read) or [extract](Archive::extract) them. Content is checked against its
//! recorded size and checksum before it is handed over. [`convert()`] turns the game's formats into
//! JSON, PNG, glTF and Ogg, and [`pack`] writes archives.
//!
//! ```
//! let archive = depack::Archive::open("fixtures/demo")?;
//! for entry in archive.entries().filter(|entry| entry.path().ends_with(".xml")) {
//!     let content = entry.read()?;
//!     assert_eq!(Some(content.len() as u64), entry.size());
//! }
//! # Ok::<(), depack::Error>(())
//! ```
//!
//! The cargo feature `oodle` adds the decoder that Lesta's client needs. It is off by default,
//! because the licence of the crate behind it is in doubt.

// Each module imports only from those above it; docs/architecture.md has the picture.
mod text;

mod error;
mod outcome;

mod limit;
mod merge;
mod name;
mod parallel;
#[cfg(test)]
mod testing;

mod format;

mod source;

mod catalog;

mod archive;

mod convert;
mod read;
mod select;
mod sink;

mod game;

mod ops;

mod browse;
mod process;

mod cli;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;

pub use archive::{Archive, Entry, OpenOptions};
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use convert::{Converted, convert};
pub use error::{Error, ErrorKind, Result, Warning};
pub use format::{Checksum, Codec};
pub use ops::Report;
pub use ops::extract::ExtractOptions;
pub use ops::pack::{PackOptions, pack};
pub use outcome::Outcome;
#[doc(hidden)]
pub use process::{ExitingAllocator, prepare_process};
pub use select::{Patterns, Selection};
