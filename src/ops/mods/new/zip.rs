//! Writes a new mod as a ZIP archive.

use std::io::{BufWriter, Write};

use super::{FileMaker, problems_of};
use crate::asset::MemoryBudget;
use crate::error::{Error, Outcome, Result};
use crate::game::models::ShipFiles;
use crate::game::mods::{ModContent, ModFile, ModNames, PAINT_FOLDER, plan_mod, texture_set_of};
use crate::game::{Game, Ship};
use crate::ops::Report;
use crate::ops::export::check_not_encrypted;
use crate::ops::mods::build::changes::digest_picture;
use crate::ops::mods::build::record::{self, Digest, Digests, Record, key_of};
use crate::ops::write_job::Accepted;
use crate::output::{Deflated, ZipWriter};
use crate::util::budgets;
use crate::util::parallel::Threads;
use crate::util::texture_set::TextureFile;

/// A picture and its decoded pixels take about this many times the size of their texture.
const PICTURE_GROWTH: u64 = 8;
/// The file that an incomplete mod has at its top level.
const MISSING_LIST: &str = "INCOMPLETE.txt";

/// One file of the mod, ready to be appended.
struct PreparedFile {
    content: Deflated,
    /// What the record says about the file, if it is a picture.
    record_entry: Option<RecordEntry>,
    /// Counts this file, and has its warnings.
    report: Report,
}

struct RecordEntry {
    set: String,
    digests: Digests,
}

/// Streams a ZIP of the files that [`NewMod`](super::NewMod) writes into a new folder.
///
/// Fails if a file is damaged. The ZIP then has no directory, so no reader opens it.
///
/// A file that the source lacks is a failure in the report, as it is for a folder. The ZIP names
/// such files too, in [`MISSING_LIST`], because it is passed on without the report.
pub fn write_zip(
    game: &Game<'_>,
    ship: &Ship<'_>,
    names: &ModNames,
    threads: Threads,
    out: &mut dyn Write,
) -> Result<Report> {
    check_not_encrypted(game.require_archive()?)?;
    let prototypes = game.prototypes()?;
    let ship_files = ShipFiles::new(prototypes, ship, game.params()?);
    let ship_files = ship_files.map_err(|error| error.with_name(ship.id))?;

    let files = plan_mod(names, &ship_files.files)?;
    let checked = Accepted::new(
        files.iter().collect(),
        |file, path| *path = file.path.clone().into_bytes(),
        |error, file| error.with_name(&file.path),
    );
    let mut report = problems_of(&ship_files, ship);
    report.merge(checked.report);
    let is_damage = |failure: &&Error| Outcome::from_failure(failure) == Outcome::Failed;
    if let Some(damage) = report.failures.iter().find(is_damage) {
        return Err(damage.clone());
    }

    let memory = budgets::SMALL_EXTRACTION;
    let maker = FileMaker {
        prototypes,
        budget: MemoryBudget::with_limits(memory.convert_inputs, memory.convert_work),
    };
    let mut zip = ZipWriter::new(BufWriter::new(out));
    let mut record: Option<Record> = None;
    let work = threads.in_order(&files, |file| memory_for(file, &maker));
    work.with_budget(memory.stream_queue).run(
        |file| prepare(file, &files, &maker),
        |file, prepared| {
            let prepared = prepared?;
            if let Some(entry) = prepared.record_entry {
                record
                    .get_or_insert_default()
                    .insert(&entry.set, entry.digests);
            }
            report.merge(prepared.report);
            zip.append(file.path.as_bytes(), &prepared.content)
        },
    )?;

    if let Some(record) = record {
        let path = format!("{PAINT_FOLDER}/{}", record::FILE_NAME);
        zip.append(path.as_bytes(), &Deflated::new(&record.to_json())?)?;
    }
    if !report.failures.is_empty() {
        let list = Deflated::new(missing_list(&report.failures).as_bytes())?;
        zip.append(MISSING_LIST.as_bytes(), &list)?;
    }
    zip.finish()?;
    Ok(report)
}

/// Returns the text of [`MISSING_LIST`].
fn missing_list(failures: &[Error]) -> String {
    let mut text =
        "This mod is incomplete, because the game's files lack a part of the ship.\r\n".to_owned();
    for failure in failures {
        text += &format!("{failure}\r\n");
    }
    text
}

