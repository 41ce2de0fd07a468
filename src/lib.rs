//! Reads and writes game resource archives: World of Warships `.idx`/`.pkg`, and 42PK `.vpk`.
//!
//! Most jobs start with an [`Archive`], which is a game install, a folder of indexes or a `.vpk`.
//! Content is checked against its recorded size and checksum before you get it.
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
//! # Jobs
//!
//! These run the same code as the commands of the `depack` program. The `examples` folder of the
//! repository has whole programs.
//!
//! | Job | Entry point | Feature |
//! |---|---|---|
//! | Find the installed game | [`find_installs`] | |
//! | Open an archive | [`Archive::open`], [`OpenOptions`] | |
//! | List or select files | [`Archive::entries`], [`Archive::find`], [`Archive::select`] | |
//! | Read one file | [`Entry::read`], [`Entry::reader`], [`Entry::copy_to`] | |
//! | Extract files to a folder | [`Archive::extract`] | |
//! | Check for damage | [`Archive::verify`] | |
//! | Search the content of files | [`Archive::grep`] | |
//! | Compare two builds, archives or folders | [`diff`] | |
//! | Create an archive | [`pack`] | |
//! | Change a `.vpk` | [`edit`] | |
//! | Convert a file to JSON, PNG, glTF, Ogg or WAV | [`convert`] | `assets` |
//! | Read game data | [`Game::entry_names`], [`Game::entry_json`], [`Game::from_bytes`] | `assets` |
//! | List ships | [`Game::ships`], [`Game::find_ship`] | `assets` |
//! | Export a ship as glTF | [`Game::export_ship`] | `assets` |
//!
//! # Errors
//!
//! A job returns an [`Error`] if it cannot run at all. Most jobs carry on when one file fails, and
//! list that failure in their report. So check the report's [`Outcome`] even after `Ok`.
//!
//! # Features
//!
//! Each of the first three features includes those above it. A program that only works on archives
//! needs none: set `default-features = false`, and it builds with far fewer dependencies.
//!
//! | Feature | What it adds |
//! |---|---|
//! | `assets` | The converters, game data and ships |
//! | `browse` | The web server of `depack browse`. It has no public interface |
//! | `cli` (default) | The `depack` program. The `cli` module exists for it, and may change in any release |
//! | `oodle` | The decoder that Lesta's client needs. It is off by default, because the licence of the crate behind it is in doubt |

// Without the program, the jobs and helpers that only its commands call are unused. Gating each of
// them would spread `cfg` over every module, and the default build still reports dead code.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]
// The table of jobs links to items that need `assets`.
#![cfg_attr(not(feature = "assets"), allow(rustdoc::broken_intra_doc_links))]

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
pub use game::models::{Export, ExportOptions};
#[cfg(feature = "assets")]
pub use game::{Availability, Game, Ship};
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
