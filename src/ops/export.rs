//! Exports ships, and a mod's loose models, as binary glTF.

use std::path::Path;

use super::write_job::{Accepted, FileWriter};
use super::{ProgressCallback, Report};
use crate::archive::{Archive, Encryption};
use crate::asset::params::Params;
use crate::error::{Error, Result, Warning, WithPath, error, warning};
use crate::game::models::files::{AbandonableFiles, ModFiles, ModdedFiles, ModelFiles};
use crate::game::models::prototypes::{PrototypeLocation, Prototypes};
use crate::game::models::{
    CamouflageFile, ChosenSkin, Export, ExportOptions, ModelExporter, TextureSize,
};
use crate::game::mods::folder::ModFolder;
use crate::game::skins::SkinChoice;
use crate::game::{Game, Ship};
use crate::output::{Destination, Downgrade, DowngradePolicy, Inputs};
use crate::util::parallel::Threads;

impl Game<'_> {
    /// Exports a ship with its mounts, fittings and textures as binary glTF, as `export-ship` does.
    ///
    /// A part that is missing or damaged is left out, and is listed in [`Export::failures`].
    ///
    /// ```
    /// use depack::{Archive, ExportOptions, Game, Outcome};
    ///
    /// let archive = Archive::open("fixtures/demo")?;
    /// let game = Game::new(&archive, None);
    /// let export = game.export_ship(&game.find_ship("tern")?, &ExportOptions::new().lod(1))?;
    /// assert_eq!(export.outcome(), Outcome::Complete);
    ///
    /// let mut glb = Vec::new();
    /// export.write_to(&mut glb)?;
    /// assert!(glb.starts_with(b"glTF"));
    /// # Ok::<(), depack::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if the game data or the hull's model cannot be read, if the ship lacks the hull, skin
    /// or color scheme that `options` names, if the mod that it names changes nothing of the ship,
    /// or if the result would be empty or past a limit.
    pub fn export_ship(&self, ship: &Ship<'_>, options: &ExportOptions) -> Result<Export> {
        let archive = self.require_archive()?;
        let mut export = ShipExporter::new(self, options, archive.threads)?.export(ship)?;
        // A damaged index can hide a file without a trace.
        export.failures.extend(archive.damage().cloned());
        Ok(export)
    }
}

/// Exports the ships of one game with one set of options.
pub struct ShipExporter<'a> {
    archive: &'a Archive,
    prototypes: Prototypes<'a>,
    pub params: &'a Params,
    camouflages: CamouflageFile<'a>,
    options: &'a ExportOptions,
    mod_folder: Option<ModFolder>,
    threads: Threads,
}

impl<'a> ShipExporter<'a> {
    /// Loads the game data and the prototypes in parallel.
    ///
    /// The paint of a named skin is loaded with them. Whether a ship comes with paint is known only
    /// from the game data, so that is loaded when the first such ship is exported.
    pub fn new(game: &'a Game<'_>, options: &'a ExportOptions, threads: Threads) -> Result<Self> {
        let mod_folder = options
            .mod_folder
            .as_deref()
            .map(ModFolder::open)
            .transpose()?;
        let load_models = || {
            let prototypes = game.prototypes()?;
            let camouflages = game.camouflages()?;
            if options.textures != TextureSize::None && matches!(options.skin, SkinChoice::Named(_))
            {
                camouflages.preload();
            }
            Ok::<_, Error>((prototypes, camouflages))
        };
        let (params, models) = threads.join(|| game.params(), load_models);
        // A client whose models cannot be read may well have no game data either.
        let (prototypes, camouflages) = models?;
        Ok(Self {
            archive: game.require_archive()?,
            prototypes,
            params: params?,
            camouflages,
            options,
            mod_folder,
            threads,
        })
    }

    /// Exports one ship to memory.
    pub fn export(&self, ship: &Ship<'_>) -> Result<Export> {
        self.export_named(&mut self.exporter(), ship)
    }

    /// Exports one ship to memory, but fails early once `is_abandoned` returns true.
    pub fn export_unless(
        &self,
        ship: &Ship<'_>,
        is_abandoned: &(dyn Fn() -> bool + Sync),
    ) -> Result<Export> {
        let files = AbandonableFiles::new(self.prototypes.files, is_abandoned);
        files.check_wanted()?;
        let prototypes = Prototypes {
            files: &files,
            ..self.prototypes
        };
        let mut exporter = ModelExporter::new(prototypes, self.options, self.threads);
        let export = self.export_named(&mut exporter, ship);
        // An export goes on without the files that it could not read, so it may look finished.
        files.check_all_read()?;
        export
    }

    /// Writes each ship to `folder/<its entry's name>.glb`. A ship that fails does not stop the
    /// others.
    ///
    /// `downgrades` says whether an incomplete ship may replace an existing file.
    pub fn export_all(
        &self,
        ships: &[&Ship<'_>],
        folder: &Path,
        inputs: &Inputs,
        downgrades: DowngradePolicy,
        on_progress: &ProgressCallback,
    ) -> Result<Report> {
        let file_name = |ship: &Ship<'_>| format!("{}.glb", ship.id).into_bytes();
        let ships = Accepted::new(
            ships.to_vec(),
            |ship, path| *path = file_name(ship),
            |error, ship| error.with_name(ship.id),
        );

        let progress = on_progress.start(ships.iter().map(|_| 1));
        let destination = Destination::create(folder, inputs)?;
        // Each ship takes all threads, so that only one is in memory.
        let job = ships.job(&destination, Threads::ONE);
        let work =
            |exporter: &mut ModelExporter<'_>, writer: &mut FileWriter<'_>, ship: &&Ship<'_>| {
                let _counted_when_dropped = progress.start_file(1);
                let export = self.export_named(exporter, ship)?;
                let written = self.write(export, &file_name(ship), downgrades, writer);
                written.map_err(|error| error.with_name(ship.id))
            };
        Ok(job.run(|_| 1, || self.exporter(), work))
    }

