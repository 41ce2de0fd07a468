//! The types that report problems: [`Error`], [`Warning`] and a job's [`Outcome`].
//!
//! An error says what went wrong, with which file, and what to do about it.

mod escape;
mod warnings;

use std::borrow::Cow;
use std::fmt::Display;
use std::io;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use escape::Escaped;
pub use warnings::Warning;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure. Its text names the file and the cause, and is safe to print on a terminal.
///
/// The text includes the operating system's message, so the error has no
/// [source](std::error::Error::source). [`io_error`](Self::io_error) returns the original.
#[derive(Debug, Clone, thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone, thiserror::Error)]
#[error("{}{}", self.prefix(), Escaped(.message.as_bytes()))]
struct Details {
    kind: ErrorKind,
    /// The path of the file that the error is about.
    subject: Option<Vec<u8>>,
    message: String,
    hint: Option<String>,
    remedy: Option<Remedy>,
    cause: Option<SharedIoError>,
}

impl Details {
    fn prefix(&self) -> String {
        match &self.subject {
            Some(subject) => format!("{}: ", Escaped(subject)),
            None => String::new(),
        }
    }
}

/// An [`io::Error`] in a form that leaves [`Error`] cloneable and unwind-safe.
#[derive(Debug, Clone)]
struct SharedIoError(Arc<io::Error>);

// The value is immutable, so a panic cannot leave it inconsistent.
impl UnwindSafe for SharedIoError {}
impl RefUnwindSafe for SharedIoError {}

/// The kinds of failure that a caller can act on.
///
/// Each displays as the `kind` of `depack verify --json`.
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
    /// A file was kept, because replacing it would have lost its content.
    #[error("already-exists")]
    AlreadyExists,
    /// The caller has [stopped](crate::ExtractOptions::stop_flag) the job.
    #[error("stopped")]
    Stopped,
}

/// A hint that tells the user to change a setting.
///
/// It displays the library's name for the setting. The command line substitutes its own flags.
#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum Remedy {
    #[error("choose one with `OpenOptions::build`")]
    ChooseBuild,
    #[error("choose the sides with `OpenOptions::build`; the game also has {others}")]
    ChooseSides { others: String },
    #[error("volumes were looked for in {}; `OpenOptions::packages` names another folder", .searched.display())]
    NameVolumeFolder { searched: PathBuf },
    #[error("give it with `OpenOptions::passphrase`")]
    GivePassphrase,
    #[error("`Archive::select` gives the files under a folder")]
    SelectFolder,
    #[error("such files are records in content/assets.bin; `OpenOptions::assets` lists them")]
    ListRecords,
    #[error("`ExtractOptions::update` replaces the files that differ")]
    Update,
    #[error("your files are kept; for a mod with the game's files, choose another folder")]
    NewModFolder,
    #[error("choose another name, or replace it with `PackOptions::force`")]
    Force,
}

impl ErrorKind {
    /// Creates an error of this kind. The `error!` macro is the usual way to call it.
    #[cold]
    pub(crate) fn error(self, message: impl Display) -> Error {
        Error(Box::new(Details {
            kind: self,
            subject: None,
            message: message.to_string(),
            hint: None,
            remedy: None,
            cause: None,
        }))
    }
}

