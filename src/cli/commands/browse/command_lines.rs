//! Writes the command lines that the page of `depack browse` shows beside its buttons.
//!
//! Not every path can be typed in a shell, so each of these can fail. The page then shows no line,
//! which is better than one that selects other files.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use crate::browse::{ExportShipJob, ExtractCommand, ExtractJob, FrontEnd, SelectedPath};
use crate::cli::args::SourceArgs;
use crate::cli::hints;
use crate::error::Error;
use crate::select::Patterns;
use crate::util::text::Escaped;

/// The output folder in a line when `depack browse` was started without one.
const DEFAULT_OUTPUT: &str = "out";

/// The arguments of `depack browse` that its command lines repeat.
pub struct CommandLines {
    /// The source as it was typed, so its path may be `wows`.
    pub source: SourceArgs,
    pub old: Option<SourceArgs>,
    pub output: Option<PathBuf>,
    /// The language, unless it is the default.
    pub language: Option<String>,
}

/// Why a command line cannot be written, in the words that the page shows.
#[derive(Debug, thiserror::Error)]
enum LineError {
    #[error("These are too many files to name on one command line.")]
    TooLong,
    #[error("A name here cannot be typed so that it selects only itself.")]
    Name,
    #[error("A path on disk has a character that cmd and PowerShell would read differently.")]
    PathOnDisk,
}

impl FrontEnd for CommandLines {
    fn extract_command(&self, job: &ExtractJob) -> Result<ExtractCommand, String> {
        self.extract(job).map_err(|error| error.to_string())
    }

    fn export_ship_command(&self, job: &ExportShipJob<'_>) -> Option<String> {
        let mut line = LineBuilder::new("export-ship");
        line.path(&self.source.path).ok()?;
        line.value(job.ship)?;
        line.source_options("--", &self.source).ok()?;
        line.option("--lang", self.language.as_deref())?;
        line.option("--hull", job.hull)?;
        line.option("--skin", job.skin)?;
        if job.armor {
            line.text += " --armor";
        }
        line.text += " -o";
        line.path(job.output_file.as_ref()).ok()?;
        Some(line.text)
    }

    fn notes_command(&self, list_all: bool) -> Option<String> {
        let old = self.old.as_ref()?;
        let mut line = LineBuilder::new("notes");
        line.path(&old.path).ok()?;
        line.path(&self.source.path).ok()?;
        line.source_options("--old-", old).ok()?;
        line.source_options("--", &self.source).ok()?;
        line.option("--lang", self.language.as_deref())?;
        if list_all {
            line.text += " --all";
        }
        Some(line.text)
    }

    fn hint_for(&self, error: &Error) -> Option<String> {
        hints::hint_for(error)
    }
}

impl CommandLines {
    fn extract(&self, job: &ExtractJob) -> Result<ExtractCommand, LineError> {
        let patterns: Vec<Vec<u8>> = job.paths.iter().map(pattern_for).collect();

        let mut line = LineBuilder::new("extract");
        line.path(&self.source.path)?;
        for pattern in patterns.iter().filter(|pattern| *pattern != b"/") {
            line.argument(pattern).ok_or(LineError::Name)?;
        }
        line.source_options("--", &self.source)?;
        if job.only_changed
            && let Some(old) = &self.old
        {
            line.text += " --changed-since";
            line.path(&old.path)?;
            line.source_options("--old-", old)?;
        }
        if job.has_records {
            line.text += " --assets";
        }
        if job.convert {
            line.text += " --convert";
        }
        if let Some(zip) = &job.zip {
            line.text += " --zip";
            line.path(zip.as_ref())?;
        } else {
            line.text += " -O";
            line.path(self.output.as_deref().unwrap_or(DEFAULT_OUTPUT.as_ref()))?;
        }

        if line.text.len() > Shell::NATIVE.max_line_length() {
            return Err(LineError::TooLong);
        }
        Ok(ExtractCommand {
            line: line.text,
            patterns: Patterns::any_of(patterns),
        })
    }
}

/// Returns a pattern that selects a file or folder.
///
/// A path that exists is never read as a glob, so most paths are their own pattern.
fn pattern_for(selected: &SelectedPath) -> Vec<u8> {
    let path = selected.path.as_slice();
    // `check_pattern` rejects a quote before a dash, as the sign of a quoting mistake on Windows.
    let is_rejected = memchr::memmem::find(path, b"\" -").is_some();
    let can_be_typed = !is_rejected && !path.contains(&b'\\') && Shell::NATIVE.can_quote(path);

    if selected.is_shadowed_by_file || !can_be_typed {
        let all_below: &[u8] = if selected.is_folder { b"/**" } else { b"" };
        return [b"/", glob_for(path).as_slice(), all_below].concat();
    }
    match path {
        [] => b"/".to_vec(),
        [b'-', ..] => [b"./", path].concat(),
        _ => path.to_vec(),
    }
}

/// Returns a glob for `path` that has `?` for each character that cannot be typed.
fn glob_for(path: &[u8]) -> Vec<u8> {
    let mut glob = Vec::new();
    for chunk in path.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character.to_string().as_bytes() {
                &[special @ (b'*' | b'?' | b'[' | b'{')] => glob.extend([b'[', special, b']']),
                b"\\" | b"\"" => glob.push(b'?'),
                bytes if Shell::NATIVE.can_quote(bytes) => glob.extend(bytes),
                _ => glob.push(b'?'),
            }
        }
        glob.extend(chunk.invalid().iter().map(|_| b'?'));
    }
    glob
}

/// Builds a command line for the shell of this system.
struct LineBuilder {
    text: String,
}

impl LineBuilder {
    fn new(command: &str) -> Self {
        let text = format!("depack {command}");
        Self { text }
    }