    /// Exports one ship, and names it in the error or in each warning and failure.
    fn export_named(&self, exporter: &mut ModelExporter<'_>, ship: &Ship<'_>) -> Result<Export> {
        let name_error = |error: Error| error.with_name(ship.id);
        let name_warning = |warning: Warning| warning.with_name(ship.id);
        let mut skin =
            ChosenSkin::new(ship, self.params, &self.options.skin).map_err(name_error)?;
        if self.options.textures != TextureSize::None {
            skin.load_paint(ship, &self.camouflages);
        }
        let export = match &self.mod_folder {
            Some(folder) => self.export_modded(ship, &skin, folder),
            None => exporter.export_ship(ship, &skin, self.params),
        };
        let export = export.map_err(name_error)?;
        Ok(Export {
            glb: export.glb,
            warnings: export.warnings.into_iter().map(name_warning).collect(),
            failures: export.failures.into_iter().map(name_error).collect(),
        })
    }

    /// Exports a ship in its mod. It has an exporter of its own, since the files differ by ship.
    fn export_modded(
        &self,
        ship: &Ship<'_>,
        skin: &ChosenSkin<'_>,
        folder: &ModFolder,
    ) -> Result<Export> {
        let files = ModdedFiles::new(self.prototypes.files, folder, ship.id)?;
        let prototypes = Prototypes {
            files: &files,
            ..self.prototypes
        };
        let mut exporter = ModelExporter::new(prototypes, self.options, self.threads);
        let mut export = exporter.export_ship(ship, skin, self.params)?;

        let links = folder.contents()?.links;
        files.check_used().map_err(|error| match links.first() {
            Some(link) => {
                error.with_hint(format!("links such as {} are not followed", link.display()))
            }
            None => error,
        })?;
        export.warnings.extend(files.warnings());
        for link in &links {
            let warning = warning!("it is a link, and is not followed");
            export.warnings.push(warning.with_path(link));
        }
        Ok(export)
    }

    /// Writes an export into a folder, and reports what it lacks.
    fn write(
        &self,
        export: Export,
        path: &[u8],
        downgrades: DowngradePolicy,
        writer: &mut FileWriter<'_>,
    ) -> Result<()> {
        let is_complete = check_complete(&export, self.archive).is_ok();
        writer.report.warnings.extend(export.warnings);
        writer.report.failures.extend(export.failures);
        if !is_complete && writer.file_exists(path) {
            downgrades.check(Downgrade::Incomplete)?;
        }
        writer.write(path, |file| export.glb.write_to(file))
    }

    fn exporter(&self) -> ModelExporter<'a> {
        ModelExporter::new(self.prototypes, self.options, self.threads)
    }
}

/// Fails unless an export from `archive` is known to be complete.
///
/// A damaged index can hide a file without a trace, such as the largest size of a texture.
pub fn check_complete(export: &Export, archive: &Archive) -> Result<()> {
    match archive.damage().next() {
        Some(damage) => Err(damage.clone()),
        None => export.check_complete(),
    }
}

/// Refuses to save a file that is made from an encrypted archive, since anyone could read it.
///
/// Only extracting and printing are requests to decrypt.
pub fn check_not_encrypted(source: &Archive) -> Result<()> {
    if source.encryption() != Encryption::On {
        return Ok(());
    }
    let error = error!(
        InvalidInput,
        "not written: the source is encrypted, and this would not be"
    );
    Err(error.with_hint("to decrypt on purpose, print the result with `-o -`, or run `depack edit --decrypt` on a copy of the source"))
}

/// Exports a mod's `.model` or `.visual`, with the geometry, materials and textures around it.
///
/// The files that it reads are added to `inputs`, so that no output replaces them.
pub fn export_loose_model(path: &Path, inputs: &Inputs, threads: Threads) -> Result<Export> {
    let files = ModFiles::from_file(path).with_path(path)?;
    let prototypes = Prototypes {
        files: &files,
        assets: None,
    };
    let options = ExportOptions::default();
    let export = ModelExporter::new(prototypes, &options, threads)
        .export_model(&PrototypeLocation::from_file(files.start()));
    inputs.add_all(files.read_from_disk());
    export.with_path(path)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;
    use crate::error::ErrorKind;

    #[test]
    fn an_export_that_is_abandoned_at_any_read_fails() {
        let archive = Archive::open("fixtures/demo").unwrap();
        let game = Game::new(&archive, None);
        let ship = game.find_ship("tern").unwrap();
        let options = ExportOptions::new();
        let exporter = ShipExporter::new(&game, &options, Threads::ONE).unwrap();
        let asked = AtomicUsize::new(0);
        let abandon_at = |moment| {
            asked.store(0, Ordering::Relaxed);
            exporter.export_unless(&ship, &|| asked.fetch_add(1, Ordering::Relaxed) == moment)
        };

        abandon_at(usize::MAX).unwrap().check_complete().unwrap();
        let moments = asked.load(Ordering::Relaxed);
        assert!(moments > 2);
        for moment in [0, 1, moments / 2, moments - 1] {
            let error = abandon_at(moment).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::ClosedPipe, "{moment}");
        }
    }
}
