//! Defines the options that several commands share, and the handling of path arguments.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::builder::{PathBufValueParser, TypedValueParser, ValueParser};
use clap::{Arg, Command};

use super::shell;
use crate::archive::RecordScope;
use crate::error::{self, ErrorKind};
use crate::output::DowngradePolicy;
use crate::output::Inputs;
use crate::select::Patterns;
use crate::source::{self, FileContents};
use crate::util::text;

/// Returns a parser for a path, which removes the stray quote that Windows shells leave on one.
pub fn path() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new()
        .try_map(|path| shell::check_path(&path).map(|()| source::strip_quotes(&path)))
}

/// Makes `command` expand wildcards in each argument that names one input, as a Unix shell would.
///
/// Outputs, and patterns for the paths in an archive, are never expanded.
pub fn with_wildcards(command: Command) -> Command {
    const INPUTS: [&str; 9] = [
        "files_from",
        "folder",
        "input",
        "input_dir",
        "new",
        "old",
        "path",
        "source",
        "wows_dir",
    ];

    let expanding = |argument: Arg| {
        let is_path = argument.get_value_parser().type_id() == ValueParser::path_buf().type_id();
        if is_path && INPUTS.contains(&argument.get_id().as_str()) {
            return argument.value_parser(path().try_map(|path| shell::expand_to_one(&path)));
        }
        argument
    };
    command.mut_args(expanding).mut_subcommands(with_wildcards)
}

/// Returns whether `path` is `-`, which stands for standard input or output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Reads a file, or standard input for `-`, and adds it to `inputs` so that no output replaces it.
pub fn read_input(path: &Path, inputs: &Inputs) -> error::Result<FileContents> {
    protect(path, inputs);
    if is_dash(path) {
        FileContents::from_stdin()
    } else {
        FileContents::from_path(path)
    }
}

/// Adds the file that an argument names to `inputs`, or standard input for `-`.
pub fn protect(path: &Path, inputs: &Inputs) {
    if is_dash(path) {
        inputs.add_stdin();
    } else {
        inputs.add(path);
    }
}

/// Converts arguments to bytes, the form in which archives store their paths.
pub fn to_bytes(arguments: &[OsString]) -> Vec<Vec<u8>> {
    arguments
        .iter()
        .map(|argument| argument.as_encoded_bytes().to_vec())
        .collect()
}

/// The options that every command takes, before or after its name.
#[derive(clap::Args)]
pub struct GlobalArgs {
    /// How many threads to use [default: one for each core]
    #[arg(short = 'j', long, global = true, value_name = "N")]
    #[arg(display_order = 900)]
    pub threads: Option<NonZeroUsize>,

    /// Show no progress, notes or summary; warnings and errors are still shown
    #[arg(short, long, global = true, display_order = 901)]
    pub quiet: bool,
}

impl GlobalArgs {
    /// The same as `-q` alone.
    pub const QUIET: Self = Self {
        threads: None,
        quiet: true,
    };
}

/// The SOURCE argument, and the options that say how to open it.
#[derive(clap::Args, Clone)]
pub struct SourceArgs {
    /// What to read: wows (the installed game), a game folder, bin/BUILD, a folder of .idx files, one .idx, or a .vpk
    #[arg(value_name = "SOURCE", value_parser = path())]
    pub path: PathBuf,

    #[command(flatten)]
    pub options: SourceOptions,
}

/// The options that say how to open a source.
#[derive(clap::Args, Clone, Default)]
pub struct SourceOptions {
    /// Read this build instead of the one that the game runs
    #[arg(long, value_name = "N", help_heading = "Source")]
    pub build: Option<u64>,

    /// The folder that holds the .pkg files
    #[arg(long, value_name = "DIR", value_parser = path(), help_heading = "Source")]
    pub packages: Option<PathBuf>,

    /// Read a .vpk's passphrase from this file, instead of DEPACK_PASSPHRASE or a prompt
    #[arg(long, value_name = "FILE", value_parser = path(), help_heading = "Source")]
    pub passphrase_file: Option<PathBuf>,
}

