//! Extracts to a folder, or lists in a dry run what that would write.

use std::cell::OnceCell;
use std::io::Write;
use std::mem;
use std::sync::Mutex;

use super::Extraction;
use super::batches::{self, Batch};
use super::convert::{Converted, Converter};
use super::files::Body;
use super::old_build::{ConvertedFiles, OldBuild};
use super::options::ExtractOptions;
use crate::archive::Entry;
use crate::archive::read::{self, Reader, ReaderFactory, VerifiedContent};
use crate::error::Result;
use crate::format::Blob;
use crate::ops::report::FileProgress;
use crate::ops::write_job::{FileWriter, WriteJob};
use crate::ops::{Progress, Report};
use crate::output::{Content, Destination, ExistingFile, Fingerprint, OutputPlan};
use crate::util::parallel::lock;

/// Creating a file takes about as long as extracting this many bytes.
const COST_PER_FILE: u64 = 4 << 10;

/// What an extraction would do.
pub struct DryRun {
    pub report: Report,
    /// The paths that would be written, sorted.
    pub paths: Vec<Vec<u8>>,
}

/// Extracts into `destination`. Files that still have the content of `old` are replaced.
pub fn run(
    extraction: Extraction<'_>,
    destination: &Destination,
    old: Option<&OldBuild<'_>>,
) -> Report {
    let options = extraction.options;
    let report = run_in_mode(extraction, Some(destination), old, Mode::Write);
    if let Some(kept) = &options.kept {
        kept.retain_reported(&report);
    }
    report
}

/// Lists what [`run`] would write. `destination` is `None` if the folder does not exist.
pub fn dry_run(
    extraction: Extraction<'_>,
    destination: Option<&Destination>,
    old: Option<&OldBuild<'_>>,
) -> DryRun {
    let listed = Mutex::default();
    let report = run_in_mode(extraction, destination, old, Mode::List(&listed));

    let mut paths = mem::take(&mut *lock(&listed));
    paths.sort();
    DryRun { report, paths }
}

enum Mode<'a> {
    Write,
    /// A dry run, which collects the paths here.
    List(&'a Mutex<Vec<Vec<u8>>>),
}

fn run_in_mode(
    extraction: Extraction<'_>,
    destination: Option<&Destination>,
    old: Option<&OldBuild<'_>>,
    mode: Mode<'_>,
) -> Report {
    let mut entries = extraction.entries.unique;
    let options = extraction.options;
    // Flattening leaves no folders, and converting makes files of unknown number and size.
    let stages_folders = matches!(mode, Mode::Write) && !options.flatten && !options.convert;
    let mut batches = if stages_folders {
        batches::by_folder(&entries, extraction.archive.threads)
    } else {
        (0..entries.len()).map(Batch::single).collect()
    };
    for batch in &batches {
        read::sort_by_offset(&mut entries[batch.range()]);
    }
    batches.sort_by_cached_key(|batch| read::offset_key(entries[batch.range().start]));

    let first_collision = entries.len();
    entries.extend(extraction.entries.case_collisions);
    let collisions: Vec<Batch> = (first_collision..entries.len())
        .map(Batch::single)
        .collect();

    let sizes = entries.iter().map(|entry| entry.estimated_size());
    let job = FolderJob {
        options,
        plan: extraction.entries.plan,
        old,
        converter: Converter::from_options(options),
        progress: options.on_progress.start(sizes),
        mode,
    };
    let readers = ReaderFactory::new(extraction.archive);
    let write_job = WriteJob {
        destination,
        threads: extraction.archive.threads,
        unique: &batches,
        case_collisions: &collisions,
        report: extraction.entries.report,
    };
    write_job.run(
        |batch| cost(&entries[batch.range()]),
        || Worker {
            reader: readers.reader(),
            path: Vec::new(),
        },
        |worker, writer, batch| {
            let entries = &entries[batch.range()];
            if let Some(length) = batch.folder_length
                && job.try_new_folder(worker, writer, entries, length.into())
            {
                return Ok(());
            }
            job.extract_each(worker, writer, entries)
        },
    )
}

