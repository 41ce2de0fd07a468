//! The one place that decides whether an output may take a file's place.
//!
//! Files are told apart by identity, so no link and no other spelling hides an input.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};

use foldhash::HashSet;

use super::folder::Identity;
use crate::error::{Result, error};
use crate::util::parallel::lock;

/// A command line is one run, so what it reads is safe from every output of the process.
static OF_PROCESS: Mutex<Vec<Input>> = Mutex::new(Vec::new());

#[derive(Clone)]
enum Input {
    File(PathBuf),
    Stdin,
}

/// From now on, no output of this process replaces the file at `path`.
pub fn protect(path: &Path) {
    lock(&OF_PROCESS).push(Input::File(path.to_owned()));
}

/// The same for the file that the shell may have opened as standard input.
pub fn protect_stdin() {
    lock(&OF_PROCESS).push(Input::Stdin);
}

/// Lists files, which may take as long as a small job does.
pub type ListFiles<'a> = &'a (dyn Fn() -> Vec<PathBuf> + Sync);

/// The files that a job reads.
#[derive(Default)]
pub(super) struct Inputs<'a> {
    listed: Vec<Input>,
    of_job: Option<ListFiles<'a>>,
    /// Looked up before the first file is replaced, so a run that replaces none pays nothing.
    identities: OnceLock<HashSet<Identity>>,
}

impl<'a> Inputs<'a> {
    pub fn of_process() -> Self {
        Self {
            listed: lock(&OF_PROCESS).clone(),
            of_job: None,
            identities: OnceLock::new(),
        }
    }

    pub fn and(self, of_job: ListFiles<'a>) -> Self {
        Self {
            listed: self.listed,
            of_job: Some(of_job),
            identities: OnceLock::new(),
        }
    }

    /// Of a link, both it and its file count. What is not there cannot be lost.
    fn identify(&self) -> HashSet<Identity> {
        let mut inputs = self.listed.clone();
        if let Some(list_files) = self.of_job {
            inputs.extend(list_files().into_iter().map(Input::File));
        }

        let mut identities = HashSet::default();
        for input in &inputs {
            match input {
                Input::File(path) => {
                    identities.extend(Identity::of_path(path));
                    identities.extend(Identity::of_link(path));
                }
                Input::Stdin => identities.extend(Identity::of_open(&std::io::stdin())),
            }
        }
        identities
    }

    pub fn check_may_write(&self, target: &Identity) -> Result<()> {
        let identities = self.identities.get_or_init(|| self.identify());
        if identities.contains(target) {
            let refusal = error!(Collision, "not written: that file is an input of this run");
            return Err(refusal.with_hint("choose another place for the output"));
        }
        Ok(())
    }
}
