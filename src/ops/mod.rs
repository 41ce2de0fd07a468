//! Implements the whole jobs that the command line, the browser and the library offer.
//!
//! A job returns what happened and prints nothing, so that every front end gives the same answer.

pub mod compare;
pub mod extract;
pub mod grep;
pub mod outline;
pub mod pack;
mod report;
pub mod snapshot;
pub mod survey;
pub mod verify;
mod write_job;

#[cfg(feature = "assets")]
pub mod convert_files;
#[cfg(feature = "assets")]
pub mod export;
#[cfg(feature = "assets")]
pub mod make_textures;
#[cfg(feature = "assets")]
pub mod mods;
#[cfg(feature = "assets")]
pub mod notes;
#[cfg(feature = "assets")]
pub mod params;
#[cfg(feature = "assets")]
mod records;
#[cfg(feature = "assets")]
pub mod ship_selection;

pub use report::{Progress, ProgressCallback, Report};

use crate::archive::Archive;
use crate::error::Result;
use crate::select::{Patterns, Selection};

/// Selects the files of a job that answers a question about them, such as verify or grep.
///
/// Excluding every file counts as an unmatched pattern, because an answer about no files misleads.
pub fn select_files<'a>(archive: &'a Archive, patterns: &Patterns) -> Result<Selection<'a>> {
    let mut selection = archive.select(patterns)?;
    let all_excluded = patterns.all_excluded_error(selection.entries.len());
    selection.unmatched.extend(all_excluded);
    Ok(selection)
}
