//! Decides when an existing file may be replaced.
//!
//! - In an output folder, [`Overwrite`] applies. By default a file with other content is kept.
//! - For a file that the user named, [`DowngradePolicy`] applies. It is replaced, but by default
//!   not with a weaker result, such as an incomplete or an empty one.

use std::fmt::Display;
use std::io::Write;

use super::cursor::Lookup;
use super::{ExistingFile, Fingerprint, FolderCursor};
use crate::error::{Error, Remedy, Result, error};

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

    /// Returns whether `existing` may be replaced, as an unedited earlier version of this content
    /// may. It is asked only about a file that differs, and that is kept otherwise.
    fn supersedes(&mut self, _existing: &ExistingFile) -> bool {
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

/// What to do with one output file.
pub enum Decision {
    /// Write it, but do not replace a file that appears meanwhile.
    Create,
    /// Write it over the existing file.
    Replace,
    /// Leave the existing file as it is.
    Skip(SkipReason),
}

/// Why an existing file is left as it is.
pub enum SkipReason {
    /// It has the new content already.
    Unchanged,
    /// The policy is [`Overwrite::Never`].
    AlreadyThere,
    /// It differs and may be the user's edit. This is a failure of the job.
    Protected(Error),
}

impl Overwrite {
    /// Decides what to do with `content`, which is meant for `path`.
    ///
    /// It does not look at the disk if the folder is new, or if every file is replaced anyway.
    pub fn decide(
        self,
        cursor: &mut FolderCursor<'_>,
        path: &[u8],
        content: &mut impl Content,
    ) -> Result<Decision> {
        if self != Self::Always && cursor.is_in_new_folder(path) {
            return Ok(Decision::Create);
        }
        self.decide_from_disk(cursor, path, content)
    }

    /// Like [`decide`](Self::decide), but looks for an existing file even in a new folder.
    pub fn decide_from_disk(
        self,
        cursor: &mut FolderCursor<'_>,
        path: &[u8],
        content: &mut impl Content,
    ) -> Result<Decision> {
        match self {
            Self::Always => return Ok(Decision::Replace),
            Self::Never if cursor.file_exists(path) => {
                return Ok(Decision::Skip(SkipReason::AlreadyThere));
            }
            Self::Never => return Ok(Decision::Create),
            Self::IfSuperseded | Self::IfDifferent => {}
        }

        let found = cursor.find(path)?;
        if let Lookup::File(existing) = &found
            && content.fingerprint()?.matches(existing)
        {
            return Ok(Decision::Skip(SkipReason::Unchanged));
        }
        let reason: &dyn Display = match found {
            Lookup::Missing => return Ok(Decision::Create),
            _ if self == Self::IfDifferent => return Ok(Decision::Replace),
            Lookup::File(existing) if content.supersedes(&existing) => {
                return Ok(Decision::Replace);
            }
            Lookup::File(_) => &"the existing file has different content",
            Lookup::Special => &"a link or a special file has that name",
            Lookup::Unreadable(cause) => &format!("the existing file cannot be read: {cause}"),
        };

        // `--update` would not help with these two failures, so they are reported first.
        cursor.check_is_not_input(path)?;
        content.verify()?;
        let kept = error!(AlreadyExists, "not replaced: {reason}").with_remedy(Remedy::Update);
        Ok(Decision::Skip(SkipReason::Protected(kept.with_name(path))))
    }
}

/// A way in which a new result is weaker than the file that it would replace.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Downgrade {
    #[error("the new result is not complete")]
    Incomplete,
    #[error("the new result is empty")]
    Empty,
    #[error("it is encrypted, and the new archive is not")]
    Unencrypted,
    #[error("it is not an archive of this format, or its header is damaged")]
    NotAnArchive,
    #[error("it is a snapshot, which may be the only copy of its build")]
    Snapshot,
    #[error("it is not a snapshot")]
    NotASnapshot,
    #[error("it is a snapshot of another build, or of other texts")]
    OtherSnapshot,
    #[error("it cannot be read, so it may be a snapshot of another build")]
    UnreadableSnapshot,
    #[error("it has data that an edit cannot keep")]
    ExtraData,
}

/// Whether a weaker result may replace a file that the user named.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum DowngradePolicy {
    #[default]
    Refuse,
    Allow,
}

impl DowngradePolicy {
    /// Returns the policy that `--force` or its absence asks for.
    pub fn from_force(force: bool) -> Self {
        if force { Self::Allow } else { Self::Refuse }
    }

    /// Returns an error unless the policy allows `downgrade`. The caller adds the file's name.
    pub fn check(self, downgrade: Downgrade) -> Result<()> {
        if self == Self::Allow {
            return Ok(());
        }
        let refusal = error!(AlreadyExists, "not replaced: {downgrade}");
        Err(refusal.with_remedy(Remedy::Force))
    }
}
