//! Writing many files under one folder: what `extract`, `convert` and `params --split` share.

mod fingerprint;
mod overwrite;

use std::io::{self, Write};
use std::mem;
use std::ops::ControlFlow;
use std::sync::Mutex;

use foldhash::HashSet;

pub use fingerprint::Fingerprint;
pub use overwrite::{Content, Overwrite};

use super::Report;
use crate::error::{Error, Result, error};
use crate::output::{
    CommitOutcome, Descriptors, Destination, Identity, IfTaken, NewFile, Verdict, Writer,
};
use crate::util::parallel::{Threads, lock};

/// The outputs that a plan did not refuse.
pub struct Accepted<T> {
    pub free: Vec<T>,
    /// See [`Verdict::Twin`].
    pub twins: Vec<T>,
}

impl<T> Accepted<T> {
    /// Sorts outputs by their verdicts, and hands the refused ones to `refuse`.
    pub fn by_verdict(
        outputs: impl IntoIterator<Item = T>,
        verdicts: Vec<Verdict>,
        mut refuse: impl FnMut(T, Error),
    ) -> Self {
        let mut free = Vec::with_capacity(verdicts.len());
        let mut twins = Vec::new();
        for (output, verdict) in outputs.into_iter().zip(verdicts) {
            match verdict {
                Verdict::Free => free.push(output),
                Verdict::Twin => twins.push(output),
                Verdict::Refused(refusal) => refuse(output, refusal),
            }
        }
        Self { free, twins }
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.free.iter().chain(&self.twins)
    }
}

/// Outputs, and where they go.
pub struct Placement<'a, T> {
    /// None for a job that writes nothing and has no folder to look at.
    pub destination: Option<&'a Destination<'a>>,
    pub threads: Threads,
    pub free: &'a [T],
    pub twins: &'a [T],
    /// What has come up so far.
    pub report: Report,
}

impl<T: Sync> Placement<'_, T> {
    /// Runs `work` on the free outputs in parallel, then on the twins one at a time.
    ///
    /// Each thread has a state of its own. A failure goes into the report, and only a full disk
    /// ends the run.
    pub fn run<S>(
        self,
        weight: impl Fn(&T) -> u64 + Sync,
        new_state: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, &mut Placer<'_>, &T) -> Result<()> + Sync,
    ) -> Report {
        let descriptors = Descriptors::share_among(self.threads);
        let total = Mutex::new(Report::default());
        let new_placer = |placed_twins| Placer {
            writer: self
                .destination
                .map(|destination| destination.writer(descriptors.open_folders)),
            placed_twins,
            report: Report::default(),
            total: &total,
        };
        let step = |(state, placer): &mut (S, Placer<'_>), output: &T| {
            let outcome = work(state, placer, output);
            placer.record(outcome)
        };

        let for_free = || (new_state(), new_placer(None));
        descriptors
            .threads
            .for_each(self.free, &weight, for_free, step);

        let has_ended = lock(&total).failures.iter().any(Error::is_fatal);
        if !has_ended {
            let for_twins = || (new_state(), new_placer(Some(HashSet::default())));
            Threads::ONE.for_each(self.twins, &weight, for_twins, step);
        }

        // Threads finish in any order. The sort is stable, so one file's warnings keep theirs.
        let mut placed = mem::take(&mut *lock(&total));
        placed
            .warnings
            .sort_by(|a, b| a.subject().cmp(&b.subject()));
        let mut report = self.report;
        report.merge(placed);
        report.sorted()
    }
}

/// One thread's way to the destination, and its part of the report.
pub struct Placer<'a> {
    /// None where there is no destination.
    writer: Option<Writer<'a>>,
    /// While twins are written: those that this run has put in place.
    placed_twins: Option<HashSet<Identity>>,
    pub report: Report,
    /// Takes `report` when the thread is done.
    total: &'a Mutex<Report>,
}

impl<'a> Placer<'a> {
    /// Writes one file whole or not at all, in place of any file that has its path.
    ///
    /// This is for jobs whose purpose is to write their files again. Others use [`Self::place`].
    pub fn write(
        &mut self,
        path: &[u8],
        content: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        self.write_or(IfTaken::Replace, path, content).map(drop)
    }

