//! Tells a line for `wowsunpack.exe` from one for depack or wows-depack.
//!
//! `-p`, `-I`, `-o`, `-s` and `--extract` mean other things to wows-depack, so each reading has a
//! strict parser of its own. A line that works in depack's reading is never taken from it.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use clap::{ArgMatches, Command};

use super::flags::Flags;
use crate::cli::compat::argp;
use crate::source;

/// The flags that wows-depack does not have.
const OWN_FLAGS: [&str; 7] = [
    "-l",
    "-x",
    "-X",
    "--exclude",
    "--include",
    "--list",
    "--list-sizes",
];

/// A command line that is meant for `wowsunpack.exe`, though it may be wrong or ask for help.
pub struct Line(pub(super) clap::error::Result<Flags>);

/// Takes the whole command line, with the program's name first. `depack` gives the other grammar.
pub fn recognise(arguments: &[OsString], depack: fn() -> Command) -> Option<Line> {
    let (program, typed) = arguments.split_first()?;
    let reading = Flags::read(arguments);

    let is_meant = match &reading {
        Ok(flags) => match DepackReading::of(typed, depack()) {
            DepackReading::Command => false,
            DepackReading::Legacy(source) => flags.input_holds_indexes() && !is_archive(&source),
            DepackReading::Other | DepackReading::Invalid => true,
        },
        Err(help) if !help.use_stderr() && is_named_wowsunpack(program) => !starts_with_word(typed),
        Err(_) => {
            has_own_flag(typed)
                && !starts_with_word(typed)
                && matches!(DepackReading::of(typed, depack()), DepackReading::Invalid)
        }
    };
    is_meant.then_some(Line(reading))
}

/// What depack's own grammar makes of a line.
enum DepackReading {
    /// It has a command, whatever else is right or wrong.
    Command,
    /// It has wows-depack's flags, and this one source.
    Legacy(PathBuf),
    /// It parses, but asks for help or has not exactly one source.
    Other,
    Invalid,
}

impl DepackReading {
    fn of(typed: &[OsString], depack: Command) -> Self {
        let depack = depack.no_binary_name(true);
        if argp::has_command(typed, &depack) {
            return Self::Command;
        }

        let rewritten = argp::rewrite(typed, &depack);
        match depack.try_get_matches_from(rewritten.as_deref().unwrap_or(typed)) {
            Ok(matches) => only_source(&matches).map_or(Self::Other, Self::Legacy),
            Err(error) if error.use_stderr() => Self::Invalid,
            Err(_) => Self::Other,
        }
    }
}

fn only_source(legacy: &ArgMatches) -> Option<PathBuf> {
    let mut sources = Vec::new();
    for id in ["wows_dir", "input_dir", "input", "stray"] {
        sources.extend(legacy.get_raw(id).into_iter().flatten());
    }
    match sources[..] {
        [only] => Some(only.into()),
        _ => None,
    }
}

fn is_archive(path: &Path) -> bool {
    source::locate(path, None, None).is_ok()
}

fn has_own_flag(typed: &[OsString]) -> bool {
    let is_own = |argument: &OsString| OWN_FLAGS.iter().any(|flag| argument == flag);
    typed.iter().any(is_own)
}

/// Whether the line starts with what could be a command, even a misspelt one.
fn starts_with_word(typed: &[OsString]) -> bool {
    typed.first().is_some_and(|first| {
        let letters = first.as_encoded_bytes();
        letters.iter().all(u8::is_ascii_alphabetic) && !Path::new(first).is_dir()
    })
}

fn is_named_wowsunpack(program: &OsStr) -> bool {
    let stem = Path::new(program).file_stem();
    stem.is_some_and(|stem| stem.eq_ignore_ascii_case("wowsunpack"))
}
