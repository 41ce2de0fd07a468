//! Writes a new mod with a copy of one ship, and the pictures to paint on.

mod zip;

use std::io::Write;
use std::path::Path;

use super::build::record_pictures;
use crate::asset::prototype::xml;
use crate::asset::{MemoryBudget, Reservation, texture};
use crate::error::{Remedy, Result, WithPath, require, warning};
use crate::game::models::ShipFiles;
use crate::game::models::prototypes::Prototypes;
use crate::game::mods::{ModContent, ModFile, ModNames, plan_mod};
use crate::game::{Game, Ship};
use crate::ops::export::check_not_encrypted;
use crate::ops::write_job::{Accepted, FileWriter};
use crate::ops::{ProgressCallback, Report};
use crate::output::{Destination, Inputs, Overwrite};
use crate::util::parallel::Threads;
pub use zip::write_zip;

/// Where a new mod goes, and how it is written.
pub struct NewMod<'a> {
    /// The folder that gets `PnFMods`.
    pub folder: &'a Path,
    pub names: &'a ModNames,
    pub inputs: &'a Inputs,
    pub threads: Threads,
    pub on_progress: &'a ProgressCallback,
}

impl NewMod<'_> {
    /// Writes a mod that shows `ship` as the game does.
    ///
    /// No file is ever replaced. One that differs is reported, since it may be the user's work.
    pub fn write(&self, game: &Game<'_>, ship: &Ship<'_>) -> Result<Report> {
        check_not_encrypted(game.require_archive()?).with_path(self.folder)?;
        let prototypes = game.prototypes()?;
        let ship_files = ShipFiles::new(prototypes, ship, game.params()?);
        let ship_files = ship_files.map_err(|error| error.with_name(ship.id))?;

        let files = plan_mod(self.names, &ship_files.files)?;
        let new_pictures = self.absent_pictures(&files);
        let mut outputs = Accepted::new(
            files,
            |file, path| *path = file.path.clone().into_bytes(),
            |error, file| error.with_name(&file.path),
        );
        outputs.report.merge(problems_of(&ship_files, ship));

        let maker = FileMaker {
            prototypes,
            budget: MemoryBudget::new(),
        };
        let progress = self.on_progress.start(outputs.iter().map(|_| 1));
        let destination = Destination::create(self.folder, self.inputs)?;
        let work = |(): &mut (), writer: &mut FileWriter<'_>, file: &ModFile<'_>| {
            let _counted_when_dropped = progress.start_file(1);
            maker.write(file, writer)
        };
        let job = outputs.job(&destination, self.threads);
        let mut report = job.run(|file| maker.source_size(file), || (), work);

        for failure in &mut report.failures {
            if failure.is_kept_file() {
                *failure = failure.clone().with_remedy(Remedy::NewModFolder);
            }
        }
        let recorded = record_pictures(self.folder, &new_pictures, self.inputs, self.threads);
        report.failures.extend(recorded.err());
        Ok(report)
    }

    /// Returns the paths of the pictures among `files` that the folder does not have yet.
    fn absent_pictures(&self, files: &[ModFile<'_>]) -> Vec<String> {
        let mut paths = Vec::new();
        for file in files {
            let is_picture = matches!(file.content, ModContent::Picture(_));
            if is_picture && !self.folder.join(&file.path).exists() {
                paths.push(file.path.clone());
            }
        }
        paths
    }
}

/// Returns what the source lacks of a ship.
fn problems_of(ship_files: &ShipFiles, ship: &Ship<'_>) -> Report {
    let mut failures = ship_files.failures.clone();
    let mut warnings = ship_files.warnings.clone();
    for missing in &ship_files.missing {
        if missing.is_required() {
            failures.push(missing.error.clone());
        } else {
            warnings.push(warning!("it is missing").with_name(&missing.path));
        }
    }

    let failures = failures.into_iter().map(|error| error.with_name(ship.id));
    let warnings = warnings.into_iter().map(|note| note.with_name(ship.id));
    Report {
        failures: failures.collect(),
        warnings: warnings.collect(),
        ..Report::default()
    }
}

/// Makes the files of a mod from those of the game.
struct FileMaker<'a> {
    prototypes: Prototypes<'a>,
    budget: MemoryBudget,
}

impl FileMaker<'_> {
    /// Returns the size of the game's file that `file` is made from.
    fn source_size(&self, file: &ModFile<'_>) -> u64 {
        match file.content {
            ModContent::Copy(path) | ModContent::Picture(path) => self.prototypes.files.size(path),
            ModContent::Bytes(_) | ModContent::Xml { .. } => 0,
        }
    }

    fn write(&self, file: &ModFile<'_>, writer: &mut FileWriter<'_>) -> Result<()> {
        let mut reservation = self.budget.reserve_input(self.source_size(file));
        let bytes = self.make(file, &mut reservation, &mut writer.report)?;

        let mut content = |out: &mut dyn Write| -> Result<()> { Ok(out.write_all(&bytes)?) };
        let path = file.path.as_bytes();
        let written = writer.write_with_policy(path, Overwrite::IfSuperseded, &mut content);
        written.map_err(|error| error.with_name(path))
    }

    /// Returns the content of `file`, and adds its warnings to `report`.
    fn make(
        &self,
        file: &ModFile<'_>,
        reservation: &mut Reservation<'_>,
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        Ok(match &file.content {
            ModContent::Bytes(bytes) => bytes.clone(),
            ModContent::Copy(path) => self.prototypes.files.read(path)?,
            ModContent::Picture(path) => {
                let texture = self.prototypes.files.read(path)?;
                let png = to_png(&texture, path, reservation, report);
                png.map_err(|error| error.context("no picture").with_name(path))?
            }
            ModContent::Xml {
                location,
                new_paths,
            } => {
                let original = self.prototypes.xml(location)?;
                let text = xml::rewrite_references(&original, |reference| {
                    Ok(new_paths.get(reference.path.as_str()).cloned())
                });
                let text = text.map_err(|error| error.with_name(&location.path))?;
                text.into_bytes()
            }
        })
    }
}

/// Converts the texture at `path`, and adds its warnings to `report`.
fn to_png(
    content: &[u8],
    path: &str,
    reservation: &mut Reservation<'_>,
    report: &mut Report,
) -> Result<Vec<u8>> {
    require!(
        texture::recognize(content),
        Malformed,
        "it is not a DDS texture"
    );
    reservation.reserve_work(texture::memory_needed(content));
    let mut conversion = texture::convert(content)?;
    let png = conversion.take_single()?;
    for warning in conversion.warnings {
        report.warnings.push(warning.with_name(path));
    }
    png.into_bytes()
}
