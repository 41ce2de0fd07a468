//! The command lines that do what the page would do.
//!
//! Not every path can be typed, or means only itself as a pattern. So a line is tried before it is
//! shown, and there is none rather than one that takes other files.

use std::path::Path;

use super::files::{Files, Node};
use super::selection::Selection;
use super::shell::Shell;
use super::site::{Settings, Site};
use super::sources::Origin;
use crate::archive::Entry;
use crate::error::Error;
use crate::game::DEFAULT_LANGUAGE;
use crate::select::Patterns;

/// Where the line extracts to if the page may not.
const SOME_FOLDER: &str = "out";

/// Why there is no line, as the page shows it.
#[derive(Debug, thiserror::Error)]
pub enum NoLine {
    #[error("There is nothing to extract.")]
    Nothing,
    #[error("These are too many for one command line. Select their folder instead.")]
    TooLong,
    #[error("A name here cannot be typed so that it selects only itself.")]
    Name,
    #[error("A path on disk has a character that cmd and PowerShell would read differently.")]
    PathOnDisk,
    #[error(transparent)]
    Failed(#[from] Error),
}

pub fn extract_line(site: &Site<'_>, selection: &Selection) -> Result<String, NoLine> {
    let shell = Shell::OF_THIS_SYSTEM;
    let files = site.files()?;

    let mut nodes = selection.nodes(&files)?;
    nodes.retain(|node| {
        !files
            .entries(node.positions(), selection.changed)
            .is_empty()
    });
    if nodes.is_empty() {
        return Err(NoLine::Nothing);
    }
    let pattern_of = |node| pattern_for(node, &files, shell);
    let patterns: Vec<Vec<u8>> = nodes.iter().map(pattern_of).collect();

    let mut line = Line::new(shell, "extract");
    line.path(&site.settings.source.typed)?;
    for pattern in patterns.iter().filter(|pattern| *pattern != b"/") {
        line.word(pattern).ok_or(NoLine::Name)?;
    }
    line.extract_options(site.settings, selection)?;

    if line.text.len() > shell.longest_line() {
        return Err(NoLine::TooLong);
    }
    if !takes_the_same(&Patterns::any_of(patterns), selection, site)? {
        return Err(NoLine::Name);
    }
    Ok(line.text)
}

/// The `export-ship` line that writes this ship to `file`. None if a word of it cannot be typed.
pub fn export_line(
    settings: &Settings,
    ship: &str,
    hull: Option<&str>,
    armour: bool,
    file: &str,
) -> Option<String> {
    let mut line = Line::new(Shell::OF_THIS_SYSTEM, "export-ship");
    line.path(&settings.source.typed).ok()?;
    line.value(ship)?;
    line.source_options("--", &settings.source).ok()?;
    line.language(&settings.language)?;
    if let Some(hull) = hull {
        line.text += " --hull";
        line.value(hull)?;
    }
    if armour {
        line.text += " --armor";
    }
    line.text += " -o";
    line.path(file.as_ref()).ok()?;
    Some(line.text)
}

/// The `notes` line that prints the page's patch notes. None if a word of it cannot be typed.
pub fn notes_line(settings: &Settings, lists_all: bool) -> Option<String> {
    let old = settings.old.as_ref()?;
    let mut line = Line::new(Shell::OF_THIS_SYSTEM, "notes");
    line.path(&old.typed).ok()?;
    line.path(&settings.source.typed).ok()?;
    line.source_options("--old-", old).ok()?;
    line.source_options("--", &settings.source).ok()?;
    line.language(&settings.language)?;
    if lists_all {
        line.text += " --all";
    }
    Some(line.text)
}

/// A path that exists is never read as a glob, so most paths are their own pattern.
fn pattern_for(node: &Node, files: &Files<'_>, shell: Shell) -> Vec<u8> {
    let path = files.path_of(node);
    let bare = path.strip_suffix(b"/").unwrap_or(&path);
    let is_folder = matches!(node, Node::Folder { .. });

    let is_hidden_by_file = is_folder && files.file(bare).is_some();
    // The command line takes a quote before a dash for a flag that Windows has swallowed.
    let is_refused = memchr::memmem::find(bare, b"\" -").is_some();
    if is_hidden_by_file || is_refused || bare.contains(&b'\\') || !shell.can_carry(bare) {
        let all_below: &[u8] = if is_folder { b"/**" } else { b"" };
        return [b"/", glob_for(bare, shell).as_slice(), all_below].concat();
    }
    match bare {
        [] => b"/".to_vec(),
        [b'-', ..] => [b"./", bare].concat(),
        _ => bare.to_vec(),
    }
}

/// A glob with `?` for each character that cannot be typed.
fn glob_for(path: &[u8], shell: Shell) -> Vec<u8> {
    let mut glob = Vec::new();
    for chunk in path.utf8_chunks() {
        for letter in chunk.valid().chars() {
            match letter.to_string().as_bytes() {
                &[special @ (b'*' | b'?' | b'[' | b'{')] => glob.extend([b'[', special, b']']),
                b"\\" | b"\"" => glob.push(b'?'),
                bytes if shell.can_carry(bytes) => glob.extend(bytes),
                _ => glob.push(b'?'),
            }
        }
        glob.extend(chunk.invalid().iter().map(|_| b'?'));
    }
    glob
}

/// Selects as `depack extract` does: with `--changed-since` from both sides, or else from the archive.
fn takes_the_same(
    patterns: &Patterns,
    selection: &Selection,
    site: &Site<'_>,
) -> Result<bool, Error> {
    let files = site.files()?;
    let taken = if selection.changed {
        files.entries(patterns.select_from(&files)?.positions, true)
    } else {
        site.archive.select(patterns)?.entries
    };
    let wanted = selection.entries(&files)?;

    let record = |entry: &Entry<'_>| entry.record;
    Ok(taken.iter().map(record).eq(wanted.iter().map(record)))
}

struct Line {
    shell: Shell,
    text: String,
}

impl Line {
    fn new(shell: Shell, command: &str) -> Self {
        let text = format!("depack {command}");
        Self { shell, text }
    }

