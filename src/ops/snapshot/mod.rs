//! Saves what comparing needs of a build, before an update removes it. FORMAT.md has the layout.

mod listing;
mod replace;

use std::path::{Path, PathBuf};

use super::pack::{self, Input, PackOptions};
use super::{Report, params};
use crate::archive::{Archive, Entry};
use crate::asset::{self, check_size, gettext};
use crate::error::{At, ErrorKind, Result, Warning, error, require, warning};
use crate::format::vpk::{SNAPSHOT_AUTHOR, SNAPSHOT_COMMENT};
use crate::game::languages::{find_loose, is_catalogue};
use crate::source::has_extension;

pub const LISTING_PATH: &str = "listing.jsonl";
const TEXTS_FOLDER: &str = "res/texts";
/// Within the folder of a language.
const CATALOGUE: &str = "LC_MESSAGES/global.mo";

/// The header decides, because any archive may hold a file that is named like the listing.
pub fn is_snapshot(archive: &Archive) -> bool {
    let facts = archive.describe().facts;
    let says = |key: &str, text: &str| {
        facts
            .iter()
            .any(|fact| fact.key == key && fact.value == text)
    };
    says("author", SNAPSHOT_AUTHOR) && says("comment", SNAPSHOT_COMMENT)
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
    check_size(entry.estimated_size()).map_err(|error| error.with_entry(entry))?;
    entry.read()
}

/// Checks that `output` has the extension of a snapshot.
pub fn check_name(output: &Path) -> Result<()> {
    if !has_extension(output, "vpk") {
        return Err(error!(InvalidInput, "a snapshot's name must end in .vpk").at(output));
    }
    Ok(())
}

/// A snapshot that is yet to be written.
#[derive(Default)]
pub struct Snapshot {
    inputs: Vec<Input>,
    text_files: Vec<PathBuf>,
    warnings: Vec<Warning>,
}

impl Snapshot {
    /// Collects the listing, the game data and the texts of `archive`.
    ///
    /// Any damage in them is an error, because it would show only when the build is gone.
    pub fn new(archive: &Archive) -> Result<Self> {
        let collected = Self::collect(archive);
        collected.map_err(|error| error.context("no snapshot was taken"))
    }

    fn collect(archive: &Archive) -> Result<Self> {
        if let Some(damage) = archive.damage().next() {
            return Err(damage.clone());
        }
        require!(
            !is_snapshot(archive),
            InvalidInput,
            "the source is a snapshot already"
        );

        let mut snapshot = Self::default();
        snapshot.add_game_data(archive)?;
        snapshot.add_texts(archive)?;
        let listing = Input::from_bytes(listing::write(archive)?, LISTING_PATH)?;
        snapshot.inputs.push(listing);
        snapshot.inputs.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(snapshot)
    }

    fn add_game_data(&mut self, archive: &Archive) -> Result<()> {
        let entry = match params::find(archive) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let warning = warning!("the source has no game data to save");
                self.warnings.push(warning);
                return Ok(());
            }
            found => found?,
        };
        let content = read_whole(&entry)?;
        // Game data in a format that depack does not know is saved as it is, for a later release.
        asset::params::parse_if_params(&content).map_err(|error| error.with_entry(&entry))?;
        self.inputs.push(Input::from_bytes(content, &entry.path())?);
        Ok(())
    }

    fn add_texts(&mut self, archive: &Archive) -> Result<()> {
        let count_before = self.inputs.len();
        self.add_loose_texts(archive)?;
        self.add_packed_texts(archive)?;

        if self.inputs.len() == count_before {
            let warning = warning!("the source has no texts to save");
            self.warnings.push(warning);
        }
        Ok(())
    }

    fn add_loose_texts(&mut self, archive: &Archive) -> Result<()> {
        for LooseCatalogue { path, file } in loose_catalogues(archive)? {
            self.add_catalogue(Input::from_file(file.clone(), path.into())?)?;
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
                self.add_catalogue(Input::from_bytes(read_whole(&entry)?, &entry.path())?)?;
            }
        }
        Ok(())
    }

    /// Adds a catalogue after parsing it, which is the only check that a loose file allows.
    fn add_catalogue(&mut self, input: Input) -> Result<()> {
        check_size(input.size).at(&input.origin)?;
        let content = input.read(0..input.size)?;
        gettext::read_texts(&content, &mut Vec::new()).at(&input.origin)?;
        self.inputs.push(input);
        Ok(())
    }

    /// Writes the snapshot, which appears only when it is complete.
    ///
    /// It replaces only a snapshot of the same build, unless `options` force it.
    pub fn write(self, output: &Path, options: PackOptions) -> Result<Report> {
        options.inputs.add_all(self.text_files);
        let options = options.author(SNAPSHOT_AUTHOR).comment(SNAPSHOT_COMMENT);
        let check_output = || replace::check(output, &self.inputs, &options);

        let mut report = pack::write_vpk(&self.inputs, output, &options, check_output)?;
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

/// Lists the catalogues in the build's folder.
pub fn loose_catalogues(archive: &Archive) -> Result<Vec<LooseCatalogue>> {
    let mut catalogues = Vec::new();
    let Some(folder) = find_loose(archive, TEXTS_FOLDER)? else {
        return Ok(catalogues);
    };
    for child in folder.read_dir().at(&folder)? {
        let language = child.at(&folder)?.file_name();
        let path = format!("{TEXTS_FOLDER}/{}/{CATALOGUE}", language.display());
        if let Some(file) = find_loose(archive, &path)? {
            catalogues.push(LooseCatalogue { path, file });
        }
    }
    Ok(catalogues)
}
