//! Extraction to a folder, with updates and dry runs.

use std::io::{Read, Write};
use std::mem;
use std::sync::Mutex;

use super::content::{self, Body, Files};
use super::examine;
use super::options::ExtractOptions;
use super::planned::Planned;
use super::units::{self, Unit};
use crate::archive::Entry;
use crate::convert::{Converted, Room};
use crate::error::Result;
use crate::format::{Blob, Checksum, Hasher};
use crate::ops::place::{Accepted, Placement, Placer};
use crate::ops::report::FileProgress;
use crate::ops::{Progress, Report};
use crate::parallel::lock;
use crate::read::{self, Reader, Readers, Verified};
use crate::sink::{Destination, Plan};

const COMPARE_BUFFER_SIZE: usize = 256 << 10;
/// Creating a file takes about as long as extracting this many bytes.
const EFFORT_PER_FILE: u64 = 4 << 10;

/// What an extraction would do.
pub struct DryRun {
    pub report: Report,
    /// The paths that would be written, sorted.
    pub paths: Vec<Vec<u8>>,
}

pub fn run(planned: Planned<'_>, destination: &Destination) -> Report {
    run_in_mode(planned, Some(destination), Mode::Write)
}

/// `destination` is none if the folder does not exist.
pub fn dry_run(planned: Planned<'_>, destination: Option<&Destination>) -> DryRun {
    let listed = Mutex::default();
    let report = run_in_mode(planned, destination, Mode::List(&listed));

    let mut paths = mem::take(&mut *lock(&listed));
    paths.sort();
    DryRun { report, paths }
}

enum Mode<'a> {
    Write,
    /// The paths go here, and nothing is written.
    List(&'a Mutex<Vec<Vec<u8>>>),
}

fn run_in_mode(planned: Planned<'_>, destination: Option<&Destination>, mode: Mode<'_>) -> Report {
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

    let weights = entries.iter().map(|entry| entry.weight());
    let job = Job {
        options: planned.options,
        plan: planned.plan,
        room: Room::new(),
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
    let weights = entries.iter().map(|entry| entry.weight());
    weights.fold(0, u64::saturating_add)
}

/// What all threads share.
struct Job<'a> {
    options: &'a ExtractOptions,
    plan: Plan,
    room: Room,
    progress: Progress<'a>,
    mode: Mode<'a>,
}

/// The entry that a thread is working on.
struct Source<'a> {
    blob: Blob,
    progress: FileProgress<'a>,
    /// A dry run counts an entry's weight once, however many files it gives.
    uncounted: u64,
}

/// What goes into one file.
#[derive(Clone, Copy)]
enum Content<'a> {
    /// The entry as it is, still to be decoded.
    Packed,
    /// The entry as it is, in memory already.
    Held(&'a [u8]),
    Converted(&'a Converted),
}

impl<'a> From<&'a Body> for Content<'a> {
    fn from(body: &'a Body) -> Self {
        match body {
            Body::Original(Verified::Large { .. }) => Self::Packed,
            Body::Original(Verified::Held(bytes)) => Self::Held(bytes),
            Body::Converted(converted) => Self::Converted(converted),
        }
    }
}