    fn word(&mut self, word: &[u8]) -> Option<()> {
        let quoted = self.shell.quote(word)?;
        self.text.push(' ');
        self.text += &quoted;
        Some(())
    }

    /// None also if it would be taken for a flag.
    fn value(&mut self, text: &str) -> Option<()> {
        if text.starts_with('-') {
            return None;
        }
        self.word(text.as_bytes())
    }

    fn path(&mut self, path: &Path) -> Result<(), NoLine> {
        let mut word = path.as_os_str().as_encoded_bytes().to_vec();
        if word.starts_with(b"-") {
            word.splice(..0, *b"./");
        }
        self.word(&word).ok_or(NoLine::PathOnDisk)
    }

    fn language(&mut self, language: &str) -> Option<()> {
        if language != DEFAULT_LANGUAGE {
            self.text += " --lang";
            self.value(language)?;
        }
        Some(())
    }

    fn extract_options(
        &mut self,
        settings: &Settings,
        selection: &Selection,
    ) -> Result<(), NoLine> {
        self.source_options("--", &settings.source)?;
        if let Some(old) = settings.old.as_ref().filter(|_| selection.changed) {
            self.text += " --changed-since";
            self.path(&old.typed)?;
            self.source_options("--old-", old)?;
        }
        if selection.convert {
            self.text += " --convert";
        }
        self.text += " -O";
        self.path(settings.output.as_deref().unwrap_or(SOME_FOLDER.as_ref()))
    }

    /// The flags of the old side differ from the source's only in their `prefix`.
    fn source_options(&mut self, prefix: &str, origin: &Origin) -> Result<(), NoLine> {
        if let Some(build) = origin.options.build {
            self.text += &format!(" {prefix}build {build}");
        }
        if let Some(folder) = &origin.options.packages {
            self.text += &format!(" {prefix}packages");
            self.path(folder)?;
        }
        if let Some(file) = &origin.passphrase_file {
            self.text += &format!(" {prefix}passphrase-file");
            self.path(file)?;
        }
        Ok(())
    }
}
