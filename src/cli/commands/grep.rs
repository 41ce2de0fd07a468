//! `depack grep`

use std::borrow::Cow;
use std::io::{self, IsTerminal, Write};

use anyhow::Result;
use serde::Serialize;

use crate::archive::Entry;
use crate::cli::args::{PatternArgs, SourceArgs};
use crate::cli::open;
use crate::cli::session::Session;
use crate::cli::write::{Stdout, json_line, stdout};
use crate::format::listing::JsonPath;
use crate::ops::grep::{self, Context, Event, Line, Matcher, Query, Role, Syntax, Unit, Wanted};
use crate::util::text::Escaped;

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

    /// Match only where no letter, digit or _ is on either side
    #[arg(short, long)]
    word_regexp: bool,

    /// Select the lines that do not match
    #[arg(short = 'v', long)]
    invert_match: bool,

    /// Show N lines after each match, as path-number-line
    #[arg(short = 'A', long, value_name = "N", overrides_with = "after_context")]
    after_context: Option<u64>,

    /// Show N lines before each match, as far as they fit in 16 MiB
    #[arg(short = 'B', long, value_name = "N", overrides_with = "before_context")]
    before_context: Option<u64>,

    /// Show N lines on both sides; -A and -B each override their side
    #[arg(short = 'C', long, value_name = "N", overrides_with = "context")]
    context: Option<u64>,

    /// Print each match on a line of its own; a line over 1 MiB is shown cut instead
    #[arg(short, long)]
    only_matching: bool,

    /// Print path:count for each file that matches: its lines or, with -o, its matches
    #[arg(short, long, overrides_with = "files_with_matches")]
    count: bool,

    /// Print only the paths of the files that match
    #[arg(short = 'l', long)]
    files_with_matches: bool,

    /// Changes nothing: line numbers are always shown
    #[arg(short = 'n', long)]
    line_number: bool,

    /// One JSON object a match
    #[arg(long)]
    json: bool,
}

impl Args {
    fn wanted(&self) -> Wanted {
        if self.files_with_matches {
            return Wanted::Names;
        }
        if self.count {
            // The lines that do not match have no matches to count.
            let counts_matches = self.only_matching && !self.invert_match;
            return Wanted::Count(if counts_matches {
                Unit::Matches
            } else {
                Unit::Lines
            });
        }
        Wanted::Lines(Context {
            before: self.before_context.or(self.context).unwrap_or(0),
            after: self.after_context.or(self.context).unwrap_or(0),
        })
    }
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let syntax = Syntax {
        ignore_case: args.ignore_case,
        literal: args.fixed_strings,
        whole_words: args.word_regexp,
    };
    let matcher = Matcher::new(&args.regex, syntax)?;
    let query = Query {
        matcher: &matcher,
        invert: args.invert_match,
        wanted: args.wanted(),
    };

    let patterns = args.patterns.resolve(&session.inputs)?;
    let archive = open::archive(&args.source, session)?;
    let entries = session.select(&archive, &patterns)?;
    if let Some(error) = patterns.all_excluded_error(entries.len()) {
        session.fail(&error);
    }
    session.note_unchecked(&entries);

    let mut printer = Printer::new(args, query);
    grep::run(&archive, &entries, query, &mut |event| {
        match event {
            Event::Line(entry, line) => printer.print(entry, Some(line))?,
            Event::File(entry) => printer.print(entry, None)?,
            Event::Count(entry, count) => printer.print_count(entry, count)?,
            Event::Failure(error) => session.fail(&error),
        }
        Ok(())
    })?;

    if !printer.has_printed {
        session.answer_no();
    }
    printer.out.flush()?;
    Ok(())
}

struct Printer<'a> {
    args: &'a Args,
    query: Query<'a>,
    out: Stdout,
    /// Someone at a terminal wants each match as soon as it is found.
    is_watched: bool,
    has_printed: bool,
    /// The path of the current match. The buffer serves them all.
    path: Vec<u8>,
    /// Where the lines printed last would go on. Kept only when there is context.
    group: Option<Group>,
}

struct Group {
    path: Vec<u8>,
    next_number: Option<u64>,
}

impl<'a> Printer<'a> {
    fn new(args: &'a Args, query: Query<'a>) -> Self {
        Self {
            args,
            query,
            out: stdout(),
            is_watched: io::stdout().is_terminal(),
            has_printed: false,
            path: Vec::new(),
            group: None,
        }
    }

