//! Extraction to a folder, with updates and dry runs.

use std::cell::OnceCell;
use std::io::Write;
use std::mem;
use std::sync::Mutex;

use super::content::{self, Body, Files};
use super::examine;
use super::old_build::{ConvertedFiles, OldBuild};
use super::options::ExtractOptions;
use super::planned::Planned;
use super::units::{self, Unit};
use crate::archive::Entry;
use crate::archive::read::{self, Reader, Readers, Verified};
use crate::asset::{Converted, MemoryBudget};
use crate::error::Result;
use crate::format::Blob;
use crate::ops::place::{Accepted, Placement, Placer};
use crate::ops::report::FileProgress;
use crate::ops::{Progress, Report};
use crate::output::{Content, Destination, ExistingFile, Fingerprint, Plan};
use crate::util::parallel::lock;

/// Creating a file takes about as long as extracting this many bytes.
const EFFORT_PER_FILE: u64 = 4 << 10;

/// What an extraction would do.
pub struct DryRun {
    pub report: Report,
    /// The paths that would be written, sorted.
    pub paths: Vec<Vec<u8>>,
}

pub fn run(planned: Planned<'_>, destination: &Destination, old: Option<&OldBuild<'_>>) -> Report {
    run_in_mode(planned, Some(destination), old, Mode::Write)
}

/// `destination` is none if the folder does not exist.
pub fn dry_run(
    planned: Planned<'_>,
    destination: Option<&Destination>,
    old: Option<&OldBuild<'_>>,
) -> DryRun {
    let listed = Mutex::default();
    let report = run_in_mode(planned, destination, old, Mode::List(&listed));

    let mut paths = mem::take(&mut *lock(&listed));
    paths.sort();
    DryRun { report, paths }
}

enum Mode<'a> {
    Write,
    /// The paths go here, and nothing is written.
    List(&'a Mutex<Vec<Vec<u8>>>),
}

fn run_in_mode(
    planned: Planned<'_>,
    destination: Option<&Destination>,
    old: Option<&OldBuild<'_>>,
    mode: Mode<'_>,
) -> Report {
    let Accepted {
        free: mut entries,
        twins,
    } = planned.entries;
    let options = planned.options;
    // Flattening leaves no folders, and converting makes files of unknown number and size.
    let stages_folders = matches!(mode, Mode::Write) && !options.flatten && !options.convert;
    let mut free = if stages_folders {
        units::by_folder(&entries, planned.archive.threads)
    } else {
        (0..entries.len()).map(Unit::single).collect()
    };
    for unit in &free {
        read::sort_by_position(&mut entries[unit.range()]);
    }
    free.sort_by_cached_key(|unit| read::position(entries[unit.range().start]));

    let first_twin = entries.len();
    entries.extend(twins);
    let twins: Vec<Unit> = (first_twin..entries.len()).map(Unit::single).collect();

    let weights = entries.iter().map(|entry| entry.estimated_size());
    let job = Job {
        options: planned.options,
        plan: planned.plan,
        old,
        room: MemoryBudget::new(),
        progress: planned.options.on_progress.start(weights),
        mode,
    };
    let readers = Readers::new(planned.archive);
    let placement = Placement {
        destination,
        threads: planned.archive.threads,
        free: &free,
        twins: &twins,
        report: planned.report,
    };
    placement.run(
        |unit| effort_for(&entries[unit.range()]),
        || Worker::new(readers.reader()),
        |worker, placer, unit| {
            let entries = &entries[unit.range()];
            if let Some(length) = unit.folder_length
                && job.try_new_folder(worker, placer, entries, length.into())
            {
                return Ok(());
            }
            job.extract_each(worker, placer, entries)
        },
    )
}

