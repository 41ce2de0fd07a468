//! The warning type, for problems that do not make a result wrong or incomplete.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::path::Path;

use super::Escaped;

/// Something worth knowing about a result that is nevertheless complete and correct.
///
/// A warning never changes a job's [`Outcome`](crate::Outcome). Its text names the file, and is
/// safe to print on a terminal.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Warning {
    subject: Option<Vec<u8>>,
    message: String,
}

impl Warning {
    /// Creates a warning. The `warning!` macro is the usual way to call it.
    pub(crate) fn new(message: impl Display) -> Self {
        Self {
            subject: None,
            message: message.to_string(),
        }
    }

    /// Returns the path of the file that the warning is about, on disk or in an archive.
    ///
    /// A byte that is not UTF-8 becomes U+FFFD.
    pub fn path(&self) -> Option<Cow<'_, str>> {
        self.path_bytes().map(String::from_utf8_lossy)
    }

    /// Returns the exact bytes of [`path`](Self::path).
    pub(crate) fn path_bytes(&self) -> Option<&[u8]> {
        self.subject.as_deref()
    }

    /// Returns the text without the file's name.
    pub(crate) fn message(&self) -> &str {
        &self.message
    }

    /// Sets the file that the warning is about. A file that was set before moves into the message.
    pub(crate) fn with_name(self, subject: impl AsRef<[u8]>) -> Self {
        let subject = subject.as_ref();
        if self.path_bytes() == Some(subject) {
            return self;
        }
        Self {
            message: self.to_string(),
            subject: Some(subject.to_vec()),
        }
    }

    /// Sets the file on disk that the warning is about.
    pub(crate) fn with_path(self, path: &Path) -> Self {
        self.with_name(path.as_os_str().as_encoded_bytes())
    }
}

impl Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(subject) = &self.subject {
            write!(out, "{}: ", Escaped(subject))?;
        }
        write!(out, "{}", Escaped(self.message.as_bytes()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_text_names_each_file_once_and_holds_no_control_character() {
        let warning = Warning::new("clipped")
            .with_name("a\x1b.dds")
            .with_name("ship");
        let text = warning.with_name("ship").to_string();

        assert_eq!(text, format!("ship: {}: clipped", Escaped(b"a\x1b.dds")));
        assert!(!text.contains('\x1b'));
    }
}