impl Job<'_> {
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
                Err(cause) if cause.ends_the_run() => return Err(entry.blame(cause)),
                Err(cause) => placer.report.failures.push(entry.blame(cause)),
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
            progress: self.progress.file(blob.weight()),
            uncounted: blob.weight(),
            blob,
        };
        self.options.output_path_into(entry, &mut worker.path);
        if !self.options.convert {
            return self.place(worker, placer, &mut source, Content::Packed);
        }

        if self.options.no_clobber {
            let picture = [worker.path.as_slice(), b".png"].concat();
            // Content decides on the name, but making a picture costs far more than that look.
            let is_there = !self.plan.claims(&picture) && placer.is_taken(&picture);
            if is_there && examine::is_texture(&mut worker.reader, &source.blob, &self.room)? {
                return placer.leave(&picture);
            }
        }

        let path = mem::take(&mut worker.path);
        let report = &mut placer.report;
        let Files { files, booking } = content::files_for(
            &mut worker.reader,
            entry,
            path,
            &self.plan,
            &self.room,
            report,
        )?;
        for file in files {
            worker.path = file.path;
            self.place(worker, placer, &mut source, Content::from(&file.body))?;
        }
        drop(booking);
        Ok(())
    }

    /// Sees to it that the worker's path has this content.
    fn place(
        &self,
        worker: &mut Worker<'_>,
        placer: &mut Placer<'_>,
        source: &mut Source<'_>,
        content: Content<'_>,
    ) -> Result<()> {
        if self.options.update && worker.is_right(placer, &source.blob, content)? {
            return placer.keep(&worker.path);
        }
        if self.options.no_clobber && placer.is_taken(&worker.path) {
            return placer.leave(&worker.path);
        }
        match self.mode {
            Mode::Write => placer.write_or(self.options.if_taken(), &worker.path, |file| {
                write(&mut worker.reader, source, content, file)
            }),
            Mode::List(paths) => {
                lock(paths).push(worker.path.clone());
                placer.report.count(mem::take(&mut source.uncounted));
                Ok(())
            }
        }
    }
}

fn write(
    reader: &mut Reader<'_>,
    source: &mut Source<'_>,
    content: Content<'_>,
    file: &mut dyn Write,
) -> Result<()> {
    match content {
        Content::Packed => {
            reader.stream(&source.blob, &mut |piece| {
                source.progress.advance(piece);
                Ok(file.write_all(piece)?)
            })?;
        }
        Content::Held(bytes) => file.write_all(bytes)?,
        Content::Converted(converted) => converted.write_to(file)?,
    }
    Ok(())
}

/// What one thread keeps from file to file.
struct Worker<'a> {
    reader: Reader<'a>,
    /// Where the file in hand goes.
    path: Vec<u8>,
    compare_buffer: Vec<u8>,
}

impl<'a> Worker<'a> {
    fn new(reader: Reader<'a>) -> Self {
        Self {
            reader,
            path: Vec::new(),
            compare_buffer: Vec::new(),
        }
    }

    /// Whether the file on disk has the content that would be written. Its times are never trusted.
    fn is_right(
        &mut self,
        placer: &mut Placer<'_>,
        blob: &Blob,
        content: Content<'_>,
    ) -> Result<bool> {
        let Some(existing) = placer.existing(&self.path) else {
            return Ok(false);
        };
        let wanted_size = match content {
            Content::Packed | Content::Held(_) => blob.size,
            Content::Converted(_) => None,
        };
        if wanted_size.is_some_and(|size| size != existing.size) {
            return Ok(false);
        }

        let wanted = self.wanted_checksum(blob, content)?;
        let found = self.checksum_of(existing.file.take(existing.size), &wanted);
        Ok(found == Some(wanted))
    }

    fn wanted_checksum(&mut self, blob: &Blob, content: Content<'_>) -> Result<Checksum> {
        match (content, blob.checksum) {
            (Content::Converted(converted), _) => {
                let mut hasher = Hasher::like(None);
                content::for_each_piece(converted, |piece| hasher.update(piece))?;
                Ok(hasher.finish())
            }
            (_, Some(recorded)) => Ok(recorded),
            (Content::Packed, None) => self.reader.checksum(blob, None),
            (Content::Held(bytes), None) => {
                let mut hasher = Hasher::like(None);
                hasher.update(bytes);
                Ok(hasher.finish())
            }
        }
    }

    /// None if the file cannot be read, in which case it is written anew.
    fn checksum_of(&mut self, mut file: impl Read, like: &Checksum) -> Option<Checksum> {
        let mut hasher = Hasher::like(Some(like));
        self.compare_buffer.resize(COMPARE_BUFFER_SIZE, 0);
        loop {
            match file.read(&mut self.compare_buffer).ok()? {
                0 => return Some(hasher.finish()),
                count => hasher.update(&self.compare_buffer[..count]),
            }
        }
    }
}
