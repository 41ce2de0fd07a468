//! Chooses among the text formats of `ships` and `params`, by a flag or by the output's extension.

use std::path::Path;

use crate::cli::write::check_extension;
use crate::error::Result;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Text,
    Csv,
    Json,
    /// One JSON value on each line.
    JsonLines,
}

impl Format {
    /// Returns `default` if it suits the name of `output`, or else the first of `others` that does.
    ///
    /// A format that a flag asks for is the default, and has no others.
    pub fn choose(output: &Path, default: Self, others: &[Self]) -> Result<Self> {
        let check = |format: Self| check_extension(output, format.extensions());
        let Err(refusal) = check(default) else {
            return Ok(default);
        };

        let mut endings = format!(".{}", default.extensions()[0]);
        for &format in others {
            if check(format).is_ok() {
                return Ok(format);
            }
            endings += &format!(" or .{}", format.extensions()[0]);
        }
        Err(refusal.with_hint(format!("end the name in {endings}")))
    }

    /// Returns the extensions that suit the format, with the usual one first. All of them are text.
    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Text => &["txt", "text", "log", "diff"],
            Self::Csv => &["csv", "txt"],
            Self::Json => &["json", "txt"],
            Self::JsonLines => &["json", "jsonl", "ndjson", "txt"],
        }
    }
}
