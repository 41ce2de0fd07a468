//! Writing many files under one folder: what `extract`, `convert` and `params --split` share.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::Mutex;

use foldhash::HashSet;

use super::Report;
use crate::error::{Error, Result, error};
use crate::parallel::{Threads, lock};
use crate::sink::{Destination, Identity, Verdict, Writer};

/// Sorts outputs by their verdicts into the free and the twins. Refusals go into `report`.
pub fn by_verdict<T>(
    outputs: impl IntoIterator<Item = T>,
    verdicts: Vec<Verdict>,
    blame: impl Fn(&T, Error) -> Error,
    report: &mut Report,
) -> (Vec<T>, Vec<T>) {
    let (mut free, mut twins) = (Vec::with_capacity(verdicts.len()), Vec::new());
    for (output, verdict) in outputs.into_iter().zip(verdicts) {
        match verdict {
            Verdict::Free => free.push(output),
            Verdict::Twin => twins.push(output),
            Verdict::Refused(error) => report.failures.push(blame(&output, error)),
        }
    }
    (free, twins)
}

/// One thread's way to the destination, and its part of the report.
pub struct Placer<'a> {
    /// None in a dry run whose destination does not exist.
    writer: Option<Writer<'a>>,
    /// While twins are written: the files that this run has put in place.
    placed: Option<HashSet<Identity>>,
    pub report: Report,
    total: &'a Mutex<Report>,
}

impl Placer<'_> {
    /// Writes one file whole, or not at all.
    pub fn write(
        &mut self,
        path: &[u8],
        content: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        self.check_unplaced(path)?;
        let writer = self
            .writer
            .as_mut()
            .ok_or_else(|| error!(InvalidInput, "there is no output folder"))?;
        let mut file = LazyFile {
            writer,
            path,
            staged: None,
            size: 0,
        };
        let written = content(&mut file);
        // The reason that the file could not be made is better than the I/O error that stood in for it.
        let staged = match (file.staged.take(), written) {
            (Some(Err(error)), _) | (_, Err(error)) => return Err(error),
            (Some(Ok(staged)), Ok(())) => staged,
            (None, Ok(())) => file.writer.create(path)?,
        };
        staged.commit()?;
        self.report.count(file.size);
        self.mark_placed(path);
        Ok(())
    }

    /// Counts a file as right already.
    pub fn keep(&mut self, path: &[u8]) -> Result<()> {
        self.check_unplaced(path)?;
        self.report.unchanged += 1;
        self.mark_placed(path);
        Ok(())
    }

    pub fn existing(&mut self, path: &[u8]) -> Option<(std::fs::File, u64)> {
        let existing: crate::sink::Existing = self.writer.as_mut()?.existing(path)?;
        Some((existing.file, existing.size))
    }

    fn check_unplaced(&mut self, path: &[u8]) -> Result<()> {
        match self.placed.as_ref().zip(self.writer.as_mut()) {
            Some((placed, writer)) if !placed.is_empty() => match writer.identity(path) {
                Some(file) if placed.contains(&file) => Err(error!(
                    Collision,
                    "not written: this disk takes it for another file with the same letters"
                )
                .with_hint(
                    "the names differ only in case or accents; extract one of them elsewhere",
                )),
                _ => Ok(()),
            },
            _ => Ok(()),
        }
    }

    fn mark_placed(&mut self, path: &[u8]) {
        if let Some((placed, writer)) = self.placed.as_mut().zip(self.writer.as_mut()) {
            placed.extend(writer.identity(path));
        }
    }
}

impl Drop for Placer<'_> {
    fn drop(&mut self) {
        let (mut total, part) = (lock(self.total), &mut self.report);
        total.files += part.files;
        total.bytes += part.bytes;
        total.unchanged += part.unchanged;
        total.failures.append(&mut part.failures);
    }
}

/// Is created at the first byte, so content that fails before that leaves no folder behind.
struct LazyFile<'a, 'w> {
    writer: &'a mut Writer<'w>,
    path: &'a [u8],
    staged: Option<Result<crate::sink::Staged>>,
    size: u64,
}

impl Write for LazyFile<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let staged = self
            .staged
            .get_or_insert_with(|| self.writer.create(self.path));
        let count = staged
            .as_mut()
            .map_err(|_| io::ErrorKind::Other)?
            .file
            .write(bytes)?;
        self.size += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Runs `work` on the free outputs in parallel, then on the twins one at a time. A full disk ends it.
pub fn place_all<T: Sync, S>(
    (destination, threads): (Option<&Destination>, Threads),
    (free, twins): (&[T], &[T]),
    weight: impl Fn(&T) -> u64 + Sync,
    state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, &mut Placer<'_>, &T) -> Result<()> + Sync,
    report: Report,
) -> Report {
    let total = Mutex::new(report);
    for (outputs, threads, are_twins) in [(free, threads, false), (twins, Threads::ONE, true)] {
        let placer = || Placer {
            writer: destination.map(Destination::writer),
            placed: are_twins.then(HashSet::default),
            report: Report::default(),
            total: &total,
        };
        threads.for_each(
            outputs,
            &weight,
            || (state(), placer()),
            |(state, placer), output| {
                let Err(failure) = work(state, placer, output) else {
                    return ControlFlow::Continue(());
                };
                let flow = if failure.ends_the_run() {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                };
                placer.report.failures.push(failure);
                flow
            },
        );
        if lock(&total).failures.iter().any(Error::ends_the_run) {
            break;
        }
    }
    std::mem::take(&mut *lock(&total)).sorted()
}
