//! Runs a job that writes many files into one folder, on several threads, and builds its report.
//!
//! `extract`, `convert`, `export-ship` and `params --split` all write through it.

use std::io::Write;
use std::mem;
use std::ops::ControlFlow;
use std::sync::Mutex;

use foldhash::HashSet;

use super::Report;
use crate::error::{Error, Result, error};
use crate::output::{
    CommitOutcome, Content, Decision, Destination, FileId, FolderCursor, IfExists, OpenFileBudget,
    OutputPlan, Overwrite, PathVerdict, SkipReason,
};
use crate::util::parallel::{Threads, lock};

/// The outputs of a job, after an [`OutputPlan`] has checked their paths.
pub struct Accepted<T> {
    pub plan: OutputPlan,
    /// Those that can be written in any order.
    pub unique: Vec<T>,
    /// Those whose paths differ from another only in case or accents.
    pub case_collisions: Vec<T>,
    /// A failure for each output that was refused.
    pub report: Report,
}

impl<T> Accepted<T> {
    /// Checks the paths of `outputs`, which `path_of` writes into a buffer.
    ///
    /// `with_output` adds the name of a refused output to its error.
    pub fn new(
        outputs: Vec<T>,
        path_of: impl Fn(&T, &mut Vec<u8>),
        with_output: impl Fn(Error, &T) -> Error,
    ) -> Self {
        let (plan, verdicts) = OutputPlan::new(outputs.len(), |number, path| {
            path_of(&outputs[number], path)
        });
        let mut accepted = Self {
            plan,
            unique: Vec::with_capacity(verdicts.len()),
            case_collisions: Vec::new(),
            report: Report::default(),
        };
        for (output, verdict) in outputs.into_iter().zip(verdicts) {
            match verdict {
                PathVerdict::Unique => accepted.unique.push(output),
                PathVerdict::CaseCollision => accepted.case_collisions.push(output),
                PathVerdict::Refused(refusal) => {
                    accepted.report.failures.push(with_output(refusal, &output));
                }
            }
        }
        accepted
    }

    /// Returns the job that writes these outputs into `destination`.
    pub fn job<'a>(
        &'a self,
        destination: &'a Destination<'a>,
        threads: Threads,
    ) -> WriteJob<'a, T> {
        WriteJob {
            destination: Some(destination),
            threads,
            unique: &self.unique,
            case_collisions: &self.case_collisions,
            report: self.report.clone(),
        }
    }

    /// Iterates over all accepted outputs.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.unique.iter().chain(&self.case_collisions)
    }
}

/// A list of outputs to write, and the folder for them.
pub struct WriteJob<'a, T> {
    /// `None` in a dry run that has no existing folder to compare with.
    pub destination: Option<&'a Destination<'a>>,
    pub threads: Threads,
    /// The outputs that are written in parallel.
    pub unique: &'a [T],
    /// The outputs that are written last and one at a time, because their paths may collide.
    pub case_collisions: &'a [T],
    /// The failures and warnings so far.
    pub report: Report,
}

impl<T: Sync> WriteJob<'_, T> {
    /// Calls `work` for every output, and returns the report.
    ///
    /// Each thread gets its own state from `new_state`. `cost` estimates an output's work in bytes.
    /// A failure goes into the report, and only a fatal one, such as a full disk, stops the job.
    pub fn run<S>(
        self,
        cost: impl Fn(&T) -> u64 + Sync,
        new_state: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, &mut FileWriter<'_>, &T) -> Result<()> + Sync,
    ) -> Report {
        let budget = OpenFileBudget::new(self.threads);
        let total = Mutex::new(Report::default());
        let new_writer = |colliding_files| FileWriter {
            cursor: self
                .destination
                .map(|destination| destination.cursor(budget.open_folders)),
            colliding_files,
            report: Report::default(),
            total: &total,
        };
        let step = |(state, writer): &mut (S, FileWriter<'_>), output: &T| {
            let outcome = work(state, writer, output);
            writer.record(outcome)
        };

        let parallel_state = || (new_state(), new_writer(None));
        let threads = budget.threads;
        threads.for_each(self.unique, &cost, parallel_state, step);

        let has_stopped = lock(&total).failures.iter().any(Error::is_fatal);
        if !has_stopped {
            let serial_state = || (new_state(), new_writer(Some(HashSet::default())));
            Threads::ONE.for_each(self.case_collisions, &cost, serial_state, step);
        }

        // Threads finish in any order. The sort is stable, so one file's warnings keep theirs.
        let mut written = mem::take(&mut *lock(&total));
        written
            .warnings
            .sort_by(|a, b| a.path_bytes().cmp(&b.path_bytes()));
        let mut report = self.report;
        report.merge(written);
        report.sorted()
    }
}