/// Estimates the memory that a file takes until it is written.
fn memory_for(file: &ModFile<'_>, maker: &FileMaker<'_>) -> u64 {
    let size = maker.source_size(file);
    match file.content {
        ModContent::Picture(_) => size.saturating_mul(PICTURE_GROWTH),
        _ => size,
    }
}

/// Makes and compresses `file`, which is one of `files`.
fn prepare(
    file: &ModFile<'_>,
    files: &[ModFile<'_>],
    maker: &FileMaker<'_>,
) -> Result<PreparedFile> {
    let mut reservation = maker.budget.reserve_input(maker.source_size(file));
    let mut report = Report::default();
    let bytes = maker.make(file, &mut reservation, &mut report)?;
    report.add_file(bytes.len() as u64);

    let mut record_entry = None;
    if let Some(set) = texture_set_of(&file.path) {
        let digests = Digests {
            pixels: digest_picture(&bytes).map_err(|error| error.with_name(&file.path))?,
            files: digest_set(&set, files, maker)?,
        };
        record_entry = Some(RecordEntry { set, digests });
    }
    Ok(PreparedFile {
        content: Deflated::new(&bytes)?,
        record_entry,
        report,
    })
}

/// Hashes the files of a texture set, as `mod build` does when they are on disk.
fn digest_set(set: &str, files: &[ModFile<'_>], maker: &FileMaker<'_>) -> Result<Digest> {
    let mut hasher = blake3::Hasher::new();
    for size in TextureFile::ALL {
        let key = key_of(&format!("{set}.{}", size.extension()));
        let texture = files.iter().find(|file| key_of(&file.path) == key);
        if let Some(ModContent::Copy(source)) = texture.map(|file| &file.content) {
            hasher.update(&maker.prototypes.files.read(source)?);
        }
    }
    Ok(hasher.finalize().into())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;
    use std::io::Read;

    use super::*;
    use crate::archive::Archive;
    use crate::ops::ProgressCallback;
    use crate::ops::mods::new::NewMod;
    use crate::output::Inputs;

    fn unzip(zip: &[u8]) -> BTreeMap<String, Vec<u8>> {
        let archive = rawzip::ZipArchive::from_slice(zip).unwrap();
        let mut files = BTreeMap::new();
        for header in archive.entries().map(Result::unwrap) {
            let path = String::from_utf8(header.file_path().as_bytes().into()).unwrap();
            let packed = archive.get_entry(header.wayfinder()).unwrap().data();
            let mut inflated = flate2::read::DeflateDecoder::new(packed);
            inflated
                .read_to_end(files.entry(path).or_default())
                .unwrap();
        }
        files
    }

    #[test]
    fn a_zip_holds_the_same_files_as_a_new_folder() {
        let archive = Archive::open("fixtures/demo").unwrap();
        let game = Game::new(&archive, None);
        let ship = game.find_ship("tern").unwrap();
        let names = ModNames::new(ship.id, None).unwrap();
        let scratch = tempfile::tempdir().unwrap();
        let new_mod = NewMod {
            folder: scratch.path(),
            names: &names,
            inputs: &Inputs::default(),
            threads: Threads::ONE,
            on_progress: &ProgressCallback::default(),
        };
        let on_disk = new_mod.write(&game, &ship).unwrap();

        let mut zip = Vec::new();
        let zipped = write_zip(&game, &ship, &names, archive.threads, &mut zip).unwrap();

        let files = unzip(&zip);
        assert_eq!((zipped.files, zipped.bytes), (on_disk.files, on_disk.bytes));
        assert_eq!(files.len(), on_disk.files + 1);
        assert!(files.contains_key("paint/built.json"));
        for (path, content) in files {
            assert!(
                std::fs::read(scratch.path().join(&path)).unwrap() == content,
                "{path}"
            );
        }
    }

    #[test]
    fn a_ship_that_lacks_a_model_gives_a_zip_that_says_so() {
        let archive = Archive::open("fixtures/ships/gaps").unwrap();
        let game = Game::new(&archive, None);
        let ship = game.find_ship("PVSC901_Avocet").unwrap();
        let names = ModNames::new(ship.id, None).unwrap();

        let mut zip = Vec::new();
        let report = write_zip(&game, &ship, &names, Threads::ONE, &mut zip).unwrap();

        let list = String::from_utf8(unzip(&zip).remove(MISSING_LIST).unwrap()).unwrap();
        assert_eq!(report.outcome(), Outcome::Incomplete);
        assert!(list.contains("VD901_Director.model"), "{list}");
    }
}
