//! Builds a mod's textures from the pictures that have been painted, and checks its references.
//!
//! `pictures` pairs each picture with its texture set, and `changes` decides which sets to encode
//! again. That decision uses the `record` of the last build, and never a file's time.

pub(super) mod changes;
mod pictures;
pub(super) mod record;
mod references;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::error::{Result, error, warning};
use crate::game::mods::folder::ModFolder;
use crate::game::mods::{LOADER, MAIN_SCRIPT, MODS_FOLDER, PAINT_FOLDER, texture_set_of};
use crate::ops::{ProgressCallback, Report, make_textures};
use crate::output::Inputs;
use crate::source::{self, FileContents};
use crate::util::budgets;
use crate::util::parallel::{ByteSemaphore, Threads, lock};
use changes::{Change, Inspector, Verdict};
use pictures::Picture;
use record::{Digests, Record, key_of};

/// A picture is encoded by one thread if each thread has at least this many of its size to do.
const PICTURES_PER_THREAD: u64 = 4;

/// The settings of [`build`].
pub struct BuildOptions {
    /// Whether to replace textures that something else has changed since the last build.
    pub update: bool,
    /// Whether to build a picture that has lost the transparency of its texture.
    pub force: bool,
    pub threads: Threads,
    pub on_progress: ProgressCallback,
}

/// What [`build`] did.
#[derive(Default)]
pub struct BuildReport {
    /// The pictures whose texture sets were replaced, sorted.
    pub built: Vec<PathBuf>,
    /// The counts of texture files, and all problems.
    pub report: Report,
}

/// Replaces the texture set of each changed picture in the mods of `dir`, and reports the
/// references that lead nowhere. A picture that fails does not stop the others.
pub fn build(dir: &Path, options: &BuildOptions, inputs: &Inputs) -> Result<BuildReport> {
    let folder = ModFolder::open(dir)?;
    if folder.ship_mods.is_empty() {
        let error = error!(InvalidInput, "it holds no ship mod");
        let hint = format!("name the folder that holds {MODS_FOLDER} and {PAINT_FOLDER}");
        return Err(error.with_hint(hint).with_path(dir));
    }

    let mut result = BuildReport::default();
    if let Some(root) = &folder.root {
        let scope = folder.path.strip_prefix(root).unwrap_or(Path::new(""));
        result = build_pictures(&as_typed(root, dir), scope, options, inputs)?;
    }
    for ship_mod in &folder.ship_mods {
        let failures = references::check(ship_mod, folder.root.as_deref());
        result.report.failures.extend(failures);
    }
    result.report.merge(check_layout(&folder));
    result.built.sort();
    result.report = result.report.sorted();
    Ok(result)
}

/// Reports the scripts that the game needs and the folder lacks, and a mod outside `PnFMods`.
fn check_layout(folder: &ModFolder) -> Report {
    let mut report = Report::default();
    let ship_mods = folder.ship_mods.iter();
    let mut mod_folders: Vec<_> = ship_mods.filter_map(|item| item.folder.parent()).collect();
    mod_folders.dedup();
    match &folder.root {
        Some(root) if source::find_child(root, LOADER).is_none() => {
            let note = warning!("it has no {LOADER}; the game needs this empty file in res_mods");
            report.warnings.push(note.with_path(root));
        }
        Some(_) => {}
        None => {
            let note = warning!("it is not in {MODS_FOLDER}, so no picture is built");
            report.warnings.push(note.with_path(&folder.path));
        }
    }
    for mod_folder in mod_folders {
        if source::find_child(mod_folder, MAIN_SCRIPT).is_none() {
            let error = error!(
                NotFound,
                "it has no {MAIN_SCRIPT}, so the game will not load it"
            );
            report.failures.push(error.with_path(mod_folder));
        }
    }
    report
}

/// Records each picture in `root` that has the pixels of its texture, or is one of `new_pictures`.
///
/// A later [`build`] can then tell a painted picture from a texture that was replaced by hand. A
/// new picture shows the game's paint, so it must not be built over the user's.
pub fn record_pictures(
    root: &Path,
    new_pictures: &[String],
    inputs: &Inputs,
    threads: Threads,
) -> Result<()> {
    let new_sets = new_pictures.iter().filter_map(|path| texture_set_of(path));
    let new_sets: HashSet<_> = new_sets.map(|set| key_of(&set)).collect();
    let pictures = pictures::find(root, Path::new(""), threads)?.pictures;
    let mut record = Record::read(root)?;
    let inspector = Inspector::new(&record);
    let verdicts = threads.map(&pictures, |picture| inspector.inspect(picture));

    let mut has_changed = false;
    for (picture, verdict) in pictures.iter().zip(verdicts) {
        let digests = match verdict {
            Ok(Verdict::SameAsTexture(digests)) => digests,
            Ok(Verdict::Build(change)) if new_sets.contains(&key_of(&picture.set)) => {
                Digests::without_texture(change.pixels)
            }
            // A picture that cannot be read is one that the user edited, and `build` reports it.
            _ => continue,
        };
        record.insert(&picture.set, digests);
        has_changed = true;
    }
    if has_changed {
        record.write(inputs)?;
    }
    Ok(())
}

