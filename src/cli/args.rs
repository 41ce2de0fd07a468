//! The groups of options that several commands share.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::select::Patterns;
use crate::source::{self, Contents};
use crate::text;

/// Parses a path, less the stray quote that Windows shells leave on one.
pub fn path() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(|path| source::unquoted(&path))
}

/// Whether a path stands for standard input or output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn read_input(path: &Path) -> crate::Result<Contents> {
    if is_dash(path) {
        Contents::of_stdin()
    } else {
        Contents::of(path)
    }
}

pub fn to_bytes(arguments: &[OsString]) -> Vec<Vec<u8>> {
    arguments
        .iter()
        .map(|argument| argument.as_encoded_bytes().to_vec())
        .collect()
}

#[derive(clap::Args)]
pub struct SourceArgs {
    /// A game folder, bin/BUILD, a folder of indexes, one .idx, or a .vpk
    #[arg(value_name = "SOURCE", value_parser = path())]
    pub path: PathBuf,

    #[command(flatten)]
    pub options: SourceOptions,
}

#[derive(clap::Args, Default, Clone, PartialEq)]
pub struct SourceOptions {
    /// Read this build instead of the live one
    #[arg(long, value_name = "N", help_heading = "Source")]
    pub build: Option<u64>,

    /// The folder that holds the .pkg volumes
    #[arg(long, value_name = "DIR", value_parser = path(), help_heading = "Source")]
    pub packages: Option<PathBuf>,

    /// Read a .vpk's passphrase from this file, instead of DEPACK_PASSPHRASE or a prompt
    #[arg(long, value_name = "FILE", value_parser = path(), help_heading = "Source")]
    pub passphrase_file: Option<PathBuf>,
}

/// These need the argument whose id is `old`.
#[derive(clap::Args)]
pub struct OldOptions {
    /// Read this build of OLD instead of the live one
    #[arg(long, value_name = "N", requires = "old", help_heading = "Source")]
    old_build: Option<u64>,

    /// The folder that holds OLD's .pkg volumes
    #[arg(long, value_name = "DIR", value_parser = path(), requires = "old", help_heading = "Source")]
    old_packages: Option<PathBuf>,

    /// Read OLD's passphrase from this file [default: the same passphrase]
    #[arg(long, value_name = "FILE", value_parser = path(), requires = "old", help_heading = "Source")]
    old_passphrase_file: Option<PathBuf>,
}

impl OldOptions {
    pub fn to_source(&self) -> SourceOptions {
        SourceOptions {
            build: self.old_build,
            packages: self.old_packages.clone(),
            passphrase_file: self.old_passphrase_file.clone(),
        }
    }
}

#[derive(clap::Args)]
pub struct PatternArgs {
    /// A file, a folder or a glob: * stays within a name, ** crosses folders [default: everything]
    #[arg(value_name = "PATTERN")]
    patterns: Vec<OsString>,

    /// Leave out what this selects; may be repeated
    #[arg(long, value_name = "PATTERN", help_heading = "Selection")]
    exclude: Vec<OsString>,

    /// Read more patterns from this file, one a line or NUL-separated; - is standard input
    #[arg(long, value_name = "FILE", value_parser = path(), help_heading = "Selection")]
    files_from: Vec<PathBuf>,
}

impl PatternArgs {
    pub fn resolve(&self) -> Result<Patterns> {
        let mut include = to_bytes(&self.patterns);
        // An unset variable in a script should not unpack the whole game.
        anyhow::ensure!(
            include.iter().all(|pattern| !pattern.is_empty()),
            "a pattern is empty; / is everything"
        );
        for list in &self.files_from {
            include.extend(text::list_items(
                &read_input(list).context("cannot read --files-from")?,
            ));
        }
        let everything = self.patterns.is_empty() && self.files_from.is_empty();
        let patterns = if everything {
            Patterns::all()
        } else {
            Patterns::any_of(include)
        };
        Ok(to_bytes(&self.exclude)
            .iter()
            .filter(|pattern| !pattern.is_empty())
            .fold(patterns, Patterns::excluding))
    }
}
