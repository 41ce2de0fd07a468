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
mod error;

#[cfg(test)]
mod testing;
mod util;

mod format;

mod source;

mod archive;

mod select;

mod output;

#[cfg(feature = "assets")]
mod asset;

#[cfg(feature = "assets")]
mod game;

mod ops;

#[cfg(feature = "browse")]
mod browse;

#[cfg(feature = "cli")]
pub mod cli;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;

pub use archive::{Archive, Entry, EntryReader, OpenOptions};
#[cfg(feature = "assets")]
pub use asset::{Converted, convert};
pub use error::{Error, ErrorKind, Outcome, Result, Warning};
pub use format::{Checksum, Codec};
#[cfg(feature = "assets")]
pub use game::models::{Export, Options as ExportOptions};
#[cfg(feature = "assets")]
pub use game::{Game, Ship};
pub use ops::Report;
pub use ops::compare::ChangeKind;
pub use ops::compare::library::{DiffOptions, DiffReport, FileChange, diff};
pub use ops::extract::ExtractOptions;
pub use ops::grep::library::{GrepMatch, GrepOptions, GrepReport};
pub use ops::pack::edit::{EditAction, EditOptions, EditReport, EditedFile, edit};
pub use ops::pack::{PackOptions, pack};
pub use ops::verify::VerifyOptions;
pub use select::{Patterns, Selection};
pub use source::discover::{Install, InstallKind, Launcher, find_installs};