    /// Writes one file, and counts it if it gets its name.
    fn write_or(
        &mut self,
        if_taken: IfTaken,
        path: &[u8],
        content: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<CommitOutcome> {
        self.check_no_twin_is_there(path)?;
        let mut file = LazyFile {
            writer: self.writer()?,
            path,
            if_taken,
            staged: None,
            size: 0,
        };
        content(&mut file)?;
        let size = file.size;

        let arrival = file.commit()?;
        if arrival == CommitOutcome::Written {
            self.report.count(size);
            self.remember_twin(path);
        }
        Ok(arrival)
    }

    fn writer(&mut self) -> Result<&mut Writer<'a>> {
        let writer = self.writer.as_mut();
        writer.ok_or_else(|| error!(InvalidInput, "there is no output folder"))
    }

    /// Writes a folder that does not exist yet whole, or not at all, and says which.
    ///
    /// This is quicker than writing its files one by one. Whatever stands in the way, the caller
    /// is to do that instead, which merges with what is there and tells what is wrong.
    pub fn try_new_folder(
        &mut self,
        folder: &[u8],
        files: impl FnOnce(&mut Self) -> Result<()>,
    ) -> bool {
        let is_held_back = self
            .writer
            .as_mut()
            .is_some_and(|writer| writer.hold_back(folder));
        if !is_held_back {
            return false;
        }

        let earlier = mem::take(&mut self.report);
        let written = files(self);
        let of_folder = mem::replace(&mut self.report, earlier);

        let writer = self.writer.as_mut().expect("it holds the folder back");
        if written.is_err() || writer.release().is_err() {
            writer.discard();
            return false;
        }
        self.report.merge(of_folder);
        true
    }

    /// Counts a file as there already, unless it is a twin that this run wrote.
    pub fn leave(&mut self, path: &[u8]) -> Result<()> {
        self.check_no_twin_is_there(path)?;
        self.report.already_there += 1;
        Ok(())
    }

    pub fn is_taken(&mut self, path: &[u8]) -> bool {
        let writer = self.writer.as_mut();
        writer.is_some_and(|writer| writer.is_taken(path))
    }

    /// Notes a failure, and says whether to go on.
    fn record(&mut self, outcome: Result<()>) -> ControlFlow<()> {
        let Err(failure) = outcome else {
            return ControlFlow::Continue(());
        };
        let is_fatal = failure.is_fatal();
        self.report.failures.push(failure);
        if is_fatal {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }

    fn check_no_twin_is_there(&mut self, path: &[u8]) -> Result<()> {
        if !self.leads_to_placed_twin(path) {
            return Ok(());
        }
        let collision = error!(
            Collision,
            "not written: this disk takes it for another file with the same letters"
        );
        Err(collision
            .with_hint("the names differ only in case or accents; extract one of them elsewhere"))
    }

    fn leads_to_placed_twin(&mut self, path: &[u8]) -> bool {
        if let Some(placed) = &self.placed_twins
            && !placed.is_empty()
            && let Some(writer) = &mut self.writer
            && let Some(identity) = writer.identity(path)
        {
            return placed.contains(&identity);
        }
        false
    }

    fn remember_twin(&mut self, path: &[u8]) {
        if let Some(placed) = &mut self.placed_twins
            && let Some(writer) = &mut self.writer
            && let Some(identity) = writer.identity(path)
        {
            placed.insert(identity);
        }
    }
}

impl Drop for Placer<'_> {
    fn drop(&mut self) {
        lock(self.total).merge(mem::take(&mut self.report));
    }
}

/// Is created at the first byte, so content that fails before that leaves no folder behind.
struct LazyFile<'a, 'w> {
    writer: &'a mut Writer<'w>,
    path: &'a [u8],
    if_taken: IfTaken,
    staged: Option<NewFile>,
    size: u64,
}

impl LazyFile<'_, '_> {
    fn commit(self) -> Result<CommitOutcome> {
        let staged = match self.staged {
            Some(staged) => staged,
            // Empty content has no first byte.
            None => self.writer.create(self.if_taken, self.path)?,
        };
        match self.if_taken {
            IfTaken::Replace => staged.commit().map(|()| CommitOutcome::Written),
            IfTaken::Leave => staged.commit_if_free(),
        }
    }
}

impl Write for LazyFile<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let staged = match &mut self.staged {
            Some(staged) => staged,
            absent => {
                let created = self.writer.create(self.if_taken, self.path);
                // `Error::from` unwraps this again, so the caller learns the real reason.
                absent.insert(created.map_err(io::Error::other)?)
            }
        };
        let count = staged.file().write(bytes)?;
        self.size += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
