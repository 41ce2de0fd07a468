//! Opens the sources that the arguments name: archives, plain folders, listings and loose files.

pub mod game;

use std::path::{Component, Path};

use anyhow::{Result, ensure};

use super::args::{self, SourceOptions};
use super::passphrase;
use super::session::Session;
use crate::archive::{Archive, Encryption, OpenOptions};
use crate::error::ErrorKind;
use crate::format::vpk::Passphrase;
use crate::game::Game;
use crate::ops::compare::{DiffSource, Overlay, SavedListing, Side};
use crate::output::Inputs;
use crate::source::{self, Access, FileContents, plain};

/// Opens a command's sources, and prompts for a passphrase if one is needed.
///
/// The passphrase of one source is also used for the next, unless that has its own.
pub struct Opener<'a> {
    session: &'a Session,
    passphrase: Option<Passphrase>,
    /// Whether a missing passphrase is asked for at a prompt.
    pub may_ask: bool,
}

impl<'a> Opener<'a> {
    /// Creates an opener that has no passphrase yet.
    pub fn new(session: &'a Session) -> Self {
        Self {
            session,
            passphrase: None,
            may_ask: passphrase::can_ask(),
        }
    }

    /// Opens an archive, and adds its files to the inputs of the session so that no output replaces
    /// them.
    pub fn archive(&mut self, path: &Path, source: &SourceOptions) -> Result<Archive> {
        let archive = self.open(path, source)?;
        self.session.inputs.add_all(archive.files_on_disk());
        Ok(archive)
    }

    /// Opens an archive without listing its files. The job must protect them from its outputs
    /// itself.
    pub fn open(&mut self, path: &Path, source: &SourceOptions) -> Result<Archive> {
        let path = &game::resolve(path)?;
        self.load_passphrase(source)?;
        let mut options = self.options(source);
        let archive = match options.open(path) {
            Err(error) if error.kind() == ErrorKind::PassphraseNeeded && self.may_ask => {
                self.passphrase = Some(passphrase::ask(path)?);
                options.passphrase = self.passphrase.clone();
                options.open(path)?
            }
            opened => opened?,
        };
        self.note_unneeded_passphrase(&archive, path, source);
        Ok(archive)
    }

    /// Returns the options to open `source` with, including the most recent passphrase.
    pub fn options(&self, source: &SourceOptions) -> OpenOptions {
        OpenOptions {
            build: source.build,
            packages: source.packages.clone(),
            passphrase: self.passphrase.clone(),
            threads: self.session.thread_count,
            access: Access::Map,
            add_records: None,
        }
    }

    fn note_unneeded_passphrase(&self, archive: &Archive, path: &Path, source: &SourceOptions) {
        let unneeded = match archive.encryption() {
            // A variable that was set for some .vpk says nothing about a game install.
            Encryption::NotInFormat => source.passphrase_file.is_some(),
            Encryption::Off => true,
            Encryption::On => false,
        };
        if unneeded && self.passphrase.is_some() {
            self.session.note(format_args!(
                "{} is not encrypted; the passphrase was not needed",
                path.display()
            ));
        }
    }

    fn load_passphrase(&mut self, source: &SourceOptions) -> Result<()> {
        if let Some(file) = &source.passphrase_file {
            args::protect(file, &self.session.inputs);
        }
        if source.passphrase_file.is_some() || self.passphrase.is_none() {
            self.passphrase =
                passphrase::from_file_or_environment(source.passphrase_file.as_deref())?;
        }
        Ok(())
    }

    /// Opens an archive, or reads the file at `path` if it is not one.
    pub fn archive_or_file(&mut self, path: &Path, source: &SourceOptions) -> Result<Input> {
        let path = &game::resolve(path)?;
        if !is_loose_file(path) {
            let archive = self.archive(path, source)?;
            return Ok(Input::Archive(Box::new(archive)));
        }
        ensure!(
            source.build.is_none() && source.packages.is_none(),
            "{}: it is a loose file, and has no builds and no packages",
            path.display()
        );

        // The file needs no passphrase, but the command's other source may.
        self.load_passphrase(source)?;
        Ok(Input::File(args::read_input(path, &self.session.inputs)?))
    }

