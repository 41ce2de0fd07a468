//! Saves what comparing needs of a build, before an update removes it. FORMAT.md has the layout.

use std::io;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use super::pack::{self, Input, PackOptions};
use super::{Report, params};
use crate::archive::{Archive, Encryption, Entry};
use crate::convert::check_size;
use crate::error::{At, Error, ErrorKind, Result, error, require};
use crate::source::has_extension;

pub const LISTING_PATH: &str = "listing.jsonl";
const TEXTS_FOLDER: &str = "res/texts";
/// Within the folder of a language.
const CATALOGUE: &str = "LC_MESSAGES/global.mo";
/// These two mark a snapshot. They are stored, so they must never change.
const AUTHOR: &str = "depack snapshot";
const COMMENT: &str = "Stands for the files in listing.jsonl";

/// The header decides, because any archive may hold a file that is named like the listing.
pub fn is_snapshot(archive: &Archive) -> bool {
    let facts = archive.describe().facts;
    let says = |key: &str, text: &str| {
        facts
            .iter()
            .any(|fact| fact.key == key && fact.value == text)
    };
    says("author", AUTHOR) && says("comment", COMMENT)
}

/// The listing of the source that `snapshot` was taken of.
pub fn read_listing(snapshot: &Archive) -> Result<Vec<u8>> {
    let Ok(entry) = snapshot.find(LISTING_PATH) else {
        return Err(error!(
            Malformed,
            "it is marked as a snapshot, but has no {LISTING_PATH}"
        ));
    };
    read_whole(&entry)
}

fn read_whole(entry: &Entry<'_>) -> Result<Vec<u8>> {
    check_size(entry.weight()).map_err(|error| entry.blame(error))?;
    entry.read()
}

/// A snapshot that is yet to be written.
pub struct Snapshot {
    inputs: Vec<Input>,
    text_files: Vec<PathBuf>,
    warnings: Vec<Error>,
}

impl Snapshot {
    /// Fails on a damaged source, since whatever the listing lacked would later count as added.
    pub fn of(archive: &Archive) -> Result<Self> {
        if let Some(damage) = archive.damage().next() {
            return Err(damage.clone().during("no snapshot was taken"));
        }
        require!(
            !is_snapshot(archive),
            InvalidInput,
            "the source is a snapshot already"
        );

        let mut snapshot = Self {
            inputs: vec![Input::of_bytes(listing_of(archive)?, LISTING_PATH)?],
            text_files: Vec::new(),
            warnings: Vec::new(),
        };
        snapshot.add_game_data(archive)?;
        snapshot.add_texts(archive)?;

        if archive.encryption() == Encryption::On {
            let warning = error!(
                InvalidInput,
                "the source is encrypted, and its snapshot is not"
            );
            snapshot.warnings.push(warning);
        }
        Ok(snapshot)
    }

    fn add_game_data(&mut self, archive: &Archive) -> Result<()> {
        let entry = match params::find(archive) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                self.warnings
                    .push(error!(NotFound, "the source has no game data to save"));
                return Ok(());
            }
            found => found?,
        };
        self.add_entry(&entry)
    }

    fn add_texts(&mut self, archive: &Archive) -> Result<()> {
        let count_before = self.inputs.len();
        self.add_loose_texts(archive)?;
        self.add_packed_texts(archive)?;

        if self.inputs.len() == count_before {
            self.warnings
                .push(error!(NotFound, "the source has no texts to save"));
        }
        Ok(())
    }

    fn add_loose_texts(&mut self, archive: &Archive) -> Result<()> {
        for LooseCatalogue { path, file } in loose_catalogues(archive)? {
            self.inputs.push(Input::of_file(file.clone(), path.into())?);
            self.text_files.push(file);
        }
        Ok(())
    }

    /// A loose catalogue wins over one in the archive, as it does when texts are read.
    fn add_packed_texts(&mut self, archive: &Archive) -> Result<()> {
        let mut path = Vec::new();
        for entry in archive.entries() {
            entry.path_into(&mut path);
            if is_catalogue(&path) && archive.loose_file(&entry.path()).is_none() {
                self.add_entry(&entry)?;
            }
        }
        Ok(())
    }

    fn add_entry(&mut self, entry: &Entry<'_>) -> Result<()> {
        self.inputs
            .push(Input::of_bytes(read_whole(entry)?, &entry.path())?);
        Ok(())
    }

    /// The files that it reads beside those of the archive.
    pub fn text_files(&self) -> &[PathBuf] {
        &self.text_files
    }

    /// The file appears only when it is complete.
    pub fn write(self, output: &Path, threads: Option<NonZeroUsize>) -> Result<Report> {
        if !has_extension(output, "vpk") {
            return Err(error!(InvalidInput, "a snapshot's name must end in .vpk").at(output));
        }
        let mut options = PackOptions::new().author(AUTHOR).comment(COMMENT);
        options.threads = threads;

        let mut inputs = self.inputs;
        inputs.sort_by(|a, b| a.path.cmp(&b.path));
        let mut report = pack::write_vpk(&inputs, output, &options, || Ok(()))?;
        report.warnings.extend(self.warnings);
        Ok(report)
    }
}

/// A language's texts, which the game keeps outside its archives.
pub struct LooseCatalogue {
    /// From the build's folder, which is also its path in a snapshot.
    pub path: String,
    pub file: PathBuf,
}

pub fn loose_catalogues(archive: &Archive) -> Result<Vec<LooseCatalogue>> {
    let mut catalogues = Vec::new();
    let Some(folder) = archive.loose_file(TEXTS_FOLDER) else {
        return Ok(catalogues);
    };
    for child in folder.read_dir().at(&folder)? {
        let language = child.at(&folder)?.file_name();
        let path = format!("{TEXTS_FOLDER}/{}/{CATALOGUE}", language.display());
        if let Some(file) = archive.loose_file(&path) {
            catalogues.push(LooseCatalogue { path, file });
        }
    }
    Ok(catalogues)
}

pub fn is_catalogue(path: &[u8]) -> bool {
    path.starts_with(TEXTS_FOLDER.as_bytes()) && path.ends_with(CATALOGUE.as_bytes())
}

fn listing_of(archive: &Archive) -> io::Result<Vec<u8>> {
    let mut listing = Vec::new();
    let mut path = Vec::new();
    for entry in archive.entries() {
        entry.path_into(&mut path);
        serde_json::to_writer(&mut listing, &entry.row(&path))?;
        listing.push(b'\n');
    }
    Ok(listing)
}
