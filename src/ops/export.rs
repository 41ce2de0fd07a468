//! Exports ships, and a mod's loose models, as binary glTF.

use std::path::Path;

use super::place::{Accepted, Placement, Placer};
use super::{OnProgress, Report};
use crate::archive::{Archive, Encryption};
use crate::asset::params::Params;
use crate::error::{At, Error, Result, Warning, error};
use crate::game::models::files::{Files, ModFiles};
use crate::game::models::library::{Library, Location};
use crate::game::models::{Export, Exporter, Options};
use crate::game::{Game, Ship};
use crate::output::Inputs;
use crate::output::{Destination, Downgrade, Downgrades, Plan};
use crate::util::parallel::Threads;

/// Ships of one game, and how they are to look.
pub struct Shipyard<'a> {
    archive: &'a Archive,
    library: Library<'a>,
    pub params: &'a Params,
    options: &'a Options,
    threads: Threads,
}

impl<'a> Shipyard<'a> {
    /// Reads the game data and the prototypes side by side.
    pub fn open(game: &'a Game<'_>, options: &'a Options, threads: Threads) -> Result<Self> {
        let (params, library) = threads.join(|| game.params(), || game.library());
        Ok(Self {
            archive: game.archive(),
            // A client whose models cannot be read may well have no game data either.
            library: library?,
            params: params?,
            options,
            threads,
        })
    }

    pub fn one(&self, ship: &Ship<'_>) -> Result<Export> {
        self.exporter().ship(ship, self.params).about_ship(ship)
    }

    /// Writes each ship to `folder/<its entry's name>.glb`. One that fails stops no other.
    ///
    /// `downgrades` says whether a ship that is not whole may replace an earlier file.
    pub fn each(
        &self,
        ships: &[&Ship<'_>],
        folder: &Path,
        inputs: &Inputs,
        downgrades: Downgrades,
        watch: &OnProgress,
    ) -> Result<Report> {
        let file_name = |ship: &Ship<'_>| format!("{}.glb", ship.id).into_bytes();
        let mut report = Report::default();
        let (_, verdicts) = Plan::new(ships.len(), |number, path| {
            *path = file_name(ships[number]);
        });
        let ships = Accepted::by_verdict(ships.iter().copied(), verdicts, |ship, refusal| {
            report.failures.push(refusal.with_name(ship.id));
        });

        let progress = watch.start(ships.iter().map(|_| 1));
        let destination = Destination::create(folder, inputs)?;
        let placement = Placement {
            destination: Some(&destination),
            // Each ship takes all threads, so that only one is in memory.
            threads: Threads::ONE,
            free: &ships.free,
            twins: &ships.twins,
            report,
        };
        let work = |exporter: &mut Exporter<'_>, placer: &mut Placer<'_>, ship: &&Ship<'_>| {
            let _counted_when_dropped = progress.file(1);
            let export = exporter.ship(ship, self.params).about_ship(ship)?;
            let written = self.write(export, &file_name(ship), downgrades, placer);
            written.map_err(|error| error.with_name(ship.id))
        };
        Ok(placement.run(|_| 1, || self.exporter(), work))
    }

    /// Writes an export into a folder, and reports what it lacks.
    fn write(
        &self,
        export: Export,
        path: &[u8],
        downgrades: Downgrades,
        placer: &mut Placer<'_>,
    ) -> Result<()> {
        let is_whole = check_whole(&export, self.archive).is_ok();
        placer.report.warnings.extend(export.warnings);
        placer.report.failures.extend(export.failures);
        if !is_whole && placer.is_taken(path) {
            downgrades.check(Downgrade::Incomplete)?;
        }
        placer.write(path, |file| export.glb.write_to(file))
    }

    fn exporter(&self) -> Exporter<'a> {
        Exporter::new(self.library, self.options, self.threads)
    }
}

/// Returns an error unless an export from `archive` is known to be whole.
///
/// A damaged index can hide a file without a trace, such as the largest size of a texture.
pub fn check_whole(export: &Export, archive: &Archive) -> Result<()> {
    match archive.damage().next() {
        Some(damage) => Err(damage.clone()),
        None => export.check_whole(),
    }
}

/// Refuses to save a file that is made from an encrypted archive, since anyone could read it.
///
/// Only extracting and printing are requests to decrypt.
pub fn check_not_encrypted(source: &Archive) -> Result<()> {
    if source.encryption() != Encryption::On {
        return Ok(());
    }
    let refusal = error!(
        InvalidInput,
        "not written: the source is encrypted, and this would not be"
    );
    Err(refusal.with_hint("to decrypt on purpose, print the result with `-o -`, or run `depack edit --decrypt` on a copy of the source"))
}

trait AboutShip {
    /// Names the ship in the error, or in all that the export lacks.
    fn about_ship(self, ship: &Ship<'_>) -> Self;
}

impl AboutShip for Result<Export> {
    fn about_ship(self, ship: &Ship<'_>) -> Self {
        let named = |error: Error| error.with_name(ship.id);
        let named_warning = |warning: Warning| warning.with_name(ship.id);
        let export = self.map_err(named)?;
        Ok(Export {
            glb: export.glb,
            warnings: export.warnings.into_iter().map(named_warning).collect(),
            failures: export.failures.into_iter().map(named).collect(),
        })
    }
}

/// A `.model` or a `.visual` with the geometry, materials and textures that lie around it.
///
/// From then on, no output of the process replaces any of these.
pub fn loose_model(path: &Path, inputs: &Inputs, threads: Threads) -> Result<Export> {
    let files = ModFiles::from_file(path).at(path)?;
    let library = Library {
        files: &files,
        assets: None,
    };
    let options = Options::default();
    let export = Exporter::new(library, &options, threads).model(&Location::of_file(files.start()));
    inputs.add_all(files.read_from_disk());
    export.at(path)
}
