//! What the program that starts the server hands to it.

use std::path::PathBuf;
use std::sync::Arc;

use crate::archive::OpenOptions;
use crate::error::Error;
use crate::output::Inputs;
use crate::select::Patterns;

/// The server's configuration, which stays the same across reloads.
#[derive(Clone)]
pub struct Settings {
    pub source: SourceLocation,
    /// The source to compare with, if there is one.
    pub old: Option<SourceLocation>,
    /// The full path of the only folder that the page may write to.
    pub output: Option<PathBuf>,
    /// The language of the game's texts, unless it is the default.
    pub language: Option<String>,
    /// The files that were read besides the sources, which no extraction may replace.
    pub inputs: Inputs,
    pub front_end: Arc<dyn FrontEnd>,
}

/// Where a source is, and how to open it again.
#[derive(Clone)]
pub struct SourceLocation {
    pub path: PathBuf,
    /// These include the passphrase, so that a reload need not ask for it.
    pub options: OpenOptions,
}

/// Writes the command lines and hints that the page shows, so that the server need not know flags.
pub trait FrontEnd: Send + Sync {
    /// Returns the command that extracts what `job` selects, or a sentence on why there is none.
    fn extract_command(&self, job: &ExtractJob) -> Result<ExtractCommand, String>;

    /// Returns the command that exports a ship, or `None` if an argument cannot be typed.
    fn export_ship_command(&self, job: &ExportShipJob<'_>) -> Option<String>;

    /// Returns the command that prints the patch notes, or `None` if an argument cannot be typed.
    fn notes_command(&self, list_all: bool) -> Option<String>;

    /// Returns advice on what the user can do about `error`.
    fn hint_for(&self, error: &Error) -> Option<String>;
}

/// Describes an extraction from the source that is being browsed.
pub struct ExtractJob {
    pub paths: Vec<SelectedPath>,
    pub convert: bool,
    /// Whether to take only the files that differ from the old side.
    pub only_changed: bool,
    /// Whether some of the files are records of `assets.bin`.
    pub has_records: bool,
    /// The ZIP to write, or `None` to write into the output folder.
    pub zip: Option<String>,
}

/// A file or folder of an [`ExtractJob`].
pub struct SelectedPath {
    /// The path without a trailing slash. The root's is empty.
    pub path: Vec<u8>,
    pub is_folder: bool,
    /// Whether this is a folder and a file has the same path.
    pub is_shadowed_by_file: bool,
}

/// The command line for an [`ExtractJob`].
pub struct ExtractCommand {
    pub line: String,
    /// The patterns in the line, so that the server can check that they select the right files.
    pub patterns: Patterns,
}

/// Describes the export of one ship.
pub struct ExportShipJob<'a> {
    pub ship: &'a str,
    /// The hull to export, or `None` for the top hull.
    pub hull: Option<&'a str>,
    /// The skin to export, or `None` for the one that the ship comes with.
    pub skin: Option<&'a str>,
    pub armor: bool,
    pub output_file: &'a str,
}
