//! Decides which of three parsers a command line is for, and parses it.
//!
//! A line that starts with a command is depack's own. Any other line has the flags of
//! `wowsunpack.exe` or of wows-depack; see [`compat`](super::compat).

use std::ffi::{OsStr, OsString};
use std::path::Path;

use clap::error::{ErrorKind, Result};
use clap::{Command, CommandFactory, FromArgMatches};

use super::compat::{wows_depack, wowsunpack};
use super::open::game;
use super::{Cli, args, hints, shell};
use crate::select::similar_names;
use crate::util::text::Escaped;

/// How much a word must resemble a command to be taken for a misspelling of it, from 0 to 1.
const MIN_SIMILARITY: f64 = 0.6;
/// How many letters of a command a word must have to be taken for an abbreviation of it.
const MIN_PREFIX_LENGTH: usize = 3;

/// A parsed command line.
pub enum Invocation {
    Depack(Box<Cli>),
    WowsDepack(Box<wows_depack::CommandLine>),
    Wowsunpack(wowsunpack::Flags),
}

/// Parses the `arguments` that follow the name of the `program`.
///
/// As always with clap, a request for the help or the version is returned as an error.
pub fn parse(program: &OsStr, mut arguments: Vec<OsString>) -> Result<Invocation> {
    let parser = Cli::command();
    if let Some(position) = command_position(&arguments) {
        correct_command(&mut arguments[position..], &parser)?;
        let word = &arguments[position];
        if word == "help" {
            return parse_with(help_parser(), &arguments).map(Invocation::Depack);
        }
        if parser.find_subcommand(word).is_some() {
            return parse_with(parser, &arguments).map(Invocation::Depack);
        }
    }

    match wowsunpack::parse_if_intended(program, &arguments) {
        Some(Ok(flags)) => Ok(Invocation::Wowsunpack(flags)),
        _ if has_command_after_flags(&arguments) => Err(clap::Error::raw(
            ErrorKind::ArgumentConflict,
            "only -j and -q may come before the command; put the others after it\n",
        )),
        Some(Err(error)) => Err(error),
        None => match parse_with(wows_depack::parser(), &arguments) {
            Err(request) if request.kind() == ErrorKind::DisplayHelp => {
                parse_with(help_parser(), &["--help".into()]).map(Invocation::Depack)
            }
            parsed => parsed.map(Invocation::WowsDepack),
        },
    }
}

/// Returns depack's commands together with wows-depack's flags, as `--help`, the manual page and
/// the completion scripts show them. No command is run from what this parser accepts.
pub fn help_parser() -> Command {
    Cli::command().args(wows_depack::documented_flags())
}

/// Runs one parser, and explains the mistakes that clap cannot know about.
fn parse_with<T: FromArgMatches>(parser: Command, arguments: &[OsString]) -> Result<T> {
    let mut parser = parser.no_binary_name(true);
    if cfg!(windows) {
        parser = args::with_wildcards(parser);
    }

    let error = match parser.try_get_matches_from_mut(arguments) {
        Ok(matches) => return T::from_arg_matches(&matches),
        Err(error) => hints::with_source_tip(error),
    };

    // If the shell has merged arguments, that is the real cause of whatever clap reports.
    let merged = arguments
        .iter()
        .find(|text| shell::has_merged_arguments(text));
    if let Some(argument) = merged
        && error.use_stderr()
    {
        let cause = shell::merged_arguments_message(argument);
        return Err(match error.kind() {
            ErrorKind::ValueValidation => parser.error(error.kind(), cause),
            kind => clap::Error::raw(kind, format!("{cause}\n\n{error}")),
        });
    }
    Err(error)
}

/// Returns the position of the first word, unless a flag other than `-q` and `-j` precedes it.
fn command_position(arguments: &[OsString]) -> Option<usize> {
    let mut position = 0;
    loop {
        let argument = arguments.get(position)?;
        position += match argument.as_encoded_bytes() {
            b"-j" | b"-qj" | b"--threads" => 2,
            b"-q" | b"--quiet" | [b'-', b'j', ..] | [b'-', b'q', b'j', ..] => 1,
            flag if flag.starts_with(b"--threads=") => 1,
            _ if is_flag(argument) => return None,
            _ => return Some(position),
        };
    }
}

/// Returns whether there is a command behind other flags, as in `depack --build 5 ls GAME`.
fn has_command_after_flags(arguments: &[OsString]) -> bool {
    let parser = help_parser().no_binary_name(true).ignore_errors(true);
    let matches = parser.try_get_matches_from(arguments);
    matches.is_ok_and(|matches| matches.subcommand().is_some())
}

/// Replaces `list` by `ls` and `unpack` by `extract` in the first of `arguments`, and fails with a
/// suggestion if that word is a misspelled command.
///
/// wows-depack's flags allow a source in the same place, so a word that names one is left alone.
fn correct_command(arguments: &mut [OsString], parser: &Command) -> Result<()> {
    let [word, rest @ ..] = arguments else {
        return Ok(());
    };
    if word == "help" || parser.find_subcommand(&*word).is_some() {
        return Ok(());
    }
    let path = Path::new(word);
    let is_last_word = rest.first().is_none_or(is_flag);
    if game::is_alias(path) || (is_last_word && path.exists()) {
        return Ok(());
    }

    if word == "list" {
        *word = "ls".into();
    } else if word == "unpack" {
        *word = "extract".into();
    } else if let Some(name) = suggest_command(word, parser) {
        let word = Escaped(word.as_encoded_bytes());
        let message = format!("{word} is not a command; did you mean `depack {name}`?\n");
        return Err(clap::Error::raw(ErrorKind::InvalidSubcommand, message));
    }
    Ok(())
}

/// Returns the command that `word` abbreviates or most resembles, if any.
fn suggest_command<'a>(word: &OsStr, parser: &'a Command) -> Option<&'a str> {
    let word = word.to_str()?.to_lowercase();
    // A path is a source, however much it looks like a command.
    if !word.chars().all(char::is_alphabetic) {
        return None;
    }
    let commands = parser.get_subcommands().map(Command::get_name);
    let names: Vec<&str> = commands.chain(["help"]).collect();

    if word.len() >= MIN_PREFIX_LENGTH
        && let Some(name) = names.iter().find(|name| name.starts_with(&word))
    {
        return Some(name);
    }
    let similar = similar_names(&word, names, |name| [*name], MIN_SIMILARITY);
    similar.first().copied()
}

fn is_flag(argument: &OsString) -> bool {
    argument.as_encoded_bytes().starts_with(b"-")
}
