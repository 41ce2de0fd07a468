//! Keeps an output from replacing a file that the job reads.
//!
//! Files are compared by [`FileId`], so neither a link nor another spelling of the path hides an
//! input.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use foldhash::HashSet;

use super::folder::FileId;
use crate::error::{Result, error};
use crate::util::parallel::lock;

/// The files that a run reads, which none of its outputs may replace.
///
/// Clones share one list, so a front end and its job can both add to it.
#[derive(Debug, Clone, Default)]
pub struct Inputs(Arc<Mutex<Vec<Input>>>);

#[derive(Debug, Clone)]
enum Input {
    File(PathBuf),
    Stdin,
}

impl Inputs {
    /// Adds the file at `path`.
    pub fn add(&self, path: &Path) {
        lock(&self.0).push(Input::File(path.to_owned()));
    }

    /// Adds each of these files.
    pub fn add_all(&self, paths: impl IntoIterator<Item = PathBuf>) {
        lock(&self.0).extend(paths.into_iter().map(Input::File));
    }

    /// Adds the file that the shell may have opened as standard input.
    pub fn add_stdin(&self) {
        lock(&self.0).push(Input::Stdin);
    }
}

/// A function that lists more inputs. It is called only if needed, because listing can be slow.
pub type ListFiles<'a> = &'a (dyn Fn() -> Vec<PathBuf> + Sync);

/// Checks files that are about to be replaced against a run's [`Inputs`].
#[derive(Default)]
pub(super) struct InputGuard<'a> {
    inputs: Inputs,
    more: Option<ListFiles<'a>>,
    /// Filled before the first file is replaced, so a job that replaces none pays nothing.
    ids: OnceLock<HashSet<FileId>>,
}

impl<'a> InputGuard<'a> {
    pub fn new(inputs: &Inputs) -> Self {
        Self {
            inputs: inputs.clone(),
            ..Self::default()
        }
    }

    /// Returns a guard that protects the files which `more` lists, too.
    pub fn with_more(self, more: ListFiles<'a>) -> Self {
        Self {
            inputs: self.inputs,
            more: Some(more),
            ids: OnceLock::new(),
        }
    }

    /// Fails if `target` is one of the inputs.
    pub fn check_may_write(&self, target: &FileId) -> Result<()> {
        let ids = self.ids.get_or_init(|| self.collect_ids());
        if ids.contains(target) {
            let refusal = error!(Collision, "not written: that file is an input of this run");
            return Err(refusal.with_hint("choose another place for the output"));
        }
        Ok(())
    }

    /// Returns the ids of the inputs that exist. For a link, both the link and its target count.
    fn collect_ids(&self) -> HashSet<FileId> {
        let mut inputs = lock(&self.inputs.0).clone();
        if let Some(list_files) = self.more {
            inputs.extend(list_files().into_iter().map(Input::File));
        }

        let mut ids = HashSet::default();
        for input in &inputs {
            match input {
                Input::File(path) => {
                    ids.extend(FileId::from_path(path));
                    ids.extend(FileId::from_link(path));
                }
                Input::Stdin => ids.extend(FileId::from_handle(&std::io::stdin())),
            }
        }
        ids
    }
}
