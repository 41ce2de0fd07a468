//! The earlier depack of `--baseline`, and the jobs that it can do.

use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::inputs::run;
use crate::job::{Expect, Job};

pub struct Baseline<'a> {
    pub program: &'a Path,
    is_release_1: bool,
}

impl<'a> Baseline<'a> {
    /// Asks the program for its version.
    pub fn new(program: &'a Path) -> Result<Baseline<'a>> {
        let version = run(Command::new(program).arg("--version"))?;
        Ok(Baseline {
            program,
            is_release_1: version.starts_with(b"depack 1."),
        })
    }

    /// Returns the job with the output that this release should give, or `None` if it lacks the
    /// feature.
    pub fn adapt(&self, job: &Job) -> Option<Job> {
        let expect = if self.is_release_1 {
            expected_of_release_1(job.expect)?
        } else {
            job.expect
        };
        Some(Job { expect, ..*job })
    }
}

fn expected_of_release_1(expect: Expect) -> Option<Expect> {
    match expect {
        Expect::Cards(patch) => Some(Expect::CardsWithRetired(patch)),
        Expect::PaintedModel | Expect::FirstVisual | Expect::RecordPaths | Expect::BuiltMod => None,
        // Its page lists raw values, and makes no cards.
        Expect::NotesPage(_) => None,
        _ => Some(expect),
    }
}