impl Error {
    /// Returns the kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Returns what the user can do about the failure, if something is known to help.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// Returns the path of the file that the failure is about, on disk or in an archive.
    ///
    /// A byte that is not UTF-8 becomes U+FFFD.
    pub fn path(&self) -> Option<Cow<'_, str>> {
        self.path_bytes().map(String::from_utf8_lossy)
    }

    /// Returns the error of the operating system, or of the caller's writer, if that is the cause.
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.cause.as_ref().map(|cause| &*cause.0)
    }

    /// Returns the exact bytes of [`path`](Self::path).
    pub(crate) fn path_bytes(&self) -> Option<&[u8]> {
        self.0.subject.as_deref()
    }

    /// Returns the text without the file's name.
    pub(crate) fn message(&self) -> &str {
        &self.0.message
    }

    /// Sets the file that the error is about. A file that was set before moves into the message.
    pub(crate) fn with_name(mut self, subject: impl AsRef<[u8]>) -> Self {
        let subject = subject.as_ref();
        if self.path_bytes() != Some(subject) {
            self.0.message.insert_str(0, &self.0.prefix());
            self.0.subject = Some(subject.to_vec());
        }
        self
    }

    /// Sets the file on disk that the error is about, as [`with_name`](Self::with_name) does.
    pub(crate) fn with_path(self, path: &Path) -> Self {
        self.with_name(path.as_os_str().as_encoded_bytes())
    }

    /// Adds advice that holds for every caller. Advice that names a setting is a [`Remedy`].
    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self.0.remedy = None;
        self
    }

    /// Adds a hint that names a setting, in place of any other hint.
    pub(crate) fn with_remedy(mut self, remedy: Remedy) -> Self {
        self.0.hint = Some(remedy.to_string());
        self.0.remedy = Some(remedy);
        self
    }

    /// Returns the hint if it names a setting, so that a front end can reword it.
    pub(crate) fn remedy(&self) -> Option<&Remedy> {
        self.0.remedy.as_ref()
    }

    /// Puts what was being done in front of the cause.
    pub(crate) fn context(mut self, activity: impl Display) -> Self {
        self.0.message = format!("{activity}: {}", self.0.message);
        self
    }

    /// Returns whether this reports a file in an output folder that was kept because it differs.
    pub(crate) fn is_kept_file(&self) -> bool {
        matches!(self.remedy(), Some(Remedy::Update | Remedy::NewModFolder))
    }

    /// Returns whether a job should stop, because all remaining files would fail in the same way.
    pub(crate) fn is_fatal(&self) -> bool {
        matches!(
            self.kind(),
            ErrorKind::StorageFull | ErrorKind::ClosedPipe | ErrorKind::Stopped
        )
    }
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        // An `Error` that was wrapped to pass through `Read` or `Write` is unwrapped again.
        let cause = match cause.downcast::<Self>() {
            Ok(original) => return original,
            Err(cause) => cause,
        };
        let mut error = if is_storage_full(&cause) {
            ErrorKind::StorageFull
                .error(format_args!("the disk is full: {cause}"))
                .with_hint("free some space and run again")
        } else if is_closed_pipe(&cause) {
            ErrorKind::ClosedPipe.error(&cause)
        } else {
            ErrorKind::Io.error(&cause)
        };
        error.0.cause = Some(SharedIoError(Arc::new(cause)));
        error
    }
}

fn is_storage_full(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded
    )
}

fn is_closed_pipe(error: &io::Error) -> bool {
    /// The standard library leaves this code of Windows uncategorized.
    const ERROR_PIPE_NOT_CONNECTED: i32 = 233;

    if cfg!(windows) && error.raw_os_error() == Some(ERROR_PIPE_NOT_CONNECTED) {
        return true;
    }
    error.kind() == io::ErrorKind::BrokenPipe
}

/// How a job ended. The variants are ordered from best to worst.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Outcome {
    /// Everything that was asked for was produced, complete and correct.
    #[default]
    Complete,
    /// Nothing is damaged, but something was left out: it does not exist, it would have
    /// replaced a file with different content, or the job was stopped.
    Incomplete,
    /// Something is damaged, or could not be read or written.
    Failed,
}

impl Outcome {
    /// Returns the outcome of a job that met this failure.
    pub(crate) fn from_failure(failure: &Error) -> Self {
        match failure.kind() {
            ErrorKind::NotFound | ErrorKind::AlreadyExists | ErrorKind::Stopped => Self::Incomplete,
            _ => Self::Failed,
        }
    }

    /// Returns the outcome of a job that met these failures, which is that of the worst.
    pub(crate) fn from_failures(failures: &[Error]) -> Self {
        let outcomes = failures.iter().map(Self::from_failure);
        outcomes.max().unwrap_or_default()
    }
}

/// Adds a path to the error of a `Result`.
pub(crate) trait WithPath<T> {
    /// Converts the error to an [`Error`], and sets the file on disk that it is about.
    fn with_path(self, path: &Path) -> Result<T>;
}

impl<T, E: Into<Error>> WithPath<T> for Result<T, E> {
    fn with_path(self, path: &Path) -> Result<T> {
        self.map_err(|error| error.into().with_path(path))
    }
}

/// Builds an error of the given kind from a format string.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::error::ErrorKind::$kind.error(format_args!($($message)+))
    };
}

/// Builds a warning from a format string.
macro_rules! warning {
    ($($message:tt)+) => {
        $crate::error::Warning::new(format_args!($($message)+))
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

pub(crate) use {error, require, warning};

#[cfg(test)]
mod tests {
    use std::error::Error as _;

    use super::*;

    #[test]
    fn the_systems_error_stays_reachable_through_naming_and_cloning() {
        let cause = io::Error::new(io::ErrorKind::PermissionDenied, "locked");
        let error = Error::from(cause)
            .context("reading")
            .with_name("a.pkg")
            .clone();

        assert_eq!(error.to_string(), "a.pkg: reading: locked");
        assert_eq!(error.path().unwrap(), "a.pkg");
        let cause = error.io_error().unwrap();
        assert_eq!(cause.kind(), io::ErrorKind::PermissionDenied);
        assert!(error.source().is_none());
    }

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
