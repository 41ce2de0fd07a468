//! Holds the settings of one run, prints its messages to standard error, and computes its exit
//! status.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::num::NonZeroUsize;
use std::process::ExitCode;
use std::time::Instant;

use clap::builder::styling::{AnsiColor, Style};
use indicatif::{HumanBytes, ProgressBar, ProgressFinish, ProgressStyle};

use super::args::GlobalArgs;
use super::{hints, process};
use crate::archive::{Archive, Entry};
use crate::error::{Error, ErrorKind, Outcome, Result, Warning};
use crate::format::Diagnostics;
use crate::ops::{ProgressCallback, Report};
use crate::output::Inputs;
use crate::select::Patterns;
use crate::util::parallel::Threads;
use crate::util::text::{Escaped, pluralize};

/// How many of the files that were not replaced are named. The others are only counted.
const MAX_KEPT_FILES_SHOWN: usize = 5;

/// What exit status 1 means for a command.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ExitOneMeaning {
    /// Something that was asked for was left out.
    Incomplete,
    /// Nothing matched, or there are differences. An incomplete run cannot tell, so it gives 2.
    NegativeResult,
    /// The command does all of its job or fails, so it gives only 0 and 2.
    Unused,
}

/// The state of one run. Every message goes through it, so that each failure affects the exit
/// status.
pub struct Session {
    /// The value of `-j`.
    pub thread_count: Option<NonZeroUsize>,
    /// The files that this run reads. Every job that writes gets them.
    pub inputs: Inputs,
    quiet: bool,
    exit_one: ExitOneMeaning,
    outcome: Cell<Outcome>,
    is_negative: Cell<bool>,
    printed_hints: RefCell<HashSet<String>>,
    bar: RefCell<Option<ProgressBar>>,
    started: Instant,
}

impl Session {
    /// Starts a run, and the clock for its summary.
    pub fn new(options: &GlobalArgs, exit_one: ExitOneMeaning) -> Self {
        Self {
            thread_count: options.threads,
            inputs: Inputs::default(),
            quiet: options.quiet,
            exit_one,
            outcome: Cell::default(),
            is_negative: Cell::default(),
            printed_hints: RefCell::default(),
            bar: RefCell::default(),
            started: Instant::now(),
        }
    }

    /// Returns the threads that jobs may use.
    pub fn threads(&self) -> Threads {
        Threads::new(self.thread_count)
    }

    /// Returns the worst outcome that has been recorded so far.
    pub fn outcome(&self) -> Outcome {
        self.outcome.get()
    }

    /// Records the outcome of one part of the run. Reporting a failure does this too.
    pub fn record(&self, outcome: Outcome) {
        self.outcome.set(self.outcome().max(outcome));
    }

    /// Records that a search found nothing, or that a comparison found differences.
    pub fn record_negative_result(&self) {
        self.is_negative.set(true);
    }

    /// Reports the error that ended the command, if any, and returns the exit status.
    pub fn finish(self, result: anyhow::Result<()>) -> ExitCode {
        if let Err(failure) = result {
            self.report_fatal(failure);
        }
        let status = match self.outcome() {
            Outcome::Complete if self.is_negative.get() => 1,
            Outcome::Complete => 0,
            Outcome::Incomplete if self.exit_one == ExitOneMeaning::Incomplete => 1,
            Outcome::Incomplete | Outcome::Failed => 2,
        };
        ExitCode::from(status)
    }

    /// Reports the error that ended a command, prefixed with any context that the command added.
    fn report_fatal(&self, failure: anyhow::Error) {
        let mut context = String::new();
        for link in failure.chain() {
            // The library's text already holds its cause, so the chain is not followed past it.
            if let Some(error) = link.downcast_ref::<Error>() {
                return self.fail_with_text(error, format_args!("{context}{error}"));
            }
            context += &format!("{link}: ");
        }
        let error = match failure.downcast::<std::io::Error>() {
            Ok(cause) => Error::from(cause),
            Err(usage_error) => ErrorKind::InvalidInput.error(format_args!("{usage_error:#}")),
        };
        self.fail(&error);
    }

    /// Prints an error and records it for the exit status. The run continues.
    ///
    /// A closed pipe is ignored, since `depack ls | head` is no failure.
    pub fn fail(&self, error: &Error) {
        self.fail_with_text(error, error);
    }

    fn fail_with_text(&self, error: &Error, text: impl Display) {
        if error.kind() == ErrorKind::ClosedPipe {
            return;
        }
        self.record(Outcome::from_failure(error));
        self.print_labeled("error", AnsiColor::Red, text);
        self.print_hint(error);
    }

    /// Calls [`Self::fail`] for each error.
    pub fn fail_each(&self, errors: &[Error]) {
        for error in errors {
            self.fail(error);
        }
    }

    /// Calls [`Self::warn`] for each warning.
    pub fn warn_each(&self, warnings: &[Warning]) {
        for warning in warnings {
            self.warn(warning);
        }
    }

    /// Prints a warning, even with `--quiet`. It does not affect the exit status.
    pub fn warn(&self, warning: &Warning) {
        self.print_labeled("warning", AnsiColor::Yellow, warning);
    }

    /// Prints a note, unless `--quiet` is given.
    pub fn note(&self, text: impl Display) {
        if !self.quiet {
            self.print_labeled("note", AnsiColor::Cyan, text);
        }
    }

    /// Prints the hint for `error` once in a run, because a thousand files may fail in the same
    /// way.
    fn print_hint(&self, error: &Error) {
        let Some(hint) = hints::hint_for(error) else {
            return;
        };
        let is_new = self.printed_hints.borrow_mut().insert(hint.clone());
        if is_new {
            self.print_labeled("hint", AnsiColor::Cyan, hint);
        }
    }

