//! Whether a job produced all that was asked of it.

use crate::error::{Error, ErrorKind};

/// How a job ended. The variants are ordered from best to worst.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Outcome {
    /// Everything that was asked for was produced, whole and right.
    #[default]
    Complete,
    /// Nothing is damaged, but something was left out: it does not exist, or it would have
    /// replaced a file with different content.
    Incomplete,
    /// Something is damaged, or could not be read or written.
    Failed,
}

impl Outcome {
    /// Returns the outcome of a job that met this failure.
    pub(crate) fn from_failure(failure: &Error) -> Self {
        match failure.kind() {
            ErrorKind::NotFound | ErrorKind::AlreadyExists => Self::Incomplete,
            _ => Self::Failed,
        }
    }

    /// Returns the outcome of a job that met these failures, which is that of the worst.
    pub(crate) fn from_failures(failures: &[Error]) -> Self {
        let outcomes = failures.iter().map(Self::from_failure);
        outcomes.max().unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::error;

    #[test]
    fn the_worst_failure_decides() {
        let absent = error!(NotFound, "no such file");
        let kept = error!(AlreadyExists, "kept");
        let no_volume = error!(MissingVolume, "no such volume");

        assert_eq!(Outcome::from_failures(&[]), Outcome::Complete);
        assert_eq!(
            Outcome::from_failures(&[absent.clone(), kept]),
            Outcome::Incomplete
        );
        assert_eq!(
            Outcome::from_failures(&[no_volume, absent]),
            Outcome::Failed
        );
    }
}