/// Returns `dir` if it is the folder `root`, so that messages show the path that the user typed.
fn as_typed(root: &Path, dir: &Path) -> PathBuf {
    let dir = source::strip_quotes(dir);
    if same_file::is_same_file(root, &dir).unwrap_or(false) {
        return dir;
    }
    root.to_owned()
}

/// Builds the changed pictures whose textures are under `scope`, which is relative to `root`.
fn build_pictures(
    root: &Path,
    scope: &Path,
    options: &BuildOptions,
    inputs: &Inputs,
) -> Result<BuildReport> {
    let found = pictures::find(root, scope, options.threads)?;
    let mut report = found.problems;
    let mut record = Record::read(root)?;
    let inspector = Inspector::new(&record).with_options(options);
    let inspect = |picture: &Picture| inspector.inspect(picture);
    let verdicts = options.threads.map(&found.pictures, inspect);

    let mut jobs = Vec::new();
    let mut has_stale_entry = false;
    for (picture, verdict) in found.pictures.iter().zip(verdicts) {
        match verdict {
            Ok(Verdict::Build(change)) => jobs.push(Job { picture, change }),
            Ok(Verdict::Unchanged) => report.unchanged += picture.textures.len(),
            Ok(Verdict::SameAsTexture(digests)) => {
                report.unchanged += picture.textures.len();
                has_stale_entry |= record.get(&picture.set).is_some();
                record.insert(&picture.set, digests);
            }
            Ok(Verdict::KeepTexture(warning)) => report.warnings.push(warning),
            Err(failure) => report.failures.push(failure),
        }
    }
    if has_stale_entry {
        report.failures.extend(record.write(inputs).err());
    }

    let encoder = SetEncoder {
        record: Mutex::new(record),
        memory: ByteSemaphore::within_process_limit(budgets::CONVERT_WORK),
        inputs,
    };
    let mut result = encoder.encode_all(jobs, options);
    result.report.merge(report);
    Ok(result)
}

/// A picture that is to be encoded.
struct Job<'a> {
    picture: &'a Picture,
    change: Change,
}

/// Replaces texture sets, and keeps the record up to date.
struct SetEncoder<'a> {
    record: Mutex<Record>,
    memory: ByteSemaphore,
    inputs: &'a Inputs,
}

impl SetEncoder<'_> {
    /// Encodes the large pictures in turn, each on all threads, and then the rest side by side.
    fn encode_all(&self, jobs: Vec<Job<'_>>, options: &BuildOptions) -> BuildReport {
        let threads = options.threads;
        let sizes = || jobs.iter().map(|job| job.change.bitmap_size);
        let progress = options.on_progress.start(jobs.iter().map(|_| 1));
        let most_for_one = sizes().sum::<u64>() / (threads.count() as u64 * PICTURES_PER_THREAD);
        let is_large = |job: &&Job<'_>| job.change.bitmap_size > most_for_one;
        let (large, small): (Vec<_>, Vec<_>) = jobs.iter().partition(is_large);

        let encode = |job: &Job<'_>, threads| {
            let _file_progress = progress.start_file(1);
            self.encode(job, threads)
        };
        let mut reports: Vec<_> = large.iter().map(|job| encode(job, threads)).collect();
        reports.extend(threads.map(&small, |job| encode(job, Threads::ONE)));

        let mut result = BuildReport::default();
        for (job, report) in large.iter().chain(&small).zip(reports) {
            match report {
                Ok(report) => {
                    result.built.push(job.picture.path.clone());
                    result.report.merge(report);
                }
                Err(failure) => result.report.failures.push(failure),
            }
        }
        result
    }

    fn encode(&self, job: &Job<'_>, threads: Threads) -> Result<Report> {
        let Job { picture, change } = job;
        let _permit = self.memory.acquire(change.bitmap_size);
        let content = FileContents::from_path(&picture.path)?;
        let texture = &picture.textures[0];
        let mut report =
            make_textures::replace_set(&content, &picture.path, texture, self.inputs, threads)?;
        report.warnings.extend(change.warning.clone());
        report.failures.extend(self.record_built(job).err());
        Ok(report)
    }

    /// Writes the record after each set, so that an interrupted build knows what it has done.
    fn record_built(&self, job: &Job<'_>) -> Result<()> {
        let digests = Digests {
            pixels: job.change.pixels,
            files: changes::digest_files(&job.picture.textures)?,
        };
        let mut record = lock(&self.record);
        record.insert(&job.picture.set, digests);
        record.write(self.inputs)
    }
}