fn effort_for(entries: &[&Entry<'_>]) -> u64 {
    weight_of(entries).saturating_add(EFFORT_PER_FILE * entries.len() as u64)
}

fn weight_of(entries: &[&Entry<'_>]) -> u64 {
    let weights = entries.iter().map(|entry| entry.estimated_size());
    weights.fold(0, u64::saturating_add)
}

/// What all threads share.
struct Job<'a, 'o> {
    options: &'a ExtractOptions,
    plan: Plan,
    old: Option<&'a OldBuild<'o>>,
    room: MemoryBudget,
    progress: Progress<'a>,
    mode: Mode<'a>,
}

/// The entry that a thread is working on.
struct Source<'a> {
    entry: &'a Entry<'a>,
    blob: Blob,
    /// What the old build's file converts to. It is converted at most once for all its parts.
    old_conversion: OnceCell<Option<ConvertedFiles>>,
    progress: FileProgress<'a>,
    /// A dry run counts an entry's weight once, however many files it gives.
    uncounted: u64,
}

/// What goes into one file.
#[derive(Clone, Copy)]
enum Form<'a> {
    /// The entry as it is, still to be decoded.
    Packed,
    /// The entry as it is, in memory already.
    Held(&'a [u8]),
    Converted(&'a Converted),
}

impl<'a> From<&'a Body> for Form<'a> {
    fn from(body: &'a Body) -> Self {
        match body {
            Body::Original(Verified::Large { .. }) => Self::Packed,
            Body::Original(Verified::Held(bytes)) => Self::Held(bytes),
            Body::Converted(converted) => Self::Converted(converted),
        }
    }
}

impl Job<'_, '_> {
    /// See [`Placer::try_new_folder`]. The first `length` bytes of each path lead to the folder.
    fn try_new_folder(
        &self,
        worker: &mut Worker<'_>,
        placer: &mut Placer<'_>,
        entries: &[&Entry<'_>],
        length: usize,
    ) -> bool {
        let mut folder = self.options.output_path(entries[0]);
        folder.truncate(length);

        let is_written = placer.try_new_folder(&folder, |placer| {
            for entry in entries {
                self.options.output_path_into(entry, &mut worker.path);
                placer.write(&worker.path, |file| {
                    let emit = &mut |piece: &[u8]| Ok(file.write_all(piece)?);
                    worker.reader.stream(&entry.blob(), emit)?;
                    Ok(())
                })?;
            }
            Ok(())
        });
        if is_written {
            self.progress.advance(weight_of(entries));
        }
        is_written
    }

    /// Fails only with what ends the run. Other failures go into the report.
    fn extract_each(
        &self,
        worker: &mut Worker<'_>,
        placer: &mut Placer<'_>,
        entries: &[&Entry<'_>],
    ) -> Result<()> {
        for entry in entries {
            match self.extract(worker, placer, entry) {
                Ok(()) => {}
                Err(cause) if cause.is_fatal() => return Err(cause.with_entry(entry)),
                Err(cause) => placer.report.failures.push(cause.with_entry(entry)),
            }
        }
        Ok(())
    }

    fn extract(
        &self,
        worker: &mut Worker<'_>,
        placer: &mut Placer<'_>,
        entry: &Entry<'_>,
    ) -> Result<()> {
        let blob = entry.blob();
        let mut source = Source {
            progress: self.progress.file(blob.estimated_size()),
            uncounted: blob.estimated_size(),
            entry,
            blob,
            old_conversion: OnceCell::new(),
        };
        self.options.output_path_into(entry, &mut worker.path);
        if !self.options.convert {
            return self.place(worker, placer, &mut source, Form::Packed);
        }

        if self.options.no_clobber {
            let picture = [worker.path.as_slice(), b".png"].concat();
            // Content decides on the name, but making a picture costs far more than that look.
            let is_there = !self.plan.claims(&picture) && placer.is_taken(&picture);
            if is_there && examine::is_texture(&mut worker.reader, &source.blob, &self.room)? {
                return placer.skip_existing(&picture);
            }
        }

        let path = mem::take(&mut worker.path);
        let report = &mut placer.report;
        let Files { files, reservation } = content::files_for(
            &mut worker.reader,
            entry,
            path,
            &self.plan,
            &self.room,
            report,
        )?;
        for file in files {
            worker.path = file.path;
            self.place(worker, placer, &mut source, Form::from(&file.body))?;
        }
        drop(reservation);
        Ok(())
    }

    /// Writes the file at the worker's path, or lists it in a dry run.
    fn place(
        &self,
        worker: &mut Worker<'_>,
        placer: &mut Placer<'_>,
        source: &mut Source<'_>,
        form: Form<'_>,
    ) -> Result<()> {
        let path = &worker.path;
        let overwrite = self.options.overwrite();
        let mut content = EntryContent {
            options: self.options,
            old: self.old,
            reader: &mut worker.reader,
            source,
            form,
            path,
        };
        let Mode::List(paths) = self.mode else {
            return placer.write_with_policy(path, overwrite, &mut content);
        };
        if placer.would_write(path, overwrite, &mut content)? {
            lock(paths).push(path.clone());
            placer.report.count(mem::take(&mut source.uncounted));
        }
        Ok(())
    }
}

/// One of the files that an entry gives.
struct EntryContent<'a, 'o, 'r, 's> {
    options: &'a ExtractOptions,
    old: Option<&'a OldBuild<'o>>,
    reader: &'a mut Reader<'r>,
    source: &'a mut Source<'s>,
    form: Form<'a>,
    /// Where it goes.
    path: &'a [u8],
}

impl EntryContent<'_, '_, '_, '_> {
    /// Returns the fingerprint of the file that the old build would have put at this path.
    fn old_fingerprint(&self) -> Option<Fingerprint> {
        let old = self.old?;
        let entry = self.source.entry;
        if !matches!(self.form, Form::Converted(_)) {
            return old.original(&entry.path_bytes());
        }
        let convert = || old.converted(&entry.path_bytes(), &self.options.output_path(entry));
        let files = self.source.old_conversion.get_or_init(convert);
        files.as_ref()?.get(self.path).copied()
    }
}

impl Content for EntryContent<'_, '_, '_, '_> {
    fn write_to(&mut self, out: &mut dyn Write) -> Result<()> {
        match self.form {
            Form::Packed => {
                self.reader.stream(&self.source.blob, &mut |chunk| {
                    self.source.progress.advance(chunk);
                    Ok(out.write_all(chunk)?)
                })?;
            }
            Form::Held(bytes) => out.write_all(bytes)?,
            Form::Converted(converted) => converted.write_to(out)?,
        }
        Ok(())
    }

    fn fingerprint(&mut self) -> Result<Fingerprint> {
        let blob = &self.source.blob;
        match (
            self.form,
            Fingerprint::from_record(blob.size, blob.checksum),
        ) {
            (Form::Packed | Form::Held(_), Some(recorded)) => Ok(recorded),
            _ => Fingerprint::from_output(|out| self.write_to(out)),
        }
    }

    fn supersedes(&mut self, existing: &ExistingFile) -> bool {
        self.old_fingerprint()
            .is_some_and(|old| old.matches(existing))
    }

    fn verify(&mut self) -> Result<()> {
        match self.form {
            Form::Packed => self.write_to(&mut std::io::sink()),
            Form::Held(_) | Form::Converted(_) => Ok(()),
        }
    }
}

/// What one thread keeps from file to file.
struct Worker<'a> {
    reader: Reader<'a>,
    /// Where the file in hand goes.
    path: Vec<u8>,
}

impl<'a> Worker<'a> {
    fn new(reader: Reader<'a>) -> Self {
        Self {
            reader,
            path: Vec::new(),
        }
    }
}
