//! The one error type: what went wrong, with which file, and what to do about it.

use std::fmt::Display;
use std::io;
use std::path::Path;

use crate::text::Escaped;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure. Its text names the file and the cause, and is safe to print on a terminal.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{}{}", .0.prefix(), Escaped(.0.message.as_bytes()))]
pub struct Error(Box<Details>);

#[derive(Debug, Clone)]
struct Details {
    kind: ErrorKind,
    subject: Option<Vec<u8>>,
    message: String,
    hint: Option<String>,
}

impl Details {
    fn prefix(&self) -> String {
        self.subject
            .as_deref()
            .map(|subject| format!("{}: ", Escaped(subject)))
            .unwrap_or_default()
    }
}

/// The sorts of failure that a caller can act on. Each displays as the `kind` of `depack verify --json`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused a read or a write.
    #[error("io")]
    Io,
    /// Something that was asked for by name is not there.
    #[error("not-found")]
    NotFound,
    /// An argument or option cannot be used.
    #[error("invalid-input")]
    InvalidInput,
    /// The bytes break a rule of their format.
    #[error("malformed")]
    Malformed,
    /// A version, codec or format that this build does not read.
    #[error("unsupported")]
    Unsupported,
    /// Content differs from its recorded size, checksum or authentication tag.
    #[error("checksum")]
    Checksum,
    /// The input is past one of the documented limits.
    #[error("limit")]
    Limit,
    /// A `.pkg` that holds wanted files is absent.
    #[error("missing-volume")]
    MissingVolume,
    /// A name could lead outside the destination, or cannot exist on this system.
    #[error("unsafe-name")]
    UnsafeName,
    /// Two things claim one name.
    #[error("collision")]
    Collision,
    /// The archive is encrypted and no passphrase was given.
    #[error("passphrase-needed")]
    PassphraseNeeded,
    /// The passphrase does not open the archive.
    #[error("wrong-passphrase")]
    WrongPassphrase,
    /// The destination has no room left.
    #[error("storage-full")]
    StorageFull,
    /// Whoever was reading the output has gone.
    #[error("closed-pipe")]
    ClosedPipe,
}

impl ErrorKind {
    #[cold]
    pub(crate) fn error(self, message: impl Display) -> Error {
        Error(Box::new(Details {
            kind: self,
            subject: None,
            message: message.to_string(),
            hint: None,
        }))
    }
}

impl Error {
    /// The sort of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What the user can do about it, where something is known to help.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The file, on disk or in an archive, that the failure is about.
    pub(crate) fn subject(&self) -> Option<&[u8]> {
        self.0.subject.as_deref()
    }

    pub(crate) fn message(&self) -> &str {
        &self.0.message
    }

    /// Names the file concerned. A file that was named before stays in the message.
    pub(crate) fn about(mut self, subject: impl AsRef<[u8]>) -> Self {
        if self.subject() != Some(subject.as_ref()) {
            self.0.message.insert_str(0, &self.0.prefix());
            self.0.subject = Some(subject.as_ref().to_vec());
        }
        self
    }

    pub(crate) fn at(self, path: &Path) -> Self {
        self.about(path.as_os_str().as_encoded_bytes())
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Puts what was being done in front of the cause.
    pub(crate) fn during(mut self, activity: impl Display) -> Self {
        self.0.message = format!("{activity}: {}", self.0.message);
        self
    }

    /// Whether carrying on with other files would be pointless.
    pub(crate) fn ends_the_run(&self) -> bool {
        matches!(self.kind(), ErrorKind::StorageFull | ErrorKind::ClosedPipe)
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        // ERROR_PIPE_NOT_CONNECTED, which the standard library leaves uncategorised.
        let disconnected = cfg!(windows) && error.raw_os_error() == Some(233);
        match error.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => ErrorKind::StorageFull
                .error(format_args!("the disk is full: {error}"))
                .with_hint("free some space and run again; `extract --update` keeps what is already written"),
            kind if kind == io::ErrorKind::BrokenPipe || disconnected => ErrorKind::ClosedPipe.error(error),
            _ => ErrorKind::Io.error(error),
        }
    }
}

/// Names the file on disk that a failure is about.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T, E: Into<Error>> At<T> for Result<T, E> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|error| error.into().at(path))
    }
}

/// Builds an error of the given kind from a format string.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::error::ErrorKind::$kind.error(format_args!($($message)+))
    };
}

/// Returns an error of the given kind unless the condition holds.
macro_rules! require {
    ($condition:expr, $($error:tt)+) => {
        if !$condition {
            return Err($crate::error::error!($($error)+));
        }
    };
}

pub(crate) use {error, require};
