//! Encodes many pictures like their texture sets in an archive, and writes each at its game path.

use std::path::{Path, PathBuf};

use super::lookup::{self, Replacement};
use super::set::{NewSet, OriginalFile};
use crate::archive::{Archive, Entry};
use crate::asset::MemoryBudget;
use crate::asset::texture::encode::{PictureReader, Target};
use crate::error::{Error, Result, WithPath};
use crate::ops::write_job::{Accepted, FileWriter};
use crate::ops::{ProgressCallback, Report};
use crate::output::{Destination, Inputs};
use crate::source::FileContents;
use crate::util::name;
use crate::util::parallel::Threads;

/// A texture of this many bytes has enough strips to keep all threads busy by itself.
const LARGE_TEXTURE: u64 = 256 << 10;

/// Encodes the pictures at `paths`, and those in the folders among them, like their sets in
/// `archive`.
///
/// Each set is written below `folder`, whole or not at all. A failure stops no other picture.
pub fn encode_like_archive(
    paths: &[PathBuf],
    archive: &Archive,
    folder: &Path,
    inputs: &Inputs,
    threads: Threads,
    on_progress: &ProgressCallback,
) -> Result<Report> {
    let mut report = Report::default();
    let pictures = lookup::list_pictures(paths, &mut report.failures);
    inputs.add_all(pictures.iter().map(|picture| picture.path.clone()));
    let replacements = lookup::find_sets(archive, &pictures, &mut report)?;
    if replacements.is_empty() {
        return Ok(report.sorted());
    }

    let progress = on_progress.start(replacements.iter().map(|_| 1));
    let job = Job {
        destination: Destination::create(folder, inputs)?,
        folder,
        budget: MemoryBudget::new(),
    };
    let are_few = replacements.len() < threads.count();
    let is_large = |one: &Replacement<'_>| one.set[0].size().unwrap_or(u64::MAX) >= LARGE_TEXTURE;
    let (large, small): (Vec<_>, Vec<_>) = replacements
        .into_iter()
        .partition(|one| are_few || is_large(one));

    // Small textures get a thread each. Large ones take turns, so only one is in memory.
    for (group, across_sets, within_set) in [
        (small, threads, Threads::ONE),
        (large, Threads::ONE, threads),
    ] {
        let accepted = Accepted::new(
            group,
            |one, path| *path = one.set[0].path_bytes(),
            |refusal, one| refusal.with_entry(&one.set[0]),
        );
        let work = |(): &mut (), writer: &mut FileWriter<'_>, one: &Replacement<'_>| {
            let _file_progress = progress.start_file(1);
            writer.report.merge(job.write_set(one, within_set)?);
            Ok(())
        };
        let writing = accepted.job(&job.destination, across_sets);
        report.merge(writing.run(|_| LARGE_TEXTURE, || (), work));
        if report.failures.iter().any(Error::is_fatal) {
            break;
        }
    }
    Ok(report.sorted())
}

/// What all threads share.
struct Job<'a> {
    destination: Destination<'a>,
    folder: &'a Path,
    budget: MemoryBudget,
}

impl Job<'_> {
    fn write_set(&self, replacement: &Replacement<'_>, threads: Threads) -> Result<Report> {
        let image = &replacement.picture;
        let originals = replacement.set.iter().map(read_original);
        let originals = originals.collect::<Result<_>>()?;

        let size = image.metadata().with_path(image)?.len();
        let mut reservation = self.budget.reserve_input(size);
        let content = FileContents::from_path(image)?;
        let picture = PictureReader::open(&content).with_path(image)?;
        reservation.reserve_work(picture.memory_needed());

        let game_path = replacement.set[0].path_bytes();
        let game_folder = name::split(&game_path).folder;
        let folder = self.folder.join(to_disk_path(game_folder));
        let set = NewSet::new(picture, image, originals, &folder)?;
        let files = self.destination.file_set_in(game_folder).with_path(image)?;
        set.write(files, threads)
    }
}

fn read_original(entry: &Entry<'_>) -> Result<OriginalFile> {
    let target = Target::from_original(&entry.read()?);
    Ok(OriginalFile {
        path: to_disk_path(&entry.path_bytes()),
        target: target.map_err(|error| error.with_entry(entry))?,
    })
}

/// Returns the relative path that `extract` gives a file or folder of an archive.
fn to_disk_path(path: &[u8]) -> PathBuf {
    let storable = name::to_storable(path);
    let names = storable.split(name::is_separator);
    names.map(name::to_os).collect()
}
