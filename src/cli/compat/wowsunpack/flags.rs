//! The flags of `wowsunpack.exe`, and what their values mean.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::builder::TypedValueParser;
use clap::{ArgGroup, ArgMatches, CommandFactory, FromArgMatches, Parser};

use crate::cli::{args, shell};
use crate::select::{Effect, Masks};
use crate::source;

const ABOUT_MASKS: &str = "\
A mask must match the whole path, in any case; * and ? match / too. The last mask that matches a
path decides, and a path that none matches gets the opposite of the first.

Example:
  wowsunpack -x bin/1002/idx -p ../../../res_packages -I \"gui/*\" -X \"*.dds\" -o out

This is depack, whose own commands work too: `help` lists them.";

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

    /// The values of `include` and `exclude` together, as they were typed.
    #[arg(skip)]
    masks: Vec<TypedMask>,
}

struct TypedMask {
    place: usize,
    effect: Effect,
    value: OsString,
}

impl Flags {
    /// Reads a whole command line, with the program's name first.
    pub fn read(arguments: &[OsString]) -> clap::error::Result<Self> {
        let matches = Self::command().try_get_matches_from(arguments)?;
        let mut flags = Self::from_arg_matches(&matches)?;

        let included = typed_masks(&matches, "include", Effect::Include, &flags.include);
        let excluded = typed_masks(&matches, "exclude", Effect::Exclude, &flags.exclude);
        flags.masks = included.chain(excluded).collect();
        flags.masks.sort_by_key(|mask| mask.place);
        Ok(flags)
    }

    pub fn masks(&self) -> Result<Masks> {
        let mut masks = Masks::default();
        for mask in &self.masks {
            shell::check_pattern(&mask.value)?;
            masks.add(mask.effect, mask.value.as_encoded_bytes());
        }
        Ok(masks)
    }

    /// The folder that `-p` names, if it holds a volume. Otherwise the usual places are searched.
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

    pub fn input_holds_indexes(&self) -> bool {
        holds_any(&self.input, "idx")
    }
}

fn typed_masks(
    matches: &ArgMatches,
    id: &str,
    effect: Effect,
    values: &[OsString],
) -> impl Iterator<Item = TypedMask> {
    let places = matches.indices_of(id).into_iter().flatten();
    places.zip(values).map(move |(place, value)| TypedMask {
        place,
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
