//! `depack grep`

use std::io::{self, IsTerminal, Write};

use anyhow::Result;
use serde::Serialize;

use super::args::{PatternArgs, SourceArgs};
use super::open;
use super::output::{Stdout, json_line, stdout};
use super::session::{Session, Status};
use crate::format::listing::JsonPath;
use crate::ops::grep::{self, Event, Line, Matcher};
use crate::text::Escaped;

/// Search the contents of files, without unpacking them
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  depack grep GAME -i radar \"*.xml\"\n  depack grep GAME -l -F \"maxSpeed=\""
)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    /// A regular expression, matched within each line
    regex: String,

    #[command(flatten)]
    patterns: PatternArgs,

    /// Ignore case
    #[arg(short, long)]
    ignore_case: bool,

    /// Take REGEX as plain text
    #[arg(short = 'F', long)]
    fixed_strings: bool,

    /// Print only the paths of the files that match
    #[arg(short = 'l', long)]
    files_with_matches: bool,

    /// One JSON object a match
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct JsonMatch<'a> {
    #[serde(flatten)]
    path: JsonPath<'a>,
    line_number: Option<u64>,
    line: Option<std::borrow::Cow<'a, str>>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    cut: bool,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let matcher = Matcher::new(&args.regex, args.ignore_case, args.fixed_strings)?;
    let (patterns, archive) = (
        args.patterns.resolve()?,
        open::archive(&args.source, session)?,
    );
    let entries = session.select(&archive, &patterns)?;
    session.note_unchecked(&entries);

    let (mut out, mut path, mut matched) = (stdout(), Vec::new(), false);
    let is_watched = io::stdout().is_terminal();
    grep::run(
        &archive,
        &entries,
        &matcher,
        args.files_with_matches,
        &mut |event| {
            let (entry, line) = match event {
                Event::Line(entry, line) => (entry, Some(line)),
                Event::File(entry) => (entry, None),
                Event::Failure(error) => {
                    session.fail(&error);
                    return Ok(());
                }
            };
            matched = true;
            entry.path_into(&mut path);
            print(args, &path, line, &mut out)?;
            if is_watched {
                out.flush()?;
            }
            Ok(())
        },
    )?;
    if !matched {
        session.earn(Status::No);
    }
    Ok(out.flush()?)
}

fn print(args: &Args, path: &[u8], line: Option<Line<'_>>, out: &mut Stdout) -> io::Result<()> {
    if args.json {
        let (line_number, cut) = (
            line.as_ref().map(|line| line.number),
            line.as_ref().is_some_and(|line| line.cut),
        );
        let line = line.map(|line| String::from_utf8_lossy(line.text));
        return json_line(
            out,
            &JsonMatch {
                path: JsonPath::new(path),
                line_number,
                line,
                cut,
            },
        );
    }
    let mut text = Vec::new();
    Escaped(path).append_to(&mut text);
    match line {
        None if args.files_with_matches => {}
        None => text.extend(b": binary file matches"),
        Some(line) => {
            write!(text, ":{}:", line.number)?;
            // Tabs are harmless here, and most of the game's XML is indented with them.
            for (position, part) in line.text.split(|&byte| byte == b'\t').enumerate() {
                text.extend((position > 0).then_some(b'\t'));
                Escaped(part).append_to(&mut text);
            }
            text.extend(if line.cut { &b" [line cut]"[..] } else { b"" });
        }
    }
    text.push(b'\n');
    out.write_all(&text)
}
