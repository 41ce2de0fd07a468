//! The one place that decides whether an output may take a file's place.
//!
//! Files are told apart by identity, so no link and no other spelling hides an input.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use foldhash::HashSet;

use super::folder::Identity;
use crate::error::{Result, error};
use crate::parallel::lock;

/// A command line is one run, so what it reads is safe from every output of the process.
static OF_PROCESS: Mutex<Vec<Input>> = Mutex::new(Vec::new());

enum Input {
    /// It is looked up only once there is an output, so a command that only reads pays nothing.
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

/// The files that a job reads.
#[derive(Default)]
pub(super) struct Inputs(HashSet<Identity>);

impl Inputs {
    pub fn of_process() -> Self {
        let mut inputs = Self::default();
        for input in lock(&OF_PROCESS).iter() {
            match input {
                Input::File(path) => inputs.add(path),
                Input::Stdin => inputs.0.extend(Identity::of_open(&std::io::stdin())),
            }
        }
        inputs
    }

    /// If `path` is a link, both it and its file count. What is not there cannot be lost.
    pub fn add(&mut self, path: &Path) {
        self.0.extend(Identity::of_path(path));
        self.0.extend(Identity::of_link(path));
    }

    pub fn check_may_write(&self, target: &Identity) -> Result<()> {
        if self.0.contains(target) {
            let refusal = error!(Collision, "not written: that file is an input of this run");
            return Err(refusal.with_hint("choose another place for the output"));
        }
        Ok(())
    }
}
