//! The rule for a file that the user named: it is never replaced by a weaker result.

use crate::error::{ErrorKind, Remedy, Result};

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
pub enum Downgrades {
    #[default]
    Refuse,
    Allow,
}

impl Downgrades {
    /// Returns the policy that `--force` or its absence asks for.
    pub fn from_force(force: bool) -> Self {
        if force { Self::Allow } else { Self::Refuse }
    }

    /// Returns an error unless the policy allows `downgrade`. The caller adds the file's name.
    pub fn check(self, downgrade: Downgrade) -> Result<()> {
        if self == Self::Allow {
            return Ok(());
        }
        let refusal = ErrorKind::AlreadyExists.error(format_args!("not replaced: {downgrade}"));
        Err(refusal.with_remedy(Remedy::Force))
    }
}