    /// Prints a line that matches or, without one, that the file does.
    fn print(&mut self, entry: &Entry<'_>, line: Option<Line<'_>>) -> io::Result<()> {
        self.has_printed = true;
        entry.path_into(&mut self.path);

        if !self.args.json {
            self.separate_groups(line)?;
        }
        match line {
            Some(line) if self.shows_only_matches(line) => {
                for text in self.query.matcher.matches_in(line.text) {
                    self.print_row(Some(line), Some(text))?;
                }
            }
            _ => self.print_row(line, None)?,
        }
        self.flush_if_watched()
    }

    fn print_count(&mut self, entry: &Entry<'_>, count: u64) -> io::Result<()> {
        self.has_printed = true;
        entry.path_into(&mut self.path);

        if self.args.json {
            let mut row = JsonMatch::new(&self.path, None);
            row.count = Some(count);
            json_line(&mut self.out, &row)?;
        } else {
            writeln!(self.out, "{}:{count}", Escaped(&self.path))?;
        }
        self.flush_if_watched()
    }

    fn flush_if_watched(&mut self) -> io::Result<()> {
        if self.is_watched {
            self.out.flush()?;
        }
        Ok(())
    }

    /// A line that has no match to show is printed whole.
    fn shows_only_matches(&self, line: Line<'_>) -> bool {
        let matches = (line.role == Role::Selected) != self.query.invert;
        self.args.only_matching && matches && !line.cut
    }

    fn print_row(&mut self, line: Option<Line<'_>>, part: Option<&[u8]>) -> io::Result<()> {
        if self.args.json {
            let mut row = JsonMatch::new(&self.path, line);
            row.part = part.map(String::from_utf8_lossy);
            return json_line(&mut self.out, &row);
        }
        self.print_text(line.map(|line| Line {
            text: part.unwrap_or(line.text),
            ..line
        }))
    }

    /// With context, `--` stands between lines that are not neighbours in one file.
    fn separate_groups(&mut self, line: Option<Line<'_>>) -> io::Result<()> {
        if self.query.context() == Context::NONE {
            return Ok(());
        }
        let number = line.map(|line| line.number);
        let next_number = number.map(|number| number + 1);

        if let Some(group) = &mut self.group {
            if group.path == self.path && group.next_number == number {
                group.next_number = next_number;
                return Ok(());
            }
            self.out.write_all(b"--\n")?;
        }
        self.group = Some(Group {
            path: self.path.clone(),
            next_number,
        });
        Ok(())
    }

    fn print_text(&mut self, line: Option<Line<'_>>) -> io::Result<()> {
        let mut text = Vec::new();
        Escaped(&self.path).append_to(&mut text);
        if let Some(line) = line {
            append_line(line, &mut text)?;
        } else if !self.args.files_with_matches {
            text.extend(b": binary file matches");
        }
        text.push(b'\n');
        self.out.write_all(&text)
    }
}

fn append_line(line: Line<'_>, text: &mut Vec<u8>) -> io::Result<()> {
    match line.role {
        Role::Selected => write!(text, ":{}:", line.number)?,
        Role::Context => write!(text, "-{}-", line.number)?,
    }

    // Tabs are harmless here, and most of the game's XML is indented with them.
    let between_tabs = line.text.split(|&byte| byte == b'\t');
    for (position, part) in between_tabs.enumerate() {
        if position > 0 {
            text.push(b'\t');
        }
        Escaped(part).append_to(text);
    }

    if line.cut {
        text.extend(b" [line cut]");
    }
    Ok(())
}

#[derive(Serialize)]
struct JsonMatch<'a> {
    #[serde(flatten)]
    path: JsonPath<'a>,
    line_number: Option<u64>,
    line: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    cut: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    context: bool,
    #[serde(rename = "match", skip_serializing_if = "Option::is_none")]
    part: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<u64>,
}

impl<'a> JsonMatch<'a> {
    fn new(path: &'a [u8], line: Option<Line<'a>>) -> Self {
        Self {
            path: JsonPath::new(path),
            line_number: line.map(|line| line.number),
            line: line.map(|line| String::from_utf8_lossy(line.text)),
            cut: line.is_some_and(|line| line.cut),
            context: line.is_some_and(|line| line.role == Role::Context),
            part: None,
            count: None,
        }
    }
}