/// Writes files for one thread of a job, and counts them in that thread's report.
pub struct FileWriter<'a> {
    /// `None` if the job has no destination.
    cursor: Option<FolderCursor<'a>>,
    /// The files with colliding paths that this job has written. `None` for the other outputs.
    colliding_files: Option<HashSet<FileId>>,
    pub report: Report,
    /// The report of all threads, which `report` is added to on drop.
    total: &'a Mutex<Report>,
}

impl<'a> FileWriter<'a> {
    /// Writes one file completely or not at all, and replaces any file at `path`.
    ///
    /// This is for jobs that regenerate their files. Others use [`Self::write_with_policy`].
    pub fn write(
        &mut self,
        path: &[u8],
        content: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        self.write_file(path, IfExists::Replace, content).map(drop)
    }

    /// Writes one file completely or not at all, unless `overwrite` protects an existing one.
    ///
    /// A file that is kept goes into the report, so that the caller can go on to its next output.
    pub fn write_with_policy(
        &mut self,
        path: &[u8],
        overwrite: Overwrite,
        content: &mut impl Content,
    ) -> Result<()> {
        let mut decision = self.decide(path, overwrite, content)?;
        if matches!(decision, Decision::Create) {
            let outcome = self.write_file(path, IfExists::Skip, |out| content.write_to(out))?;
            if outcome == CommitOutcome::Written {
                return Ok(());
            }
            // Another program has created the file meanwhile, perhaps with the same content.
            decision = overwrite.decide_from_disk(self.cursor()?, path, content)?;
        }
        match decision {
            Decision::Create => Err(error!(Io, "not written: another program is using its name")),
            Decision::Replace => self.write(path, |out| content.write_to(out)),
            Decision::Skip(reason) => {
                self.record_skip(path, reason);
                Ok(())
            }
        }
    }

    /// Returns whether [`Self::write_with_policy`] would write the file, and reports it if not.
    pub fn would_write(
        &mut self,
        path: &[u8],
        overwrite: Overwrite,
        content: &mut impl Content,
    ) -> Result<bool> {
        let Decision::Skip(reason) = self.decide(path, overwrite, content)? else {
            return Ok(true);
        };
        self.record_skip(path, reason);
        Ok(false)
    }

    /// Tries to write a new folder as a whole, which is faster than one file at a time.
    ///
    /// Returns false, with nothing written, if the folder exists or anything fails. The caller then
    /// writes the files one by one, which merges them into the folder and reports each failure.
    pub fn try_new_folder(
        &mut self,
        folder: &[u8],
        write_files: impl FnOnce(&mut Self) -> Result<()>,
    ) -> bool {
        let cursor = self.cursor.as_mut();
        if !cursor.is_some_and(|cursor| cursor.begin_folder(folder)) {
            return false;
        }

        let earlier_report = mem::take(&mut self.report);
        let written = write_files(self);
        let folder_report = mem::replace(&mut self.report, earlier_report);

        let cursor = self.cursor.as_mut().expect("it began the folder");
        if written.is_err() || cursor.commit_folder().is_err() {
            cursor.discard_folder();
            return false;
        }
        self.report.merge(folder_report);
        true
    }

    /// Counts the file at `path` as already there. Fails if this job wrote it under another name.
    pub fn skip_existing(&mut self, path: &[u8]) -> Result<()> {
        self.check_no_collision(path)?;
        self.record_skip(path, SkipReason::AlreadyThere);
        Ok(())
    }

    /// Returns whether anything but a folder is at `path`.
    pub fn file_exists(&mut self, path: &[u8]) -> bool {
        let cursor = self.cursor.as_mut();
        cursor.is_some_and(|cursor| cursor.file_exists(path))
    }

    fn decide(
        &mut self,
        path: &[u8],
        overwrite: Overwrite,
        content: &mut impl Content,
    ) -> Result<Decision> {
        self.check_no_collision(path)?;
        match &mut self.cursor {
            Some(cursor) => overwrite.decide(cursor, path, content),
            None => Ok(Decision::Create),
        }
    }