/// Estimates the work of extracting these entries, in bytes.
fn cost(entries: &[&Entry<'_>]) -> u64 {
    total_size(entries).saturating_add(COST_PER_FILE * entries.len() as u64)
}

fn total_size(entries: &[&Entry<'_>]) -> u64 {
    let sizes = entries.iter().map(|entry| entry.estimated_size());
    sizes.fold(0, u64::saturating_add)
}

/// What all threads share.
struct FolderJob<'a, 'o> {
    options: &'a ExtractOptions,
    plan: OutputPlan,
    old: Option<&'a OldBuild<'o>>,
    converter: Option<Converter>,
    progress: Progress<'a>,
    mode: Mode<'a>,
}

/// The entry that a thread is working on.
struct CurrentEntry<'a> {
    entry: &'a Entry<'a>,
    blob: Blob,
    /// What the old build's file converts to. It is converted at most once for all its parts.
    old_conversion: OnceCell<Option<ConvertedFiles>>,
    progress: FileProgress<'a>,
    /// The size that a dry run has yet to report.
    /// It counts once, however many files the entry gives.
    unreported_size: u64,
}

/// Where the bytes of an output file come from.
#[derive(Clone, Copy)]
enum FileData<'a> {
    /// The entry as it is, still to be decoded.
    Packed,
    /// The entry as it is, in memory already.
    InMemory(&'a [u8]),
    Converted(&'a Converted),
}

impl<'a> From<&'a Body> for FileData<'a> {
    fn from(body: &'a Body) -> Self {
        match body {
            Body::Original(VerifiedContent::Large { .. }) => Self::Packed,
            Body::Original(VerifiedContent::InMemory(bytes)) => Self::InMemory(bytes),
            Body::Converted(converted) => Self::Converted(converted),
        }
    }
}

impl FolderJob<'_, '_> {
    /// Tries to write a batch as one new folder. `length` is the length of the folder's path.
    fn try_new_folder(
        &self,
        worker: &mut Worker<'_>,
        writer: &mut FileWriter<'_>,
        entries: &[&Entry<'_>],
        length: usize,
    ) -> bool {
        let mut folder = self.options.output_path(entries[0]);
        folder.truncate(length);

        let is_written = writer.try_new_folder(&folder, |writer| {
            for entry in entries {
                self.options.stop.check()?;
                self.options.output_path_into(entry, &mut worker.path);
                writer.write(&worker.path, |file| {
                    let emit = &mut |chunk: &[u8]| Ok(file.write_all(chunk)?);
                    worker.reader.stream(&entry.blob(), emit)?;
                    Ok(())
                })?;
            }
            Ok(())
        });
        if is_written {
            self.progress.advance(total_size(entries));
        }
        is_written
    }

    /// Extracts the entries one by one. Errors go into the report, unless they are fatal.
    fn extract_each(
        &self,
        worker: &mut Worker<'_>,
        writer: &mut FileWriter<'_>,
        entries: &[&Entry<'_>],
    ) -> Result<()> {
        for entry in entries {
            self.options.stop.check()?;
            match self.extract(worker, writer, entry) {
                Ok(()) => {}
                Err(cause) if cause.is_fatal() => return Err(cause.with_entry(entry)),
                Err(cause) => writer.report.failures.push(cause.with_entry(entry)),
            }
        }
        Ok(())
    }

    fn extract(
        &self,
        worker: &mut Worker<'_>,
        writer: &mut FileWriter<'_>,
        entry: &Entry<'_>,
    ) -> Result<()> {
        let blob = entry.blob();
        let mut current = CurrentEntry {
            progress: self.progress.start_file(blob.estimated_size()),
            unreported_size: blob.estimated_size(),
            entry,
            blob,
            old_conversion: OnceCell::new(),
        };
        self.options.output_path_into(entry, &mut worker.path);
        let Some(converter) = &self.converter else {
            return self.write_or_list(worker, writer, &mut current, FileData::Packed);
        };

        if self.options.no_clobber {
            let png_path = [worker.path.as_slice(), b".png"].concat();
            // Checking that the content is a texture is far cheaper than converting it.
            let png_exists = !self.plan.claims(&png_path) && writer.file_exists(&png_path);
            if png_exists && converter.is_texture(&mut worker.reader, &current.blob)? {
                return writer.skip_existing(&png_path);
            }
        }

        let path = mem::take(&mut worker.path);
        let report = &mut writer.report;
        let converted = converter.files_for(&mut worker.reader, entry, path, &self.plan, report)?;
        for file in converted.files {
            worker.path = file.path;
            self.write_or_list(worker, writer, &mut current, FileData::from(&file.body))?;
        }
        Ok(())
    }

    /// Writes the file at the worker's path, or lists it in a dry run.
    fn write_or_list(
        &self,
        worker: &mut Worker<'_>,
        writer: &mut FileWriter<'_>,
        current: &mut CurrentEntry<'_>,
        data: FileData<'_>,
    ) -> Result<()> {
        let path = &worker.path;
        let overwrite = self.options.overwrite();
        let mut content = EntryContent {
            options: self.options,
            old: self.old,
            reader: &mut worker.reader,
            current,
            data,
            path,
        };
        let Mode::List(paths) = self.mode else {
            return writer.write_with_policy(path, overwrite, &mut content);
        };
        if writer.would_write(path, overwrite, &mut content)? {
            if current.blob.is_record() {
                // A record's size is known only once its XML is written.
                current.unreported_size = worker.reader.stream(&current.blob, &mut |_| Ok(()))?;
            }
            lock(paths).push(path.clone());
            writer
                .report
                .add_file(mem::take(&mut current.unreported_size));
        }
        Ok(())
    }
}

/// One of the files that an entry gives.
struct EntryContent<'a, 'o, 'r, 's> {
    options: &'a ExtractOptions,
    old: Option<&'a OldBuild<'o>>,
    reader: &'a mut Reader<'r>,
    current: &'a mut CurrentEntry<'s>,
    data: FileData<'a>,
    /// Where it goes.
    path: &'a [u8],
}

impl EntryContent<'_, '_, '_, '_> {
    /// Returns the fingerprint of the file that the old build would have put at this path.
    fn old_fingerprint(&self) -> Option<Fingerprint> {
        let old = self.old?;
        let entry = self.current.entry;
        if !matches!(self.data, FileData::Converted(_)) {
            return old.original(&entry.path_bytes());
        }
        let convert = || old.converted(&entry.path_bytes(), &self.options.output_path(entry));
        let files = self.current.old_conversion.get_or_init(convert);
        files.as_ref()?.get(self.path).copied()
    }
}

impl Content for EntryContent<'_, '_, '_, '_> {
    fn write_to(&mut self, out: &mut dyn Write) -> Result<()> {
        let mut out = self.options.stop.guard(out);
        match self.data {
            FileData::Packed => {
                self.reader.stream(&self.current.blob, &mut |chunk| {
                    self.current.progress.advance(chunk);
                    Ok(out.write_all(chunk)?)
                })?;
            }
            FileData::InMemory(bytes) => out.write_all(bytes)?,
            FileData::Converted(converted) => converted.write_to(out)?,
        }
        Ok(())
    }

    fn fingerprint(&mut self) -> Result<Fingerprint> {
        let blob = &self.current.blob;
        let recorded = Fingerprint::from_record(blob.size, blob.checksum);
        match (self.data, recorded) {
            (FileData::Packed | FileData::InMemory(_), Some(recorded)) => Ok(recorded),
            _ => Fingerprint::from_output(|out| self.write_to(out)),
        }
    }

    fn supersedes(&mut self, existing: &ExistingFile) -> bool {
        let replaceable = self.options.replaceable.as_ref();
        if replaceable.is_some_and(|files| files.contains(self.path, existing)) {
            return true;
        }
        let old = self.old_fingerprint();
        if old.is_some_and(|old| old.matches(existing)) {
            return true;
        }
        if let Some(kept) = &self.options.kept {
            kept.insert(self.path, existing);
        }
        false
    }

    fn verify(&mut self) -> Result<()> {
        match self.data {
            FileData::Packed => self.write_to(&mut std::io::sink()),
            FileData::InMemory(_) | FileData::Converted(_) => Ok(()),
        }
    }
}

/// What one thread keeps from file to file.
struct Worker<'a> {
    reader: Reader<'a>,
    /// The output path of the current file.
    path: Vec<u8>,
}
