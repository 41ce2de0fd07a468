//! Collects the listing, game data, models and texts of a build, and writes them as a snapshot.

use std::path::{Path, PathBuf};

use super::{LISTING_PATH, check_size, is_snapshot, read_whole};
use crate::archive::languages::{LooseCatalog, is_text_file, loose_catalogs};
use crate::archive::read::{Reader, ReaderFactory, trailer};
use crate::archive::records::ASSETS_BIN;
use crate::archive::{Archive, Entry};
use crate::asset::{self, gettext};
use crate::error::{ErrorKind, Result, Warning, WithPath, error, require, warning};
use crate::format::Checksum;
use crate::format::listing::ChecksumText;
use crate::format::vpk::{SNAPSHOT_AUTHOR, SNAPSHOT_COMMENT};
use crate::ops::pack::{self, Input, PackOptions};
use crate::ops::{Report, params};
use crate::output::Fingerprint;
use crate::source::has_extension;

/// Checks that `output` has the extension of a snapshot.
pub fn check_name(output: &Path) -> Result<()> {
    if !has_extension(output, "vpk") {
        return Err(error!(InvalidInput, "a snapshot's name must end in .vpk").with_path(output));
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
    /// Collects the listing, the game data, `assets.bin` and the texts of `archive`.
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
        snapshot.add_assets(archive)?;
        snapshot.add_texts(archive)?;
        let listing = Input::from_bytes(write_listing(archive)?, LISTING_PATH)?;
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

    /// Adds `assets.bin` without parsing it, so that a layout that depack does not know is saved too.
    fn add_assets(&mut self, archive: &Archive) -> Result<()> {
        let Some(entry) = archive.entry_at(ASSETS_BIN.as_bytes()) else {
            return Ok(());
        };
        match read_whole(&entry) {
            Err(error) if error.kind() == ErrorKind::MissingVolume => {
                let warning = warning!("its volume is missing, so the snapshot has no models");
                self.warnings.push(warning.with_name(ASSETS_BIN));
            }
            content => self.inputs.push(Input::from_bytes(content?, ASSETS_BIN)?),
        }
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
        for LooseCatalog { path, file } in loose_catalogs(archive)? {
            self.add_catalog(Input::from_file(file.clone(), path.into())?)?;
            self.text_files.push(file);
        }
        Ok(())
    }

    /// A loose catalog wins over one in the archive, as it does when texts are read.
    fn add_packed_texts(&mut self, archive: &Archive) -> Result<()> {
        let mut path = Vec::new();
        for entry in archive.entries() {
            entry.path_into(&mut path);
            if is_text_file(&path) && archive.loose_file(&entry.path()).is_none() {
                self.add_catalog(Input::from_bytes(read_whole(&entry)?, &entry.path())?)?;
            }
        }
        Ok(())
    }

    /// Adds a catalog after parsing it, which is the only check that a loose file allows.
    fn add_catalog(&mut self, input: Input) -> Result<()> {
        check_size(input.size).with_path(&input.origin)?;
        let content = input.read(0..input.size)?;
        gettext::read_messages(&content, &mut Vec::new()).with_path(&input.origin)?;
        self.inputs.push(input);
        Ok(())
    }

    /// Writes the snapshot, which appears only when it is complete.
    ///
    /// It replaces only a snapshot of the same build, unless `options` force it.
    pub fn write(self, output: &Path, options: PackOptions) -> Result<Report> {
        options.inputs.add_all(self.text_files);
        let options = options.author(SNAPSHOT_AUTHOR).comment(SNAPSHOT_COMMENT);
        let check_output = || super::overwrite::check(output, &self.inputs, &options);

        let mut report = pack::write_vpk(&self.inputs, output, &options, check_output)?;
        report.warnings.extend(self.warnings);
        Ok(report)
    }
}

/// Returns the listing of `archive` as JSON Lines.
///
/// Files without a recorded checksum are read, because a row without one compares with nothing.
fn write_listing(archive: &Archive) -> Result<Vec<u8>> {
    let mut measured = measure_unchecked(archive)?.into_iter();
    let mut listing = Vec::new();
    let mut path = Vec::new();
    for entry in archive.entries() {
        entry.path_into(&mut path);
        let mut row = entry.listing_row(&path);
        if row.checksum.is_none()
            && let Some(Fingerprint { size, checksum }) = measured.next()
        {
            row.size = Some(size);
            row.checksum = Some(ChecksumText(checksum));
        }
        serde_json::to_writer(&mut listing, &row).map_err(std::io::Error::from)?;
        listing.push(b'\n');
    }
    Ok(listing)
}

/// Measures each file that has no recorded checksum, in path order.
fn measure_unchecked(archive: &Archive) -> Result<Vec<Fingerprint>> {
    let unchecked: Vec<_> = archive
        .entries()
        .filter(|entry| entry.checksum().is_none())
        .collect();
    let readers = ReaderFactory::new(archive);

    let mut all = Vec::with_capacity(unchecked.len());
    let work = archive.threads.in_order(&unchecked, Entry::estimated_size);
    work.run_with(
        || readers.reader(),
        measure,
        |entry, measured| {
            all.push(measured.map_err(|error| error.with_entry(entry))?);
            Ok(())
        },
    )?;
    Ok(all)
}

/// Reads a file to its end. The checksum is a CRC-32, so that it compares with any game index.
fn measure(reader: &mut Reader<'_>, entry: &Entry<'_>) -> Result<Fingerprint> {
    let mut crc = crc32fast::Hasher::new();
    let size = reader.stream(&entry.blob(), &mut |chunk| {
        crc.update(chunk);
        Ok(())
    })?;
    trailer::check_blob(entry, reader)?;
    Ok(Fingerprint {
        size,
        checksum: Checksum::Crc32(crc.finalize()),
    })
}