    fn print_labeled(&self, label: &str, color: AnsiColor, text: impl Display) {
        let style = Style::new().bold().fg_color(Some(color.into()));
        let text = text.to_string();
        let text = Escaped(text.as_bytes());
        self.print_line(format_args!("{style}{label}:{style:#} {text}"));
    }

    /// Prints a line to standard error, even with `--quiet`.
    pub fn print_line(&self, line: impl Display) {
        self.end_progress();
        _ = anstream::stderr().write_all(format!("{line}\n").as_bytes());
    }

    /// Prints a line without a label, unless `--quiet` is given.
    pub fn print_status(&self, line: impl Display) {
        if !self.quiet {
            self.print_line(line);
        }
    }

    /// Reports a job's warnings and failures, and then prints its summary.
    pub fn report_and_summarize(&self, verb: &str, report: &Report) {
        self.report(report);
        self.summarize(verb, report);
    }

    /// Reports a job's warnings and failures.
    pub fn report(&self, report: &Report) {
        self.warn_each(&report.warnings);
        let failures = report.failures.iter();
        let (kept, others): (Vec<_>, Vec<_>) = failures.partition(|error| error.is_kept_file());
        self.report_kept(&kept);
        for failure in others {
            self.fail(failure);
        }
    }

    /// Reports the files that were not replaced. Only the first few are named, because a whole
    /// folder from another build may differ.
    fn report_kept(&self, kept: &[&Error]) {
        let Some(first) = kept.first() else {
            return;
        };
        self.record(Outcome::from_failure(first));
        for failure in kept.iter().take(MAX_KEPT_FILES_SHOWN) {
            self.print_labeled("error", AnsiColor::Red, failure);
        }
        if kept.len() > MAX_KEPT_FILES_SHOWN {
            let more = pluralize(kept.len() - MAX_KEPT_FILES_SHOWN, "more file");
            self.print_labeled("error", AnsiColor::Red, format_args!("{more} not replaced"));
        }
        self.print_hint(first);
    }

    /// Prints a line such as "extracted 3 files (1 MiB) in 0.10 s", unless a fatal error ended the
    /// job.
    pub fn summarize(&self, verb: &str, report: &Report) {
        if report.failures.iter().any(Error::is_fatal) {
            return;
        }
        let files = pluralize(report.files, "file");
        let bytes = HumanBytes(report.bytes);
        let seconds = self.started.elapsed().as_secs_f64();

        let mut line = format!("{verb} {files} ({bytes}) in {seconds:.2} s");
        if report.unchanged > 0 {
            line += &format!(", {} unchanged", report.unchanged);
        }
        if report.already_there > 0 {
            line += &format!(", {} already there", report.already_there);
        }
        let kept = report.kept_files();
        if kept > 0 {
            line += &format!(", {kept} not replaced");
        }
        let errors = report.failures.len() - kept;
        if errors > 0 {
            line += &format!(", {}", pluralize(errors, "error"));
        }
        self.print_status(line);
    }

    /// Shows a progress bar in bytes, if there is a terminal. The next message removes it.
    pub fn progress(&self) -> ProgressCallback {
        self.progress_with_template("{wide_bar} {bytes}/{total_bytes}  {bytes_per_sec}  {eta} left")
    }

    /// Shows a progress bar that counts files, for a job that cannot know their sizes.
    pub fn progress_in_files(&self) -> ProgressCallback {
        self.progress_with_template("{wide_bar} {pos}/{len}  {eta} left")
    }

    fn progress_with_template(&self, template: &str) -> ProgressCallback {
        if self.quiet || !std::io::stderr().is_terminal() {
            return ProgressCallback::default();
        }
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        let bar = ProgressBar::no_length()
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        self.bar.replace(Some(bar.clone()));
        ProgressCallback::new(move |done, total| {
            if done == 0 || bar.length().is_none() {
                bar.set_length(total);
            }
            bar.set_position(done);
        })
    }

    /// Removes the progress bar, if there is one.
    pub fn end_progress(&self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }

    /// Makes Ctrl-C remove unfinished files. Call it before writing files, and after any prompt.
    pub fn clean_up_on_interrupt(&self) {
        process::install_cleanup();
    }

    /// Reports the damage found in the indexes so far. Call it once for an archive, after the
    /// lookups.
    pub fn report_diagnostics(&self, archive: &Archive) {
        self.report_each(archive.diagnostics());
    }

    /// Checks every index, and reports all damage. Use it instead of [`Self::report_diagnostics`].
    pub fn check_indexes(&self, archive: &Archive) {
        self.report_each(archive.check_indexes());
    }

    fn report_each<'a>(&self, all: impl Iterator<Item = &'a Diagnostics>) {
        for diagnostics in all {
            self.warn_each(&diagnostics.warnings);
            self.fail_each(&diagnostics.errors);
        }
    }

    /// Selects entries, and reports damage and the patterns that select nothing.
    pub fn select<'a>(&self, archive: &'a Archive, patterns: &Patterns) -> Result<Vec<Entry<'a>>> {
        let selection = archive.select(patterns)?;
        self.report_diagnostics(archive);
        self.fail_each(&selection.unmatched);
        Ok(selection.entries)
    }

    /// Prints a note if any of `entries` has no checksum. Call it once, before reading them.
    pub fn note_missing_checksums<'e, 'a: 'e>(
        &self,
        entries: impl IntoIterator<Item = &'e Entry<'a>>,
    ) {
        // A record is covered by the checksum of `assets.bin`.
        let is_unchecked = |entry: &Entry<'_>| entry.checksum().is_none() && !entry.is_record();
        if entries.into_iter().any(is_unchecked) {
            self.note(
                "a plain index records no CRCs, so the content of its files cannot be checked",
            );
        }
    }
}
