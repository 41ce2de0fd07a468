//! Parses the flags of `wowsunpack.exe`, and tells its command lines from those of wows-depack.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::builder::TypedValueParser;
use clap::{ArgGroup, ArgMatches, CommandFactory, FromArgMatches, Parser};

use crate::cli::compat::wows_depack;
use crate::cli::{args, shell};
use crate::select::{MaskEffect, Masks};
use crate::source;

const ABOUT_MASKS: &str = "\
A mask must match the whole path, in any case; * and ? match / too. The last mask that matches a
path decides, and a path that none matches gets the opposite of the first.

Example:
  wowsunpack -x bin/1002/idx -p ../../../res_packages -I \"gui/*\" -X \"*.dds\" -o out

This is depack, whose own commands work too: `help` lists them.";

/// The flags of `wowsunpack.exe` that wows-depack does not have.
const UNIQUE_FLAGS: [&str; 7] = [
    "-l",
    "-x",
    "-X",
    "--exclude",
    "--include",
    "--list",
    "--list-sizes",
];

/// List and extract World of Warships files, with the flags of Wargaming's wowsunpack.exe
#[derive(Parser)]
#[command(name = "wowsunpack", after_help = ABOUT_MASKS, args_override_self = true)]
#[command(group = ArgGroup::new("work").required(true).multiple(true))]
pub struct Flags {
    /// The folder of indexes, such as bin/BUILD/idx
    #[arg(value_parser = windows_path())]
    pub input: PathBuf,

    /// Print the selected paths
    #[arg(short, long, group = "work")]
    pub list: bool,

    /// Print the selected paths, each with its size
    #[arg(short = 's', long, group = "work")]
    pub list_sizes: bool,

    /// Write the selected files
    #[arg(short = 'x', long, group = "work")]
    pub extract: bool,

    /// Where the files go, under their full paths
    #[arg(short, long, value_name = "DIR", value_parser = windows_path(), default_value = ".")]
    pub output: PathBuf,

    /// The folder that holds the .pkg volumes, relative to INPUT
    #[arg(short, long, value_name = "DIR", value_parser = windows_path())]
    packages: Option<PathBuf>,

    /// Take the paths that match
    #[arg(short = 'I', long, value_name = "MASK", allow_hyphen_values = true)]
    include: Vec<OsString>,

    /// Leave out the paths that match
    #[arg(short = 'X', long, value_name = "MASK", allow_hyphen_values = true)]
    exclude: Vec<OsString>,

    /// The values of `include` and `exclude` together, in the order of the command line.
    #[arg(skip)]
    masks: Vec<MaskArgument>,
}

struct MaskArgument {
    position: usize,
    effect: MaskEffect,
    value: OsString,
}

impl Flags {
    fn from_arguments(program: &OsStr, arguments: &[OsString]) -> clap::error::Result<Self> {
        let line = std::iter::once(program).chain(arguments.iter().map(OsString::as_os_str));
        let matches = Self::command().try_get_matches_from(line)?;
        let mut flags = Self::from_arg_matches(&matches)?;

        let included = mask_arguments(&matches, "include", MaskEffect::Include, &flags.include);
        let excluded = mask_arguments(&matches, "exclude", MaskEffect::Exclude, &flags.exclude);
        flags.masks = included.chain(excluded).collect();
        flags.masks.sort_by_key(|mask| mask.position);
        Ok(flags)
    }

    /// Compiles the values of `-I` and `-X`, in their order.
    pub fn masks(&self) -> Result<Masks> {
        let mut masks = Masks::default();
        for mask in &self.masks {
            shell::check_pattern(&mask.value)?;
            masks.add(mask.effect, mask.value.as_encoded_bytes());
        }
        Ok(masks)
    }

    /// Returns the folder of `-p`, if it holds a volume. `None` means to search the usual places.
    pub fn volume_folder(&self) -> Option<PathBuf> {
        let packages = self.packages.as_ref()?;
        let index_folder = if self.input.is_file() {
            self.input.parent()?
        } else {
            &self.input
        };
        let folder = index_folder.join(packages);
        holds_any(&folder, "pkg").then_some(folder)
    }
}

/// Parses `arguments` as those of `wowsunpack.exe`. Returns `None` if they are not meant for it.
///
/// A line that works with wows-depack's meaning of the flags always keeps that meaning. A line that
/// neither parser accepts gets this tool's error message if it has a flag that only this tool has.
pub fn parse_if_intended(
    program: &OsStr,
    arguments: &[OsString],
) -> Option<clap::error::Result<Flags>> {
    let parsed = Flags::from_arguments(program, arguments);
    let as_wows_depack = || {
        let matches = wows_depack::parser().try_get_matches_from(arguments)?;
        wows_depack::Flags::from_arg_matches(&matches)
    };

    let is_intended = match &parsed {
        Ok(flags) => match as_wows_depack().as_ref().map(|other| other.only_source()) {
            Ok(Some(source)) => holds_any(&flags.input, "idx") && !is_archive(source),
            _ => true,
        },
        Err(_) if starts_with_word(arguments) => false,
        Err(help) if !help.use_stderr() && is_named_wowsunpack(program) => true,
        Err(_) => {
            has_unique_flag(arguments) && as_wows_depack().is_err_and(|error| error.use_stderr())
        }
    };
    is_intended.then_some(parsed)
}

fn is_archive(path: &Path) -> bool {
    source::locate(path, None, None).is_ok()
}

fn has_unique_flag(arguments: &[OsString]) -> bool {
    let is_unique = |argument: &OsString| UNIQUE_FLAGS.iter().any(|flag| argument == flag);
    arguments.iter().any(is_unique)
}

/// Returns whether the first argument could be a misspelled command.
fn starts_with_word(arguments: &[OsString]) -> bool {
    arguments.first().is_some_and(|first| {
        let bytes = first.as_encoded_bytes();
        bytes.iter().all(u8::is_ascii_alphabetic) && !Path::new(first).is_dir()
    })
}

fn is_named_wowsunpack(program: &OsStr) -> bool {
    let stem = Path::new(program).file_stem();
    stem.is_some_and(|stem| stem.eq_ignore_ascii_case("wowsunpack"))
}

fn mask_arguments(
    matches: &ArgMatches,
    id: &str,
    effect: MaskEffect,
    values: &[OsString],
) -> impl Iterator<Item = MaskArgument> {
    let positions = matches.indices_of(id).into_iter().flatten();
    positions
        .zip(values)
        .map(move |(position, value)| MaskArgument {
            position,
            effect,
            value: value.clone(),
        })
}

/// Parses a path from a script that was written for Windows.
fn windows_path() -> impl TypedValueParser<Value = PathBuf> {
    args::path().map(|path| match path.to_str() {
        Some(text) if !cfg!(windows) => text.replace('\\', "/").into(),
        _ => path,
    })
}

fn holds_any(folder: &Path, extension: &str) -> bool {
    let mut children = fs::read_dir(folder).into_iter().flatten().flatten();
    children.any(|child| source::has_extension(&child.path(), extension))
}