    /// Appends one argument, quoted if necessary. Returns `None` if it cannot be quoted.
    fn argument(&mut self, argument: &[u8]) -> Option<()> {
        let quoted = Shell::NATIVE.quote(argument)?;
        self.text.push(' ');
        self.text += &quoted;
        Some(())
    }

    /// Like [`Self::argument`], but also fails if `text` would be taken for a flag.
    fn value(&mut self, text: &str) -> Option<()> {
        if text.starts_with('-') {
            return None;
        }
        self.argument(text.as_bytes())
    }

    /// Appends a path on disk, with `./` in front if it starts with a dash.
    fn path(&mut self, path: &Path) -> Result<(), LineError> {
        let mut argument = path.as_os_str().as_encoded_bytes().to_vec();
        if argument.starts_with(b"-") {
            argument.splice(..0, *b"./");
        }
        self.argument(&argument).ok_or(LineError::PathOnDisk)
    }

    /// Appends `flag` with `value`, if there is a value.
    fn option(&mut self, flag: &str, value: Option<&str>) -> Option<()> {
        if let Some(value) = value {
            self.argument(flag.as_bytes())?;
            self.value(value)?;
        }
        Some(())
    }

    /// Appends the options of a source. Those of the old side differ only in their `prefix`.
    fn source_options(&mut self, prefix: &str, source: &SourceArgs) -> Result<(), LineError> {
        if let Some(build) = source.options.build {
            self.text += &format!(" {prefix}build {build}");
        }
        if let Some(folder) = &source.options.packages {
            self.text += &format!(" {prefix}packages");
            self.path(folder)?;
        }
        if let Some(file) = &source.options.passphrase_file {
            self.text += &format!(" {prefix}passphrase-file");
            self.path(file)?;
        }
        Ok(())
    }
}

/// The quoting rules that make a shell pass an argument on unchanged, and run none of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Shell {
    /// bash, zsh and their like.
    Posix,
    /// Both cmd and PowerShell, since nobody knows which a line will be pasted into.
    Windows,
}

impl Shell {
    const NATIVE: Self = if cfg!(windows) {
        Self::Windows
    } else {
        Self::Posix
    };

    /// Returns the longest line in bytes: the limit of cmd, or well below that of any Unix.
    fn max_line_length(self) -> usize {
        match self {
            Self::Posix => 100_000,
            Self::Windows => 8191,
        }
    }

    /// Returns whether an argument can contain these bytes.
    fn can_quote(self, bytes: &[u8]) -> bool {
        // Double quotes are the only quotes that both shells know, and within them one of the two
        // still interprets these characters.
        const ACTIVE_ON_WINDOWS: [char; 8] = ['"', '%', '!', '$', '`', '“', '”', '„'];

        match self {
            Self::Posix => !bytes.contains(&0),
            Self::Windows => printable(bytes).is_some_and(|text| !text.contains(ACTIVE_ON_WINDOWS)),
        }
    }

    /// Quotes an argument if it needs that. Returns `None` if [`Self::can_quote`] is false.
    fn quote(self, argument: &[u8]) -> Option<String> {
        if !self.can_quote(argument) {
            return None;
        }
        let Some(text) = printable(argument) else {
            return Some(ansi_c_quote(argument));
        };
        if !argument.is_empty() && argument.iter().all(|&byte| self.needs_no_quotes(byte)) {
            return Some(text.to_owned());
        }
        Some(match self {
            Self::Posix => format!("'{}'", text.replace('\'', r"'\''")),
            // A backslash would escape the closing quote, and a folder is the same without it.
            Self::Windows => format!("\"{}\"", text.trim_end_matches('\\')),
        })
    }

    fn needs_no_quotes(self, byte: u8) -> bool {
        let is_in_windows_path = self == Self::Windows && b":\\".contains(&byte);
        byte.is_ascii_alphanumeric() || b"_-./".contains(&byte) || is_in_windows_path
    }
}

/// Returns the argument as text, if all of it can be shown and pasted as it is.
fn printable(argument: &[u8]) -> Option<&str> {
    let text = str::from_utf8(argument).ok()?;
    (Escaped(argument).to_string() == text).then_some(text)
}

/// Quotes as `$'...'`, in which any byte can be written as an escape.
fn ansi_c_quote(argument: &[u8]) -> String {
    let mut quoted = String::from("$'");
    for &byte in argument {
        if Shell::Posix.needs_no_quotes(byte) {
            quoted.push(byte.into());
        } else {
            _ = write!(quoted, "\\x{byte:02x}");
        }
    }
    quoted + "'"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_posix_argument_shows_no_control_and_expands_nothing() {
        let quote = |argument: &[u8]| Shell::Posix.quote(argument);
        assert_eq!(quote(b"gui/a-1.png").unwrap(), "gui/a-1.png");
        assert_eq!(quote(b"it's $(x)").unwrap(), r"'it'\''s $(x)'");
        assert_eq!(quote(b"a\n'\xff").unwrap(), r"$'a\x0a\x27\xff'");
        assert_eq!(quote(b"a\0"), None);
    }

    #[test]
    fn a_windows_argument_means_the_same_to_cmd_and_powershell_or_is_refused() {
        let quote = |argument: &str| Shell::Windows.quote(argument.as_bytes());
        assert_eq!(quote(r"C:\Games\WoWS").unwrap(), r"C:\Games\WoWS");
        assert_eq!(quote(r"C:\My Games\").unwrap(), r#""C:\My Games""#);
        assert_eq!(quote("a&b;(c)^'").unwrap(), r#""a&b;(c)^'""#);
        for argument in ["%PATH%", "$env:x", "a`b", "a\"b", "a”b", "!x!", "a\nb"] {
            assert_eq!(quote(argument), None, "{argument}");
        }
    }
}