    fn write_file(
        &mut self,
        path: &[u8],
        if_exists: IfExists,
        content: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<CommitOutcome> {
        self.check_no_collision(path)?;
        let Some(size) = self.cursor()?.write_file(path, if_exists, content)? else {
            self.check_no_collision(path)?;
            return Ok(CommitOutcome::Skipped);
        };
        self.report.add_file(size);
        self.remember_colliding_file(path);
        Ok(CommitOutcome::Written)
    }

    fn cursor(&mut self) -> Result<&mut FolderCursor<'a>> {
        let cursor = self.cursor.as_mut();
        cursor.ok_or_else(|| error!(InvalidInput, "there is no output folder"))
    }

    fn record_skip(&mut self, path: &[u8], reason: SkipReason) {
        match reason {
            SkipReason::Unchanged => {
                self.report.unchanged += 1;
                self.remember_colliding_file(path);
            }
            SkipReason::AlreadyThere => self.report.already_there += 1,
            SkipReason::Protected(failure) => self.report.failures.push(failure),
        }
    }

    /// Adds a failure to the report, and returns whether the job goes on.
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

    /// Fails if the file system resolves `path` to a file that this job wrote under another name.
    fn check_no_collision(&mut self, path: &[u8]) -> Result<()> {
        if let Some(written) = &self.colliding_files
            && !written.is_empty()
            && let Some(cursor) = &mut self.cursor
            && cursor.file_id(path).is_some_and(|id| written.contains(&id))
        {
            let collision = error!(
                Collision,
                "not written: this disk takes it for another file with the same letters"
            );
            let hint = "the names differ only in case or accents; extract one of them elsewhere";
            return Err(collision.with_hint(hint));
        }
        Ok(())
    }

    fn remember_colliding_file(&mut self, path: &[u8]) {
        if let Some(written) = &mut self.colliding_files
            && let Some(cursor) = &mut self.cursor
        {
            written.extend(cursor.file_id(path));
        }
    }
}

impl Drop for FileWriter<'_> {
    fn drop(&mut self) {
        lock(self.total).merge(mem::take(&mut self.report));
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::error::Outcome;
    use crate::output::Inputs;

    struct RaceResult {
        report: Report,
        on_disk: String,
    }

    /// Writes "ours" into a new folder, while another program saves `theirs` under the same name.
    fn race(overwrite: Overwrite, theirs: &str) -> RaceResult {
        let scratch = tempfile::tempdir().unwrap();
        let out = scratch.path().join("out");
        let destination = Destination::create(&out, &Inputs::default()).unwrap();
        let outputs = Accepted::new(
            vec!["a"],
            |name, path| *path = (*name).into(),
            |error, _| error,
        );
        let job = outputs.job(&destination, Threads::ONE);
        let work = |(): &mut (), writer: &mut FileWriter<'_>, name: &&str| {
            let mut content = |file: &mut dyn Write| -> Result<()> {
                file.write_all(b"ours")?;
                Ok(fs::write(out.join(name), theirs)?)
            };
            writer.write_with_policy(name.as_bytes(), overwrite, &mut content)
        };

        let report = job.run(|_| 1, || (), work);

        assert_eq!(fs::read_dir(&out).unwrap().count(), 1);
        let on_disk = fs::read_to_string(out.join("a")).unwrap();
        RaceResult { report, on_disk }
    }

    #[test]
    fn a_file_that_appears_while_its_name_is_being_written_is_left() {
        let result = race(Overwrite::Never, "mine");

        assert_eq!(result.on_disk, "mine");
        assert_eq!(result.report.outcome(), Outcome::Complete);
        assert_eq!((result.report.files, result.report.already_there), (0, 1));
    }

    #[test]
    fn a_different_file_that_appears_meanwhile_is_kept_and_reported() {
        let result = race(Overwrite::IfSuperseded, "mine");

        assert_eq!(result.on_disk, "mine");
        assert_eq!(result.report.outcome(), Outcome::Incomplete);
        assert_eq!(result.report.files, 0);
    }

    #[test]
    fn an_equal_file_that_appears_meanwhile_is_no_failure() {
        let result = race(Overwrite::IfSuperseded, "ours");

        assert_eq!(result.report.outcome(), Outcome::Complete);
        assert_eq!(result.report.unchanged, 1);
    }

    #[test]
    fn an_update_replaces_a_file_that_appears_meanwhile() {
        let result = race(Overwrite::IfDifferent, "mine");

        assert_eq!(result.on_disk, "ours");
        assert_eq!(result.report.files, 1);
    }
}
