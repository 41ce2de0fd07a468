//! The rule for a file in an output folder: by default, different content never replaces it.

use std::fmt::Display;
use std::io::Write;

use super::{Fingerprint, Placer};
use crate::error::{Remedy, Result, error};
use crate::output::{CommitOutcome, Existing, Found, IfTaken};

/// Which existing files in an output folder are replaced.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Overwrite {
    /// Only those that the new content [supersedes](Content::supersedes). An equal file is
    /// skipped. Any other is kept, and is reported as a failure.
    IfSuperseded,
    /// Those that differ, as with `--update`.
    IfDifferent,
    /// None, and that is no failure, as with `--no-clobber`.
    Never,
    /// All, without a comparison, as the other unpackers do.
    Always,
}

/// The content of one output file. It may be written more than once.
pub trait Content {
    /// Writes the content. What was written is right only if this succeeds.
    fn write_to(&mut self, out: &mut dyn Write) -> Result<()>;

    /// Returns the fingerprint of the content.
    fn fingerprint(&mut self) -> Result<Fingerprint> {
        Fingerprint::from_output(|out| self.write_to(out))
    }

    /// Returns whether `existing` is an unedited earlier version of this content.
    fn supersedes(&mut self, _existing: &Existing) -> bool {
        false
    }

    /// Fails if the content is damaged, where its fingerprint does not show that.
    fn verify(&mut self) -> Result<()> {
        Ok(())
    }
}

impl<F: FnMut(&mut dyn Write) -> Result<()>> Content for F {
    fn write_to(&mut self, out: &mut dyn Write) -> Result<()> {
        self(out)
    }
}

/// What is left to do for one output.
#[derive(PartialEq)]
enum Action {
    Create,
    Replace,
    /// The existing file stays, and the report has counted it.
    Skip,
}

const DIFFERS: &str = "the existing file has different content";

