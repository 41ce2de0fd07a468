//! The forms in which GNU argp, and so wows-depack, takes its flags.
//!
//! A value may start with `-`, a long flag may be cut short, and of a repeated flag the last
//! counts. clap has settings for these, but they would hold for the commands too, where each new
//! flag could then break a script. So a line without a command is rewritten as clap takes it.

use std::ffi::{OsStr, OsString};

use clap::{Arg, Command};

/// Only wows-depack's own flags may be cut short, so that depack's make none of them ambiguous.
const FLAGS: [&str; 12] = [
    "debug",
    "extract",
    "help",
    "input",
    "input-dir",
    "output",
    "output-dir",
    "print",
    "search",
    "usage",
    "version",
    "wows-dir",
];

/// The arguments with each flag once and in full. `None` leaves the line to clap as it is: it has
/// a command, or a mistake for clap to explain.
pub fn rewrite(arguments: &[OsString], command: &Command) -> Option<Vec<OsString>> {
    let mut line = Line::new(arguments, command);
    match line.take_all()? {
        End::Command => None,
        End::LastArgument => {
            let flags = line.flags.iter().map(Flag::in_full);
            Some(flags.chain(line.words).collect())
        }
    }
}

/// Whether the line starts with a command, after none but the flags that every command takes.
pub fn has_command(arguments: &[OsString], command: &Command) -> bool {
    let mut line = Line::new(arguments, command);
    let found = matches!(line.take_all(), Some(End::Command));
    found && line.words.is_empty() && line.flags.iter().all(|flag| line.is_global(flag.long))
}

/// What ended the reading of a line.
enum End {
    Command,
    LastArgument,
}

struct Flag<'a> {
    long: &'a str,
    value: Option<OsString>,
}

impl Flag<'_> {
    fn in_full(&self) -> OsString {
        let mut text = OsString::from(format!("--{}", self.long));
        if let Some(value) = &self.value {
            text.push("=");
            text.push(value);
        }
        text
    }
}

struct Line<'a> {
    command: &'a Command,
    rest: std::slice::Iter<'a, OsString>,
    flags: Vec<Flag<'a>>,
    words: Vec<OsString>,
}

impl<'a> Line<'a> {
    fn new(arguments: &'a [OsString], command: &'a Command) -> Self {
        Self {
            command,
            rest: arguments.iter(),
            flags: Vec::new(),
            words: Vec::new(),
        }
    }

    /// None at a mistake.
    fn take_all(&mut self) -> Option<End> {
        while let Some(argument) = self.rest.next() {
            match argument.as_encoded_bytes() {
                b"--" => {
                    self.words.push(argument.clone());
                    self.words.extend(self.rest.by_ref().cloned());
                }
                [b'-', b'-', ..] => self.take_long(argument)?,
                [b'-', _, ..] => self.take_shorts(argument)?,
                _ if self.is_command(argument) => return Some(End::Command),
                _ => self.words.push(argument.clone()),
            }
        }
        Some(End::LastArgument)
    }

    fn is_command(&self, word: &OsStr) -> bool {
        word == "help" || self.command.find_subcommand(word).is_some()
    }

    /// `--name`, `--name VALUE` or `--name=VALUE`.
    fn take_long(&mut self, argument: &'a OsStr) -> Option<()> {
        let text = &argument.to_str()?[2..];
        let (typed, value) = match text.split_once('=') {
            Some((typed, value)) => (typed, Some(value)),
            None => (text, None),
        };
        match completed(typed) {
            "usage" => self.add("help", value),
            long => self.add(long, value),
        }
    }

    /// `-dp`, `-ps VALUE` or `-psVALUE`.
    fn take_shorts(&mut self, argument: &OsStr) -> Option<()> {
        let mut letters = argument.to_str()?[1..].chars();
        while let Some(letter) = letters.next() {
            let long = match letter {
                '?' | 'h' => "help",
                'V' => "version",
                _ => self
                    .find(|flag| flag.get_short() == Some(letter))?
                    .get_long()?,
            };

            let attached = letters.as_str();
            if self.takes_value(long) && !attached.is_empty() {
                // argp would keep the sign in `-W=DIR`, but scripts for depack rely on its going.
                return self.add(long, Some(attached.strip_prefix('=').unwrap_or(attached)));
            }
            self.add(long, None)?;
        }
        Some(())
    }

    fn add(&mut self, long: &'a str, attached: Option<&str>) -> Option<()> {
        let value = match attached {
            Some(value) => Some(value.into()),
            None if self.takes_value(long) => Some(self.rest.next()?.clone()),
            None => None,
        };
        self.flags.retain(|earlier| earlier.long != long);
        self.flags.push(Flag { long, value });
        Some(())
    }

    fn is_global(&self, long: &str) -> bool {
        let flag = self.find(|flag| flag.get_long() == Some(long));
        flag.is_some_and(Arg::is_global_set)
    }

    fn takes_value(&self, long: &str) -> bool {
        let flag = self.find(|flag| flag.get_long() == Some(long));
        flag.is_some_and(|flag| flag.get_action().takes_values())
    }

    fn find(&self, is_wanted: impl Fn(&Arg) -> bool) -> Option<&'a Arg> {
        self.command.get_arguments().find(|flag| is_wanted(flag))
    }
}

/// The one flag that starts so, or else what was typed.
fn completed(typed: &str) -> &str {
    let mut fitting = FLAGS.iter().filter(|flag| flag.starts_with(typed));
    match (fitting.next(), fitting.next()) {
        (Some(only), None) => only,
        _ => typed,
    }
}
