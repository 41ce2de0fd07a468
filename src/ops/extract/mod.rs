//! Extraction, to a folder, a tar stream or a single file.

mod content;
mod examine;
mod old_build;
mod options;
mod planned;
mod single;
mod to_folder;
mod to_tar;
mod units;

use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use old_build::OldBuild;
pub use options::ExtractOptions;
use planned::Planned;
pub(crate) use single::SingleFile;
pub(crate) use to_folder::DryRun;

use super::Report;
use super::compare::Comparable;
use crate::archive::read::{Reader, trailer};
use crate::archive::{Archive, Encryption, Entry};
use crate::error::Result;
use crate::output::Destination;

impl Archive {
    /// Writes `entries` under `folder`, on all threads.
    ///
    /// A file gets its name only once it is whole and has passed its checks, and nothing is
    /// written outside `folder`. This fails only if nothing can be written; a failure in one file
    /// is in the [`Report`].
    ///
    /// An existing file is skipped if it is equal. One that differs is kept, and is a failure of
    /// the kind [`AlreadyExists`](crate::ErrorKind::AlreadyExists), unless
    /// [`ExtractOptions::update`] is set. A file that is replaced keeps its permissions, and the
    /// archive's own files are never replaced.
    ///
    /// ```
    /// use depack::{Archive, ExtractOptions, Patterns};
    ///
    /// # let scratch = tempfile::tempdir().unwrap();
    /// # let out = scratch.path();
    /// let archive = Archive::open("fixtures/demo")?;
    /// let selection = archive.select(&Patterns::any_of(["gui"]))?;
    /// let report = archive.extract(&selection.entries, out, &ExtractOptions::new())?;
    /// assert!(report.failures.is_empty() && out.join("gui/credits.txt").is_file());
    /// # Ok::<(), depack::Error>(())
    /// ```
    pub fn extract(
        &self,
        entries: &[Entry<'_>],
        folder: impl AsRef<Path>,
        options: &ExtractOptions,
    ) -> Result<Report> {
        self.extract_since(None, entries, folder.as_ref(), options)
    }

    /// Like [`extract`](Self::extract), and replaces the files that still have the content of `old`.
    pub(crate) fn extract_since(
        &self,
        old: Option<&Comparable>,
        entries: &[Entry<'_>],
        folder: &Path,
        options: &ExtractOptions,
    ) -> Result<Report> {
        let planned = Planned::new(self, entries, options)?;
        let own_files = || self.files_on_disk();
        let destination =
            Destination::create(folder, &options.inputs)?.with_more_inputs(&own_files);
        let old = old.map(OldBuild::new);
        let job = || Ok(to_folder::run(planned, &destination, old.as_ref()));
        self.with_signature_check(entries, job)
    }

    /// Writes nothing, and tells what [`extract_since`](Self::extract_since) would write.
    pub(crate) fn dry_run(
        &self,
        old: Option<&Comparable>,
        entries: &[Entry<'_>],
        folder: Option<&Path>,
        options: &ExtractOptions,
    ) -> Result<DryRun> {
        let planned = Planned::new(self, entries, options)?;
        let own_files = || self.files_on_disk();
        let destination =
            folder.and_then(|folder| Destination::open_read_only(folder, &options.inputs));
        let destination = destination.map(|destination| destination.with_more_inputs(&own_files));
        let old = old.map(OldBuild::new);
        Ok(to_folder::dry_run(
            planned,
            destination.as_ref(),
            old.as_ref(),
        ))
    }

    /// Writes one file to `out`. An error means that the output is not whole.
    pub(crate) fn extract_single(
        &self,
        file: &SingleFile<'_>,
        reader: &mut Reader<'_>,
        out: &mut dyn Write,
    ) -> Result<Report> {
        self.with_signature_check(std::slice::from_ref(file.entry), || {
            file.write_to(reader, out)?;
            Ok(file.report())
        })
    }

    /// Streams `entries` as a tar archive in path order. An error means that the stream is not whole.
    pub(crate) fn extract_tar(
        &self,
        entries: &[Entry<'_>],
        out: &mut dyn Write,
        options: &ExtractOptions,
    ) -> Result<Report> {
        let planned = Planned::new(self, entries, options)?;
        self.with_signature_check(entries, || to_tar::run(planned, out))
    }

    /// When all of a signed archive is read anyway, its signature is checked beside the other work.
    fn with_signature_check(
        &self,
        entries: &[Entry<'_>],
        job: impl FnOnce() -> Result<Report>,
    ) -> Result<Report> {
        let is_signed = self.encryption() == Encryption::On;
        if !is_signed || entries.len() < self.entries().len() {
            return job();
        }

        // Once the output has gone, nobody is served by reading the rest.
        let abandoned = AtomicBool::new(false);
        let run_job = || {
            let outcome = job();
            let has_ended = match &outcome {
                Ok(report) => report.failures.iter().any(|error| error.is_fatal()),
                Err(_) => true,
            };
            abandoned.store(has_ended, Ordering::Relaxed);
            outcome
        };
        let check = || trailer::check_signature_until(self, &abandoned);

        let (report, signature) = self.threads.join(run_job, check);
        let mut report = report?;
        if let Err(failure) = signature {
            report.failures.push(failure);
        }
        Ok(report)
    }
}
