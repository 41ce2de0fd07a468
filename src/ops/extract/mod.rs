//! Extracts entries to a folder, a tar or ZIP stream, or a single file.

mod batches;
#[cfg_attr(not(feature = "assets"), path = "no_convert.rs")]
mod convert;
mod files;
mod kept;
mod old_build;
mod options;
mod stop;
mod to_folder;
mod to_stream;
mod to_tar;
mod to_zip;

use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

#[cfg(feature = "cli")]
pub(crate) use convert::Converter;
pub(crate) use files::SingleFile;
pub(crate) use kept::KeptFiles;
use old_build::OldBuild;
pub use options::ExtractOptions;
pub(crate) use stop::StopFlag;
pub(crate) use to_folder::DryRun;
use to_stream::OnDamage;
pub(crate) use to_stream::StreamReport;

use super::Report;
use super::compare::DiffSource;
use super::write_job::Accepted;
use crate::archive::read::{ReadableEntries, Reader, trailer};
use crate::archive::{Archive, Encryption, Entry};
use crate::error::{Error, Result, require};
use crate::output::{Destination, TarWriter, ZipWriter};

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
    ///
    /// An entry that cannot be read is left out, and is a failure in the report.
    pub(crate) fn extract_tar(
        &self,
        entries: &[Entry<'_>],
        out: &mut dyn Write,
        options: &ExtractOptions,
    ) -> Result<StreamReport> {
        let extraction = Extraction::new(self, entries, options)?;
        let tar = TarWriter(to_stream::buffered(out, options));
        to_stream::run(extraction, entries, tar, OnDamage::Continue)
    }

    /// Streams `entries` as a ZIP archive, in path order. After an error the stream is incomplete.
    ///
    /// A ZIP that would lack an entry breaks off without its directory, so that no reader takes it
    /// for a whole one, unless [`ExtractOptions::allow_partial_zip`] is set.
    pub(crate) fn extract_zip(
        &self,
        entries: &[Entry<'_>],
        out: &mut dyn Write,
        options: &ExtractOptions,
    ) -> Result<StreamReport> {
        let options = &options.clone().with_zip_paths();
        let on_damage = if options.allow_partial_zip {
            OnDamage::Continue
        } else {
            OnDamage::Abandon
        };
        let extraction = Extraction::new(self, entries, options)?;
        let zip = ZipWriter::new(to_stream::buffered(out, options));
        to_stream::run(extraction, entries, zip, on_damage)
    }

    /// Runs `job`, and adds a wrong signature to its report.
    fn with_signature_check(
        &self,
        entries: &[Entry<'_>],
        job: impl FnOnce() -> Result<Report>,
    ) -> Result<Report> {
        let has_stopped = |report: &Report| report.failures.iter().any(Error::is_fatal);
        let checked = self.beside_signature_check(entries, job, has_stopped)?;
        let mut report = checked.value;
        report.failures.extend(checked.signature.err());
        Ok(report)
    }

    /// Runs `job`. If it reads all of a signed archive, the signature is checked on another thread.
    ///
    /// The check ends early if the job fails, or if `has_stopped` is true of its result.
    fn beside_signature_check<T>(
        &self,
        entries: &[Entry<'_>],
        job: impl FnOnce() -> Result<T>,
        has_stopped: impl FnOnce(&T) -> bool,
    ) -> Result<Checked<T>> {
        let is_signed = self.encryption() == Encryption::On;
        if !is_signed || entries.len() < self.entries().len() {
            return Ok(Checked {
                value: job()?,
                signature: Ok(()),
            });
        }

        let cancelled = AtomicBool::new(false);
        let run_job = || {
            let outcome = job();
            cancelled.store(
                outcome.as_ref().map_or(true, has_stopped),
                Ordering::Relaxed,
            );
            outcome
        };
        let check = || trailer::check_signature_until(self, &cancelled);

        let (outcome, signature) = self.threads.join(run_job, check);
        Ok(Checked {
            value: outcome?,
            signature,
        })
    }
}

/// The result of a job, and of the signature check that ran beside it.
struct Checked<T> {
    value: T,
    signature: Result<()>,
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
