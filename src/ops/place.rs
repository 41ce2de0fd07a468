//! Writing many files under one folder: what `extract`, `convert` and `params --split` share.

use std::io::{self, Write};
use std::mem;
use std::ops::ControlFlow;
use std::sync::Mutex;

use foldhash::HashSet;

use super::Report;
use crate::error::{Error, Result, error};
use crate::parallel::{Threads, lock};
use crate::sink::{
    Arrival, Descriptors, Destination, Existing, Identity, IfTaken, NewFile, Verdict, Writer,
};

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

        let has_ended = lock(&total).failures.iter().any(Error::ends_the_run);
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

impl Placer<'_> {
    /// Writes one file whole, or not at all.
    pub fn write(
        &mut self,
        path: &[u8],
        content: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        self.write_or(IfTaken::Replace, path, content)
    }

    /// The same, with a say in what becomes of a file that has the name by then.
    pub fn write_or(
        &mut self,
        if_taken: IfTaken,
        path: &[u8],
        content: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        self.check_no_twin_is_there(path)?;
        let Some(writer) = &mut self.writer else {
            return Err(error!(InvalidInput, "there is no output folder"));
        };

        let mut file = LazyFile {
            writer,
            path,
            staged: None,
            size: 0,
        };
        content(&mut file)?;
        let size = file.size;

        match file.commit(if_taken)? {
            Arrival::Named => {
                self.report.count(size);
                self.remember_twin(path);
            }
            Arrival::GaveWay => self.report.already_there += 1,
        }
        Ok(())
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

    /// Counts a file as right already.
    pub fn keep(&mut self, path: &[u8]) -> Result<()> {
        self.check_no_twin_is_there(path)?;
        self.report.unchanged += 1;
        self.remember_twin(path);
        Ok(())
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

    pub fn existing(&mut self, path: &[u8]) -> Option<Existing> {
        self.writer.as_mut()?.existing(path)
    }

    /// Notes a failure, and says whether to go on.
    fn record(&mut self, outcome: Result<()>) -> ControlFlow<()> {
        let Err(failure) = outcome else {
            return ControlFlow::Continue(());
        };
        let ends_the_run = failure.ends_the_run();
        self.report.failures.push(failure);
        if ends_the_run {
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
    staged: Option<NewFile>,
    size: u64,
}

impl LazyFile<'_, '_> {
    fn commit(self, if_taken: IfTaken) -> Result<Arrival> {
        let staged = match self.staged {
            Some(staged) => staged,
            // Empty content has no first byte.
            None => self.writer.create(self.path)?,
        };
        match if_taken {
            IfTaken::Replace => staged.commit().map(|()| Arrival::Named),
            IfTaken::Leave => staged.commit_if_free(),
        }
    }
}

impl Write for LazyFile<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let staged = match &mut self.staged {
            Some(staged) => staged,
            absent => {
                // `Error::from` unwraps this again, so the caller learns the real reason.
                let created = self.writer.create(self.path).map_err(io::Error::other)?;
                absent.insert(created)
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

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_file_that_appears_while_its_name_is_being_written_is_left() {
        let scratch = tempfile::tempdir().unwrap();
        let out = scratch.path().join("out");
        let destination = Destination::create(&out).unwrap();
        let placement = Placement {
            destination: Some(&destination),
            threads: Threads::ONE,
            free: &["a"],
            twins: &[],
            report: Report::default(),
        };
        let race = |(): &mut (), placer: &mut Placer<'_>, name: &&str| {
            placer.write_or(IfTaken::Leave, name.as_bytes(), |file| {
                file.write_all(b"theirs")?;
                Ok(fs::write(out.join(name), "mine")?)
            })
        };

        let report = placement.run(|_| 1, || (), race);

        assert!(report.failures.is_empty());
        assert_eq!((report.files, report.already_there), (0, 1));
        assert_eq!(fs::read(out.join("a")).unwrap(), b"mine");
        assert_eq!(fs::read_dir(&out).unwrap().count(), 1);
    }
}
