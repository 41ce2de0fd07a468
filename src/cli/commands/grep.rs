//! Implements `depack grep`, which searches the contents of files and prints the matches as GNU
//! grep does.

use std::borrow::Cow;
use std::io::{self, IsTerminal, Write};

use anyhow::Result;
use serde::Serialize;

use crate::archive::Entry;
use crate::cli::args::{Assets, PatternArgs, SourceArgs};
use crate::cli::open;
use crate::cli::session::Session;
use crate::cli::ship_option::ShipOption;
use crate::cli::write::{Stdout, append_keeping_tabs, json_line, stdout};
use crate::format::listing::JsonPath;
use crate::ops;
use crate::ops::grep::{
    self, ContextLines, CountUnit, GrepEvent, GrepLine, GrepQuery, LineRole, Matcher, OutputMode,
    RegexOptions,
};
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

    #[command(flatten)]
    ship: ShipOption,

    #[command(flatten)]
    assets: Assets,

    /// Ignore case
    #[arg(short, long)]
    ignore_case: bool,

    /// Search for REGEX as plain text
    #[arg(short = 'F', long)]
    fixed_strings: bool,

    /// Match only whole words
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

    /// Show N lines before and after each match; -A and -B override this
    #[arg(short = 'C', long, value_name = "N", overrides_with = "context")]
    context: Option<u64>,

    /// Print only the matching text, one match per line; a line over 1 MiB is shortened instead
    #[arg(short, long)]
    only_matching: bool,

    /// Print the number of matching lines in each file; with -o, the number of matches
    #[arg(short, long, overrides_with = "files_with_matches")]
    count: bool,

    /// Print only the paths of the files that match
    #[arg(short = 'l', long)]
    files_with_matches: bool,

    /// Changes nothing: line numbers are always shown
    #[arg(short = 'n', long)]
    line_number: bool,

    /// Print one line of JSON for each match
    #[arg(long)]
    json: bool,
}

impl Args {
    fn wanted(&self) -> OutputMode {
        if self.files_with_matches {
            return OutputMode::Names;
        }
        if self.count {
            // The lines that do not match have no matches to count.
            let counts_matches = self.only_matching && !self.invert_match;
            return OutputMode::Count(if counts_matches {
                CountUnit::Matches
            } else {
                CountUnit::Lines
            });
        }
        OutputMode::Lines(ContextLines {
            before: self.before_context.or(self.context).unwrap_or(0),
            after: self.after_context.or(self.context).unwrap_or(0),
        })
    }
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let syntax = RegexOptions {
        ignore_case: args.ignore_case,
        literal: args.fixed_strings,
        whole_words: args.word_regexp,
    };
    let matcher = Matcher::new(&args.regex, syntax)?;
    let query = GrepQuery {
        matcher: &matcher,
        invert: args.invert_match,
        wanted: args.wanted(),
    };

    let patterns = args.patterns.resolve(&session.inputs)?;
    let mut archive = open::archive(&args.source, session)?;
    let patterns = args.ship.restrict(patterns, &archive, session)?;
    archive.add_records(&args.assets.scope(&patterns))?;
    let selection = ops::select_files(&archive, &patterns)?;
    session.report_diagnostics(&archive);
    session.fail_each(&selection.unmatched);
    let entries = selection.entries;
    session.note_missing_checksums(&entries);

    let mut printer = Printer::new(args, query);
    grep::run(&archive, &entries, query, &mut |event| {
        match event {
            GrepEvent::Line(entry, line) => printer.print(entry, Some(line))?,
            GrepEvent::File(entry) => printer.print(entry, None)?,
            GrepEvent::Count(entry, count) => printer.print_count(entry, count)?,
            GrepEvent::Failure(error) => session.fail(&error),
        }
        Ok(())
    })?;

    if !printer.has_printed {
        session.record_negative_result();
    }
    printer.out.flush()?;
    Ok(())
}

/// Prints the results of a search, as text or as JSON.
struct Printer<'a> {
    args: &'a Args,
    query: GrepQuery<'a>,
    out: Stdout,
    /// Someone at a terminal wants each match as soon as it is found.
    is_terminal_output: bool,
    has_printed: bool,
    /// The path of the current match. The buffer is reused.
    path: Vec<u8>,
    /// The adjacent lines that were printed last. It is set only when context is shown.
    group: Option<ContextGroup>,
}

struct ContextGroup {
    path: Vec<u8>,
    next_number: Option<u64>,
}

impl<'a> Printer<'a> {
    fn new(args: &'a Args, query: GrepQuery<'a>) -> Self {
        Self {
            args,
            query,
            out: stdout(),
            is_terminal_output: io::stdout().is_terminal(),
            has_printed: false,
            path: Vec::new(),
            group: None,
        }
    }

    /// Prints a matching `line`, or only the path if there is none.
    fn print(&mut self, entry: &Entry<'_>, line: Option<GrepLine<'_>>) -> io::Result<()> {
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
        self.flush_for_terminal()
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
        self.flush_for_terminal()
    }

    fn flush_for_terminal(&mut self) -> io::Result<()> {
        if self.is_terminal_output {
            self.out.flush()?;
        }
        Ok(())
    }

    /// Returns whether `-o` applies to `line`. A line without a match to show is printed whole.
    fn shows_only_matches(&self, line: GrepLine<'_>) -> bool {
        let matches = (line.role == LineRole::Selected) != self.query.invert;
        self.args.only_matching && matches && !line.is_truncated
    }

    fn print_row(&mut self, line: Option<GrepLine<'_>>, part: Option<&[u8]>) -> io::Result<()> {
        if self.args.json {
            let mut row = JsonMatch::new(&self.path, line);
            row.part = part.map(String::from_utf8_lossy);
            return json_line(&mut self.out, &row);
        }
        self.print_text(line.map(|line| GrepLine {
            text: part.unwrap_or(line.text),
            ..line
        }))
    }

    /// Prints `--` between lines that are not adjacent in one file, if context is shown.
    fn separate_groups(&mut self, line: Option<GrepLine<'_>>) -> io::Result<()> {
        if self.query.context() == ContextLines::NONE {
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
        self.group = Some(ContextGroup {
            path: self.path.clone(),
            next_number,
        });
        Ok(())
    }

    fn print_text(&mut self, line: Option<GrepLine<'_>>) -> io::Result<()> {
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

fn append_line(line: GrepLine<'_>, text: &mut Vec<u8>) -> io::Result<()> {
    match line.role {
        LineRole::Selected => write!(text, ":{}:", line.number)?,
        LineRole::Context => write!(text, "-{}-", line.number)?,
    }

    append_keeping_tabs(text, line.text);
    if line.is_truncated {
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
    fn new(path: &'a [u8], line: Option<GrepLine<'a>>) -> Self {
        Self {
            path: JsonPath::new(path),
            line_number: line.map(|line| line.number),
            line: line.map(|line| String::from_utf8_lossy(line.text)),
            cut: line.is_some_and(|line| line.is_truncated),
            context: line.is_some_and(|line| line.role == LineRole::Context),
            part: None,
            count: None,
        }
    }
}
