//! Extracts entries to a folder, a tar stream or a single file.

mod batches;
#[cfg_attr(not(feature = "assets"), path = "no_convert.rs")]
mod convert;
mod files;
mod old_build;
mod options;
mod to_folder;
mod to_tar;

use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

#[cfg(feature = "cli")]
pub(crate) use convert::Converter;
pub(crate) use files::SingleFile;
use old_build::OldBuild;
pub use options::ExtractOptions;
pub(crate) use to_folder::DryRun;

use super::Report;
use super::compare::DiffSource;
use super::write_job::Accepted;
use crate::archive::read::{ReadableEntries, Reader, trailer};
use crate::archive::{Archive, Encryption, Entry};
use crate::error::{Result, require};
use crate::output::Destination;

impl Archive {
    /// Writes `entries` under `folder`, on all threads.
    ///
    /// A file gets its name only when it is complete and has passed its checks, and nothing is
    /// written outside `folder`.
    ///
    /// An existing file is skipped if it is equal. One that differs is kept, and is a failure of
    /// the kind [`AlreadyExists`](crate::ErrorKind::AlreadyExists), unless
    /// [`ExtractOptions::update`] is set. A file that is replaced keeps its permissions, and the
    /// archive's own files are never replaced.
    ///
    /// # Errors
    ///
    /// Fails if `folder` cannot be created, if the options contradict each other, or if an entry
    /// belongs to another archive. A failure in one file is in the [`Report`] instead.
    ///
    /// # Examples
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

    /// Like [`extract`](Self::extract), and replaces the files that still have the content of
    /// `old`.
    pub(crate) fn extract_since(
        &self,
        old: Option<&DiffSource>,
        entries: &[Entry<'_>],
        folder: &Path,
        options: &ExtractOptions,
    ) -> Result<Report> {
        let extraction = Extraction::new(self, entries, options)?;
        let own_files = || self.files_on_disk();
        let destination =
            Destination::create(folder, &options.inputs)?.with_more_inputs(&own_files);
        let old = old.map(|old| OldBuild::new(old, options));
        let job = || Ok(to_folder::run(extraction, &destination, old.as_ref()));
        self.with_signature_check(entries, job)
    }

    /// Reports what [`extract_since`](Self::extract_since) would write, and writes nothing.
    pub(crate) fn dry_run(
        &self,
        old: Option<&DiffSource>,
        entries: &[Entry<'_>],
        folder: Option<&Path>,
        options: &ExtractOptions,
    ) -> Result<DryRun> {
        let extraction = Extraction::new(self, entries, options)?;
        let own_files = || self.files_on_disk();
        let destination =
            folder.and_then(|folder| Destination::open_read_only(folder, &options.inputs));
        let destination = destination.map(|destination| destination.with_more_inputs(&own_files));
        let old = old.map(|old| OldBuild::new(old, options));
        Ok(to_folder::dry_run(
            extraction,
            destination.as_ref(),
            old.as_ref(),
        ))
    }

    /// Writes one file to `out`. After an error the output is incomplete.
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

    /// Streams `entries` as a tar archive, in path order. After an error the stream is incomplete.
    pub(crate) fn extract_tar(
        &self,
        entries: &[Entry<'_>],
        out: &mut dyn Write,
        options: &ExtractOptions,
    ) -> Result<Report> {
        let extraction = Extraction::new(self, entries, options)?;
        self.with_signature_check(entries, || to_tar::run(extraction, out))
    }

    /// Runs `job`. If it reads all of a signed archive, the signature is checked on another thread.
    fn with_signature_check(
        &self,
        entries: &[Entry<'_>],
        job: impl FnOnce() -> Result<Report>,
    ) -> Result<Report> {
        let is_signed = self.encryption() == Encryption::On;
        if !is_signed || entries.len() < self.entries().len() {
            return job();
        }

        // If the job stops early, the check stops too.
        let cancelled = AtomicBool::new(false);
        let run_job = || {
            let outcome = job();
            let has_stopped = match &outcome {
                Ok(report) => report.failures.iter().any(|error| error.is_fatal()),
                Err(_) => true,
            };
            cancelled.store(has_stopped, Ordering::Relaxed);
            outcome
        };
        let check = || trailer::check_signature_until(self, &cancelled);

        let (report, signature) = self.threads.join(run_job, check);
        let mut report = report?;
        if let Err(failure) = signature {
            report.failures.push(failure);
        }
        Ok(report)
    }
}

/// An extraction whose paths and volumes have been checked, before anything is written.
struct Extraction<'a> {
    archive: &'a Archive,
    options: &'a ExtractOptions,
    entries: Accepted<&'a Entry<'a>>,
}

impl<'a> Extraction<'a> {
    fn new(
        archive: &'a Archive,
        entries: &'a [Entry<'a>],
        options: &'a ExtractOptions,
    ) -> Result<Self> {
        let is_own = |entry: &Entry<'_>| std::ptr::eq(entry.archive, archive);
        require!(
            entries.iter().all(is_own),
            InvalidInput,
            "the entries belong to another archive"
        );
        require!(
            !(options.update && options.no_clobber),
            InvalidInput,
            "update replaces files and no_clobber does not, so only one can be set"
        );

        let usable = ReadableEntries::new(entries);
        let mut entries = Accepted::new(
            usable.entries,
            |entry, path| options.output_path_into(entry, path),
            |refusal, entry| refusal.with_entry(entry),
        );
        entries.report.failures.splice(..0, usable.failures);
        Ok(Self {
            archive,
            options,
            entries,
        })
    }
}