impl Placer<'_> {
    /// Writes one file whole, unless `overwrite` protects what has its path.
    ///
    /// A file that is kept goes into the report, so that the caller can go on to its next output.
    pub fn place(
        &mut self,
        path: &[u8],
        overwrite: Overwrite,
        content: &mut impl Content,
    ) -> Result<()> {
        let mut action = self.choose_action(path, overwrite, content)?;
        if action == Action::Create {
            let arrival = self.write_or(IfTaken::Leave, path, |out| content.write_to(out))?;
            if arrival == CommitOutcome::Written {
                return Ok(());
            }
            // Another program has taken the name meanwhile, perhaps for the same content.
            action = self.judge_existing(path, overwrite, content)?;
        }
        match action {
            Action::Skip => Ok(()),
            Action::Replace => self.write(path, |out| content.write_to(out)),
            Action::Create => Err(error!(Io, "not written: another program is using its name")),
        }
    }

    /// Returns whether [`place`](Self::place) would write the file, and reports it if not.
    pub fn would_write(
        &mut self,
        path: &[u8],
        overwrite: Overwrite,
        content: &mut impl Content,
    ) -> Result<bool> {
        Ok(self.choose_action(path, overwrite, content)? != Action::Skip)
    }

    fn choose_action(
        &mut self,
        path: &[u8],
        overwrite: Overwrite,
        content: &mut impl Content,
    ) -> Result<Action> {
        if overwrite == Overwrite::Always {
            return Ok(Action::Replace);
        }
        let is_free = match &mut self.writer {
            Some(writer) => writer.is_in_new_folder(path),
            None => true,
        };
        if is_free {
            return Ok(Action::Create);
        }
        self.judge_existing(path, overwrite, content)
    }

    /// Looks at what has the path, and decides whether it may be replaced.
    fn judge_existing(
        &mut self,
        path: &[u8],
        overwrite: Overwrite,
        content: &mut impl Content,
    ) -> Result<Action> {
        self.check_no_twin_is_there(path)?;
        if overwrite == Overwrite::Never {
            if !self.is_taken(path) {
                return Ok(Action::Create);
            }
            self.leave(path)?;
            return Ok(Action::Skip);
        }

        let found = self.writer()?.find(path)?;
        if let Found::File(existing) = &found
            && content.fingerprint()?.matches(existing)
        {
            self.report.unchanged += 1;
            self.remember_twin(path);
            return Ok(Action::Skip);
        }
        match found {
            Found::Nothing => Ok(Action::Create),
            _ if overwrite != Overwrite::IfSuperseded => Ok(Action::Replace),
            Found::File(existing) if content.supersedes(&existing) => Ok(Action::Replace),
            Found::File(_) => self.keep(path, DIFFERS, content),
            Found::Special => self.keep(path, "a link or a special file has that name", content),
            Found::Unreadable(cause) => {
                let reason = format!("the existing file cannot be read: {cause}");
                self.keep(path, reason, content)
            }
        }
    }

    /// Reports that the file at `path` was kept.
    fn keep(
        &mut self,
        path: &[u8],
        reason: impl Display,
        content: &mut impl Content,
    ) -> Result<Action> {
        // `--update` would not help with these two, so they are what is reported.
        self.writer()?.check_is_no_input(path)?;
        content.verify()?;

        let kept = error!(AlreadyExists, "not replaced: {reason}").with_remedy(Remedy::Update);
        self.report.failures.push(kept.with_name(path));
        Ok(Action::Skip)
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::error::Outcome;
    use crate::ops::Report;
    use crate::ops::place::Placement;
    use crate::output::Destination;
    use crate::util::parallel::Threads;

    struct Raced {
        report: Report,
        on_disk: String,
    }

    /// Writes "ours" into a new folder, while another program saves `theirs` under the same name.
    fn race(overwrite: Overwrite, theirs: &str) -> Raced {
        let scratch = tempfile::tempdir().unwrap();
        let out = scratch.path().join("out");
        let destination = Destination::create(&out, &crate::output::Inputs::default()).unwrap();
        let placement = Placement {
            destination: Some(&destination),
            threads: Threads::ONE,
            free: &["a"],
            twins: &[],
            report: Report::default(),
        };
        let work = |(): &mut (), placer: &mut Placer<'_>, name: &&str| {
            let mut content = |file: &mut dyn Write| -> Result<()> {
                file.write_all(b"ours")?;
                Ok(fs::write(out.join(name), theirs)?)
            };
            placer.place(name.as_bytes(), overwrite, &mut content)
        };

        let report = placement.run(|_| 1, || (), work);

        assert_eq!(fs::read_dir(&out).unwrap().count(), 1);
        let on_disk = fs::read_to_string(out.join("a")).unwrap();
        Raced { report, on_disk }
    }

    #[test]
    fn a_file_that_appears_while_its_name_is_being_written_is_left() {
        let raced = race(Overwrite::Never, "mine");

        assert_eq!(raced.on_disk, "mine");
        assert_eq!(raced.report.outcome(), Outcome::Complete);
        assert_eq!((raced.report.files, raced.report.already_there), (0, 1));
    }

    #[test]
    fn a_different_file_that_appears_meanwhile_is_kept_and_reported() {
        let raced = race(Overwrite::IfSuperseded, "mine");

        assert_eq!(raced.on_disk, "mine");
        assert_eq!(raced.report.outcome(), Outcome::Incomplete);
        assert_eq!(raced.report.files, 0);
    }

    #[test]
    fn an_equal_file_that_appears_meanwhile_is_no_failure() {
        let raced = race(Overwrite::IfSuperseded, "ours");

        assert_eq!(raced.report.outcome(), Outcome::Complete);
        assert_eq!(raced.report.unchanged, 1);
    }

    #[test]
    fn an_update_replaces_a_file_that_appears_meanwhile() {
        let raced = race(Overwrite::IfDifferent, "mine");

        assert_eq!(raced.on_disk, "ours");
        assert_eq!(raced.report.files, 1);
    }
}
