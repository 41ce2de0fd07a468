//! Extraction, to a folder or to a tar stream.

mod content;
mod to_folder;
mod to_tar;

use std::io::Write;
use std::path::Path;

pub(crate) use content::converted;

use super::place::by_verdict;
use super::{OnProgress, Report};
use crate::archive::{Archive, Encryption, Entry};
use crate::error::{Result, require};
use crate::name;
use crate::read::{self, trailer};
use crate::sink::{Destination, Plan};

/// How to [extract](Archive::extract).
#[derive(Debug, Clone, Default)]
pub struct ExtractOptions {
    flatten: bool,
    update: bool,
    convert: bool,
    pub(crate) on_progress: OnProgress,
}

impl ExtractOptions {
    /// Every file under its full path, as it is in the archive.
    pub fn new() -> Self {
        Self::default()
    }

    /// Drops the folders from each path. Of two files with one name, the second fails.
    #[must_use]
    pub fn flatten(self, flatten: bool) -> Self {
        Self { flatten, ..self }
    }

    /// Leaves alone each file whose content is already right.
    #[must_use]
    pub fn update(self, update: bool) -> Self {
        Self { update, ..self }
    }

    /// [Converts](crate::convert()) the files that have a converter, and adds the new extension to their names.
    #[must_use]
    pub fn convert(self, convert: bool) -> Self {
        Self { convert, ..self }
    }

    /// Calls this from the working threads with the bytes done and the bytes in all.
    #[must_use]
    pub fn on_progress(self, callback: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self {
            on_progress: OnProgress::new(callback),
            ..self
        }
    }

    /// Where an entry goes, before any conversion.
    fn output_path(&self, entry: &Entry<'_>, path: &mut Vec<u8>) {
        entry.path_into(path);
        // An unsafe path is kept whole, so that it is refused here as anywhere else.
        if self.flatten && name::check(path).is_ok() {
            path.drain(..path.len() - name::split(path).1.len());
        }
    }
}

/// Entries whose names and volumes are in order.
struct Planned<'e, 'a> {
    plan: Plan,
    free: Vec<&'e Entry<'a>>,
    twins: Vec<&'e Entry<'a>>,
    report: Report,
}

impl<'e, 'a> Planned<'e, 'a> {
    fn new(archive: &Archive, entries: &'e [Entry<'a>], options: &ExtractOptions) -> Result<Self> {
        let own = entries
            .iter()
            .all(|entry| std::ptr::eq(entry.archive, archive));
        require!(own, InvalidInput, "the entries belong to another archive");
        let (usable, failures) = read::with_usable_volumes(entries);
        let mut report = Report {
            failures,
            ..Report::default()
        };
        let (plan, verdicts) = Plan::new(usable.len(), |output, path| {
            options.output_path(usable[output], path)
        });
        let (free, twins) = by_verdict(
            usable,
            verdicts,
            |entry, error| entry.blame(error),
            &mut report,
        );
        Ok(Self {
            plan,
            free,
            twins,
            report,
        })
    }
}

impl Archive {
    /// Writes `entries` under `folder`, on all threads.
    ///
    /// A file gets its name only once it is whole and has passed its checks, and nothing is
    /// written outside `folder`. This fails only if nothing can be written; a failure in one file is
    /// in the [`Report`].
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
        let planned = Planned::new(self, entries, options)?;
        let destination = Destination::create(folder.as_ref())?;
        self.with_signature_check(entries, || {
            Ok(to_folder::run(
                self,
                planned,
                Some(&destination),
                None,
                options,
            ))
        })
    }

    /// Writes nothing, and returns the paths that [`extract`](Self::extract) would write, sorted.
    pub(crate) fn rehearse(
        &self,
        entries: &[Entry<'_>],
        folder: Option<&Path>,
        options: &ExtractOptions,
    ) -> Result<(Report, Vec<Vec<u8>>)> {
        let (planned, paths) = (
            Planned::new(self, entries, options)?,
            std::sync::Mutex::default(),
        );
        let report = to_folder::run(
            self,
            planned,
            folder.and_then(Destination::inspect).as_ref(),
            Some(&paths),
            options,
        );
        let mut paths = std::mem::take(&mut *crate::parallel::lock(&paths));
        paths.sort();
        Ok((report, paths))
    }

    /// Streams `entries` as a tar archive in path order. An error means that the stream is not whole.
    pub(crate) fn extract_tar(
        &self,
        entries: &[Entry<'_>],
        out: &mut dyn Write,
        options: &ExtractOptions,
    ) -> Result<Report> {
        let planned = Planned::new(self, entries, options)?;
        self.with_signature_check(entries, || to_tar::run(self, planned, out, options))
    }

    /// When all of a `.vpk` is read anyway, its trailer is checked beside the other work.
    fn with_signature_check(
        &self,
        entries: &[Entry<'_>],
        job: impl FnOnce() -> Result<Report>,
    ) -> Result<Report> {
        if self.encryption() != Encryption::On || entries.len() < self.entries().len() {
            return job();
        }
        let (report, signature) = self.threads.join(job, || trailer::check_signature(self));
        let mut report = report?;
        report.failures.extend(signature.err());
        Ok(report)
    }
}