/// The options that say how to open the old side of a comparison.
///
/// The command must have an argument whose id is `old`.
#[derive(clap::Args)]
pub struct OldOptions {
    /// Read this build of OLD instead of the one that the game runs
    #[arg(long, value_name = "N", requires = "old", help_heading = "Source")]
    old_build: Option<u64>,

    /// The folder that holds OLD's .pkg files
    #[arg(long, value_name = "DIR", value_parser = path(), requires = "old", help_heading = "Source")]
    old_packages: Option<PathBuf>,

    /// Read OLD's passphrase from this file [default: the same passphrase]
    #[arg(long, value_name = "FILE", value_parser = path(), requires = "old", help_heading = "Source")]
    old_passphrase_file: Option<PathBuf>,
}

impl OldOptions {
    /// Returns the same options in the form that opens any source.
    pub fn to_source(&self) -> SourceOptions {
        SourceOptions {
            build: self.old_build,
            packages: self.old_packages.clone(),
            passphrase_file: self.old_passphrase_file.clone(),
        }
    }
}

/// The arguments that select files in a source.
#[derive(clap::Args)]
pub struct PatternArgs {
    /// A file, a folder, or a pattern in which * matches part of a name and ** any folders [default: everything]
    #[arg(value_name = "PATTERN")]
    patterns: Vec<OsString>,

    /// Skip the files that match this pattern; may be repeated
    #[arg(long, value_name = "PATTERN", help_heading = "Selection")]
    exclude: Vec<OsString>,

    /// Read more patterns from this file, one per line or separated by NUL; - is standard input
    #[arg(long, value_name = "FILE", value_parser = path(), help_heading = "Selection")]
    files_from: Vec<PathBuf>,
}

impl PatternArgs {
    /// Reads the lists of patterns, and joins them with those on the command line.
    pub fn resolve(&self, inputs: &Inputs) -> Result<Patterns> {
        for pattern in self.patterns.iter().chain(&self.exclude) {
            shell::check_pattern(pattern)?;
        }

        let mut patterns = self.included(inputs)?;
        for pattern in &self.exclude {
            patterns = patterns.excluding(pattern.as_encoded_bytes());
        }
        Ok(patterns)
    }

    fn included(&self, inputs: &Inputs) -> Result<Patterns> {
        if self.patterns.is_empty() && self.files_from.is_empty() {
            return Ok(Patterns::all());
        }

        let mut included = to_bytes(&self.patterns);
        // An unset variable in a script should not unpack the whole game.
        let has_empty = included.iter().any(Vec::is_empty);
        ensure!(!has_empty, "a pattern is empty; / is everything");

        for path in &self.files_from {
            let list = read_input(path, inputs).context("cannot read --files-from")?;
            let items = text::list_items(&list)
                .map_err(|cause| ErrorKind::InvalidInput.error(cause).with_path(path))
                .context("cannot read --files-from")?;
            included.extend(items);
        }
        Ok(Patterns::any_of(included))
    }
}

/// The `--assets` flag of the commands that can treat the records of `assets.bin` as files.
#[derive(clap::Args)]
pub struct Assets {
    /// Include the .model, .visual, .mfm and .skel_ext files inside content/assets.bin, as XML
    #[arg(long, help_heading = "Selection")]
    assets: bool,
}

impl Assets {
    /// Returns the records to list: all with the flag, and else those that `patterns` name exactly.
    pub fn scope(&self, patterns: &Patterns) -> RecordScope {
        patterns.record_scope(self.assets)
    }
}

/// The `--force` flag of the commands that write one named file.
#[derive(clap::Args)]
pub struct Force {
    /// Replace an existing output file even if the new result is incomplete or empty
    #[arg(long)]
    force: bool,
}

impl Force {
    /// Returns whether a weaker result may replace the named output.
    pub fn downgrades(&self) -> DowngradePolicy {
        DowngradePolicy::from_force(self.force)
    }

    /// Refuses the flag for an output folder, where users could take it for `--update`.
    pub fn refuse_for_folder(&self) -> Result<()> {
        ensure!(
            !self.force,
            "--force is for one named output file; --update replaces the files in a folder"
        );
        Ok(())
    }
}