    /// Opens a side of a comparison: an archive, a snapshot, a saved listing or a plain folder.
    pub fn comparable(&mut self, path: &Path, source: &SourceOptions) -> Result<DiffSource> {
        let folder = source::strip_quotes(path);
        let asks_for_a_game = source.build.is_some() || source.packages.is_some();
        if asks_for_a_game || args::is_dash(path) || !plain::is_plain_folder(&folder) {
            return self.archive_or_listing(path, source);
        }

        // The folder needs no passphrase, but the command's other source may.
        self.load_passphrase(source)?;
        self.session.note(format_args!(
            "{} holds no index, so it is taken as plain files",
            folder.display()
        ));
        self.plain_folder(&folder)
    }

    /// Reads the paths of a mod, from a folder, an archive or a listing.
    ///
    /// A folder without indexes is read as plain files even if it has `bin/<build>`, as mods often
    /// do.
    pub fn overlay(&mut self, path: &Path) -> Result<Overlay> {
        let folder = source::strip_quotes(path);
        let options = SourceOptions::default();
        let opened = if args::is_dash(path) || !folder.is_dir() {
            self.archive_or_listing(path, &options)?
        } else if plain::is_folder_without_indexes(&folder) {
            self.plain_folder(&folder)?
        } else {
            let archive = self.open(&folder, &options)?;
            let overlay = Overlay::from_indexed_folder(&folder, &archive)?;
            self.session.report_diagnostics(&archive);
            return Ok(overlay);
        };
        Ok(Overlay::from_side(&side(&opened, self.session)?))
    }

    fn plain_folder(&self, folder: &Path) -> Result<DiffSource> {
        let archive = Archive::from_plain_folder(folder, self.session.threads())?;
        self.session.inputs.add_all(archive.files_on_disk());
        Ok(DiffSource::Archive(Box::new(archive)))
    }

    /// Opens an archive or a snapshot, or reads a saved listing.
    pub fn archive_or_listing(
        &mut self,
        path: &Path,
        source: &SourceOptions,
    ) -> Result<DiffSource> {
        match self.archive_or_file(path, source)? {
            Input::Archive(archive) => Ok(DiffSource::from_archive(path, archive)?),
            Input::File(saved) => Ok(DiffSource::Listing(SavedListing::new(path, saved)?)),
        }
    }
}

/// Adds the archive's files to `inputs` if `output` could be one of them.
pub fn protect_archive_from(output: &Path, archive: &Archive, inputs: &Inputs) {
    // Listing the files takes as long as a lookup, and a new file is none of them. A path through
    // `..` may lead to one as soon as its folders are created.
    let has_parent_dir = output.components().any(|part| part == Component::ParentDir);
    if args::is_dash(output) || has_parent_dir || output.symlink_metadata().is_ok() {
        inputs.add_all(archive.files_on_disk());
    }
}

/// Leaks `archive` at the end of a command, because exiting unmaps all its files faster than
/// dropping it does.
///
/// An encrypted archive is still dropped, which wipes its keys.
pub fn leak(archive: Archive) {
    if archive.encryption() != Encryption::On {
        std::mem::forget(archive);
    }
}

/// What [`Opener::archive_or_file`] found.
pub enum Input {
    Archive(Box<Archive>),
    File(FileContents),
}

impl Input {
    /// Returns the archive, or `None` for a loose file.
    pub fn archive(&self) -> Option<&Archive> {
        match self {
            Self::Archive(archive) => Some(archive),
            Self::File(_) => None,
        }
    }

    /// Opens the game in the archive, or takes the loose file as its `GameParams.data`.
    pub fn game(&self, language: Option<&str>, session: &Session) -> Game<'_> {
        match self {
            Self::Archive(archive) => Game::new(archive, language),
            Self::File(content) => Game::from_file(content, language, session.threads()),
        }
    }
}

/// Returns whether `path` is standard input, or exists and is no archive.
///
/// A missing path is opened as an archive, because that error explains what a source can be.
fn is_loose_file(path: &Path) -> bool {
    if args::is_dash(path) {
        return true;
    }
    !source::is_source(path) && path.exists()
}

/// Returns `comparable` as one side of a comparison, and reports the damage of an archive.
pub fn side<'a>(comparable: &'a DiffSource, session: &Session) -> Result<Side<'a>> {
    let side = comparable.side(session.threads())?;
    if let Side::Archive(archive) = side {
        session.report_diagnostics(archive);
    }
    Ok(side)
}

/// Opens the source of a command that writes no file, and so need not list the volumes to protect
/// them.
pub fn archive(source: &args::SourceArgs, session: &Session) -> Result<Archive> {
    Opener::new(session).open(&source.path, &source.options)
}
