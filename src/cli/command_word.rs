//! Leads from another tool's word for a command, or a misspelt one, to depack's own.
//!
//! A SOURCE may stand in the same place, so a word that can be one keeps that meaning.

use std::ffi::OsString;
use std::path::Path;

use clap::Command;
use clap::error::{ContextKind, ContextValue, ErrorKind};

use super::open::game;
use crate::util::text::Escaped;

/// The commands that came after release 1.0.0, to which these words were names of sources.
const LATER_COMMANDS: [&str; 7] = [
    "browse",
    "edit",
    "export-ship",
    "installs",
    "notes",
    "ships",
    "snapshot",
];
/// The flags that ask for work without a command. No later command takes one.
const WORK_FLAGS: [&str; 8] = [
    "-p",
    "-s",
    "-e",
    "-d",
    "--print",
    "--search",
    "--extract",
    "--debug",
];

/// Keeps `depack ships -p` listing a folder that is named `ships`.
fn keep_sources(arguments: &mut [OsString]) {
    let is_among = |words: &[&str], argument: &OsString| words.iter().any(|word| argument == word);
    if !arguments
        .iter()
        .any(|argument| is_among(&WORK_FLAGS, argument))
    {
        return;
    }
    // After a flag that takes no value, too, a word is the SOURCE.
    let switches = ["-p", "-d", "--print", "--debug"];
    let skipped = arguments
        .iter()
        .take_while(|argument| is_among(&switches, argument))
        .count();
    let rest = &mut arguments[skipped..];

    if let Some(position) = position_of_word(rest)
        && is_among(&LATER_COMMANDS, &rest[position])
        && Path::new(&rest[position]).exists()
    {
        rest[position] = Path::new(".").join(&rest[position]).into();
    }
}

/// Runs `list` as `ls` and `unpack` as `extract`, and names the command that is nearest to a typo.
pub fn correct(arguments: &mut [OsString], build: fn() -> Command) -> clap::error::Result<()> {
    keep_sources(arguments);
    let Some(position) = position_of_word(arguments) else {
        return Ok(());
    };
    let word = &arguments[position];
    let command = &build();
    if word == "help" || command.find_subcommand(word).is_some() {
        return Ok(());
    }
    if game::is_meant_by(word.as_ref()) {
        return Ok(());
    }
    let is_last_word = arguments.get(position + 1).is_none_or(is_flag);
    if is_last_word && Path::new(word).exists() {
        return Ok(());
    }

    if let Some(name) = synonym(word) {
        arguments[position] = name.into();
        return Ok(());
    }
    match nearest(word, command) {
        Some(name) => {
            let word = Escaped(word.as_encoded_bytes());
            let message = format!("{word} is not a command; did you mean `depack {name}`?\n");
            Err(clap::Error::raw(ErrorKind::InvalidSubcommand, message))
        }
        None => Ok(()),
    }
}

/// Where the command would be: after `-q` and `-j`, and after nothing else.
fn position_of_word(arguments: &[OsString]) -> Option<usize> {
    let mut position = 0;
    loop {
        let argument = arguments.get(position)?;
        position += match argument.as_encoded_bytes() {
            b"-j" | b"--threads" => 2,
            b"-q" | b"--quiet" | [b'-', b'j', ..] => 1,
            flag if flag.starts_with(b"--threads=") => 1,
            _ if is_flag(argument) => return None,
            _ => return Some(position),
        };
    }
}

fn is_flag(argument: &OsString) -> bool {
    argument.as_encoded_bytes().starts_with(b"-")
}

fn synonym(word: &OsString) -> Option<&'static str> {
    match word.to_str()? {
        "list" => Some("ls"),
        "unpack" => Some("extract"),
        _ => None,
    }
}

/// clap suggests a command only where nothing else may stand, so it is asked without the flags.
fn nearest(word: &OsString, command: &Command) -> Option<String> {
    let word = word.to_str()?.to_lowercase();
    // A path is a SOURCE, however much it looks like a command.
    if !word.chars().all(char::is_alphabetic) {
        return None;
    }
    if command.find_subcommand(&word).is_some() {
        return Some(word);
    }

    let only_commands = Command::new("depack")
        .no_binary_name(true)
        .subcommands(command.get_subcommands().cloned());
    let error = only_commands.try_get_matches_from([word]).err()?;
    match error.get(ContextKind::SuggestedSubcommand)? {
        // The nearest comes last.
        ContextValue::Strings(names) => names.last().cloned(),
        _ => None,
    }
}
