//! Extraction to a folder, with `--update` and dry runs.

use std::io::Read;
use std::sync::Mutex;

use super::content::{Conversion, Pieces};
use super::{ExtractOptions, Planned};
use crate::archive::{Archive, Entry};
use crate::convert::Converted;
use crate::error::Result;
use crate::format::{Blob, Checksum, Hasher};
use crate::ops::place::{Placer, place_all};
use crate::ops::{Progress, Report};
use crate::parallel::lock;
use crate::read::{self, Reader, Readers};
use crate::sink::{Destination, Plan};

const COMPARE_BUFFER: usize = 256 << 10;

/// With `rehearsal`, the paths go there and nothing is written.
pub fn run(
    archive: &Archive,
    planned: Planned<'_, '_>,
    destination: Option<&Destination>,
    rehearsal: Option<&Mutex<Vec<Vec<u8>>>>,
    options: &ExtractOptions,
) -> Report {
    let Planned {
        plan,
        mut free,
        twins,
        report,
    } = planned;
    read::sort_by_position(&mut free);
    let progress = options
        .on_progress
        .start(free.iter().chain(&twins).map(|entry| entry.weight()));
    let (job, readers) = (
        Job {
            options,
            plan,
            progress,
            rehearsal,
        },
        Readers::new(archive),
    );
    place_all(
        (destination, archive.threads),
        (&free, &twins),
        |entry| entry.weight(),
        || Worker {
            reader: readers.reader(),
            path: Vec::new(),
            buffer: Vec::new(),
        },
        |worker, placer, entry| {
            job.extract(worker, placer, entry)
                .map_err(|error| entry.blame(error))
        },
        report,
    )
}

struct Job<'a> {
    options: &'a ExtractOptions,
    plan: Plan,
    progress: Progress<'a>,
    rehearsal: Option<&'a Mutex<Vec<Vec<u8>>>>,
}

struct Worker<'a> {
    reader: Reader<'a>,
    path: Vec<u8>,
    buffer: Vec<u8>,
}

impl Job<'_> {
    fn extract(
        &self,
        worker: &mut Worker<'_>,
        placer: &mut Placer<'_>,
        entry: &Entry<'_>,
    ) -> Result<()> {
        let blob = entry.blob();
        let mut progress = self.progress.file(blob.weight());
        self.options.output_path(entry, &mut worker.path);
        let Conversion { converted, failure } = match self.options.convert {
            true => Conversion::of(&mut worker.reader, entry, &self.plan, &mut worker.path)?,
            false => Conversion::default(),
        };
        placer.report.failures.extend(failure);

        if self.options.update && worker.is_right(placer, &blob, converted.as_ref())? {
            return placer.keep(&worker.path);
        }
        if let Some(paths) = self.rehearsal {
            lock(paths).push(worker.path.clone());
            placer.report.count(blob.weight());
            return Ok(());
        }
        placer.write(&worker.path, |file| match converted {
            Some(converted) => converted.write_to(file),
            None => {
                let mut write = |piece: &[u8]| {
                    progress.advance(piece);
                    Ok(file.write_all(piece)?)
                };
                worker.reader.stream(&blob, &mut write).map(drop)
            }
        })
    }
}

impl Worker<'_> {
    /// Whether the file on disk has the content that would be written. Its times are never trusted.
    fn is_right(
        &mut self,
        placer: &mut Placer<'_>,
        blob: &Blob,
        converted: Option<&Converted>,
    ) -> Result<bool> {
        let Some((file, size)) = placer.existing(&self.path) else {
            return Ok(false);
        };
        let wanted = match (converted, blob.checksum) {
            (Some(converted), _) => {
                let mut hasher = Hasher::like(None);
                converted.write_to(Pieces(|piece: &[u8]| hasher.update(piece)))?;
                hasher.finish()
            }
            _ if blob.size.is_some_and(|wanted| wanted != size) => return Ok(false),
            (None, Some(recorded)) => recorded,
            (None, None) => self.reader.checksum(blob, None)?,
        };
        Ok(self.checksum_of(file.take(size), &wanted) == Some(wanted))
    }

    fn checksum_of(&mut self, mut file: impl Read, like: &Checksum) -> Option<Checksum> {
        let mut hasher = Hasher::like(Some(like));
        self.buffer.resize(COMPARE_BUFFER, 0);
        loop {
            match file.read(&mut self.buffer).ok()? {
                0 => return Some(hasher.finish()),
                count => hasher.update(&self.buffer[..count]),
            }
        }
    }
}
