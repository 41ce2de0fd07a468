//! The settings of an extraction.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::kept::KeptFiles;
use super::stop::StopFlag;
use crate::archive::Entry;
use crate::ops::ProgressCallback;
use crate::output::{Inputs, Overwrite};
use crate::util::{budgets, name};

/// How to [extract](crate::Archive::extract).
#[derive(Debug, Clone, Default)]
pub struct ExtractOptions {
    pub(super) flatten: bool,
    pub(super) update: bool,
    pub(crate) no_clobber: bool,
    replace_all: bool,
    pub(crate) convert: bool,
    pub(crate) on_progress: ProgressCallback,
    /// What the run reads besides the archive.
    pub(crate) inputs: Inputs,
    pub(super) stop: StopFlag,
    /// Where this run records the files that it keeps.
    pub(super) kept: Option<KeptFiles>,
    /// The files that an earlier run kept, and that this one replaces.
    pub(super) replaceable: Option<KeptFiles>,
    pub(super) allow_partial_zip: bool,
    low_memory: bool,
    /// Whether paths are made UTF-8, with only `/` between their names.
    zip_paths: bool,
}

impl ExtractOptions {
    /// Returns the defaults: each file is written unconverted, under its full path.
    ///
    /// An existing file is skipped if it is equal, and kept if it differs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Drops the folders from each path. Of two files with one name, the second fails.
    #[must_use]
    pub fn flatten(self, flatten: bool) -> Self {
        Self { flatten, ..self }
    }

    /// Replaces each existing file that differs, and so discards any edits in it.
    #[must_use]
    pub fn update(self, update: bool) -> Self {
        Self { update, ..self }
    }

    /// Never replaces a file or a link, and counts those in
    /// [`already_there`](crate::Report::already_there).
    ///
    /// Extracting fails if [`update`](Self::update) is set too.
    #[must_use]
    pub fn no_clobber(self, no_clobber: bool) -> Self {
        Self { no_clobber, ..self }
    }

    /// [Converts](crate::convert()) the files that have a converter, and adds the new extension to
    /// their names.
    #[cfg(feature = "assets")]
    #[must_use]
    pub fn convert(self, convert: bool) -> Self {
        Self { convert, ..self }
    }

    /// Calls `callback` from the working threads, with the bytes done and the total bytes.
    #[must_use]
    pub fn on_progress(self, callback: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self {
            on_progress: ProgressCallback::new(callback),
            ..self
        }
    }

    /// Stops the extraction soon after any thread sets `flag`.
    ///
    /// No partial file is left. The [`Report`](crate::Report) counts the files that were written,
    /// and says that the job [was stopped](crate::Report::was_stopped).
    #[must_use]
    pub fn stop_flag(self, flag: Arc<AtomicBool>) -> Self {
        Self {
            stop: StopFlag(Some(flag)),
            ..self
        }
    }

    /// Records in `kept` the files that are kept because they differ.
    pub(crate) fn record_kept(self, kept: KeptFiles) -> Self {
        Self {
            kept: Some(kept),
            ..self
        }
    }

    /// Replaces the files that an earlier run [kept](Self::record_kept), unless they have changed.
    pub(crate) fn replace_kept(self, kept: KeptFiles) -> Self {
        Self {
            replaceable: Some(kept),
            ..self
        }
    }

    /// Finishes a ZIP although files are damaged or missing, and leaves those out.
    pub(crate) fn allow_partial_zip(self, allow_partial_zip: bool) -> Self {
        Self {
            allow_partial_zip,
            ..self
        }
    }

    /// Uses small memory budgets, although fewer threads can then work on large files at once.
    pub(crate) fn low_memory(self) -> Self {
        Self {
            low_memory: true,
            ..self
        }
    }

    /// Gives each file the path that it has in a ZIP, so that collisions among those are found.
    pub(super) fn with_zip_paths(self) -> Self {
        Self {
            zip_paths: true,
            ..self
        }
    }

    /// Returns the memory budgets.
    pub(super) fn memory(&self) -> budgets::Extraction {
        if self.low_memory {
            return budgets::SMALL_EXTRACTION;
        }
        budgets::EXTRACTION
    }

    /// Replaces every existing file without comparing it, as the other unpackers do.
    pub(crate) fn replace_all(self) -> Self {
        Self {
            replace_all: true,
            ..self
        }
    }

    /// Returns the policy for existing files.
    pub(super) fn overwrite(&self) -> Overwrite {
        if self.no_clobber {
            Overwrite::Never
        } else if self.replace_all {
            Overwrite::Always
        } else if self.update {
            Overwrite::IfDifferent
        } else {
            Overwrite::IfSuperseded
        }
    }

    /// Sets `path` to the output path of an entry, before any conversion.
    pub(super) fn output_path_into(&self, entry: &Entry<'_>, path: &mut Vec<u8>) {
        entry.path_into(path);
        // An unsafe path is not flattened, so that it is refused as it is without this option.
        if self.flatten && name::check_safe(path).is_ok() {
            let file_name = name::split(path).name;
            let folders_length = path.len() - file_name.len();
            path.drain(..folders_length);
        }
        if self.zip_paths {
            name::normalize_separators(path);
            if let Cow::Owned(escaped) = name::to_unicode(path) {
                *path = escaped;
            }
        }
    }

    pub(super) fn output_path(&self, entry: &Entry<'_>) -> Vec<u8> {
        let mut path = Vec::new();
        self.output_path_into(entry, &mut path);
        path
    }
}
