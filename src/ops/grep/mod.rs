//! Searches the content of entries in parallel, and reports the results in path order.
//!
//! A file's bytes pass through `scan` (encoding), `lines` (line splitting and matching) and
//! `context` (the lines around a match). Memory stays bounded for files and lines of any length.

mod context;
pub mod library;
mod lines;
mod long_line;
mod matcher;
mod scan;

pub use context::{GrepLine, LineRole};
pub use matcher::{Matcher, RegexOptions, anchored_regex};

use context::Next;
use lines::ContentType;
use scan::Scanner;

use crate::archive::read::{ReadableEntries, Reader, ReaderFactory};
use crate::archive::{Archive, Entry};
use crate::error::{Error, Result, error};
use crate::util::budgets;

/// The most memory for one file's results. A file with more is searched again when its turn comes.
const MAX_BUFFER: u64 = 1 << 20;
/// How much larger than their file the results may be, since each line also has a record.
const BUFFER_PER_BYTE: u64 = 2;
const MIN_BUFFER: u64 = 256;

/// What to search for, and what to report.
#[derive(Clone, Copy)]
pub struct GrepQuery<'a> {
    pub matcher: &'a Matcher,
    /// Whether to select the lines that do not match.
    pub invert: bool,
    pub wanted: OutputMode,
}

/// What to report of a file that has selected lines.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OutputMode {
    Lines(ContextLines),
    Names,
    Count(CountUnit),
}

/// What a count counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CountUnit {
    Lines,
    Matches,
}

/// How many lines to show on each side of a selected one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ContextLines {
    pub before: u64,
    pub after: u64,
}

impl ContextLines {
    pub const NONE: Self = Self {
        before: 0,
        after: 0,
    };
}

impl GrepQuery<'_> {
    /// Returns how many lines of context are reported.
    pub fn context(&self) -> ContextLines {
        match self.wanted {
            OutputMode::Lines(context) => context,
            OutputMode::Names | OutputMode::Count(_) => ContextLines::NONE,
        }
    }
}

/// One result of a search.
pub enum GrepEvent<'a> {
    /// A selected line, or a line of context.
    Line(&'a Entry<'a>, GrepLine<'a>),
    /// A file that matches, if it is binary or only names are wanted.
    File(&'a Entry<'a>),
    /// A file's count, which is never zero.
    Count(&'a Entry<'a>, u64),
    /// Something that could not be searched.
    Failure(Error),
}

/// Searches `entries`, and calls `report` with each result. An error from `report` ends the search.
///
/// No result of a file is reported before the whole file has passed its checksum.
pub fn run(
    archive: &Archive,
    entries: &[Entry<'_>],
    query: GrepQuery<'_>,
    report: &mut dyn FnMut(GrepEvent<'_>) -> Result<()>,
) -> Result<()> {
    let ReadableEntries { entries, failures } = ReadableEntries::new(entries);
    for error in failures {
        report(GrepEvent::Failure(error))?;
    }

    let readers = ReaderFactory::new(archive);
    let mut second_reader = readers.reader();
    archive
        .threads
        .in_order(&entries, |entry| {
            buffer_limit(readers.memory_for(&entry.blob()))
        })
        .with_budget(budgets::GREP_QUEUE)
        .run_with(
            || readers.reader(),
            |reader, entry| match query.wanted {
                OutputMode::Count(unit) => count(reader, entry, query, unit),
                OutputMode::Lines(_) | OutputMode::Names => search(reader, entry, query),
            },
            |entry, found| match found {
                Err(error) => report(GrepEvent::Failure(error.with_entry(entry))),
                Ok(FileResult::Nothing) => Ok(()),
                Ok(FileResult::Count(count)) => report(GrepEvent::Count(entry, count)),
                Ok(FileResult::File) => report(GrepEvent::File(entry)),
                Ok(FileResult::Lines(buffer)) => {
                    buffer.replay(|line| report(GrepEvent::Line(entry, line)))
                }
                Ok(FileResult::TooManyLines) => {
                    search_unbuffered(&mut second_reader, entry, query, report)
                }
            },
        )
}

/// Returns how much memory the results of a file of `size` bytes may take.
fn buffer_limit(size: u64) -> u64 {
    (size * BUFFER_PER_BYTE).clamp(MIN_BUFFER, MAX_BUFFER)
}

/// The result of searching one file.
enum FileResult {
    Nothing,
    /// The file matches, but its lines are not shown.
    File,
    Lines(LineBuffer),
    /// The lines do not fit in the buffer.
    TooManyLines,
    Count(u64),
}

fn count(
    reader: &mut Reader<'_>,
    entry: &Entry<'_>,
    query: GrepQuery<'_>,
    unit: CountUnit,
) -> Result<FileResult> {
    let mut total = 0;
    let mut on_line = |line: GrepLine<'_>| {
        total += match unit {
            CountUnit::Lines => 1,
            CountUnit::Matches => count_matches(query.matcher, line)?,
        };
        Ok(Next::Continue)
    };
    let mut scanner = Scanner::new(query, &mut on_line);
    reader.stream(&entry.blob(), &mut |chunk| scanner.feed(chunk))?;
    scanner.finish()?;

    match total {
        0 => Ok(FileResult::Nothing),
        _ => Ok(FileResult::Count(total)),
    }
}

fn count_matches(matcher: &Matcher, line: GrepLine<'_>) -> Result<u64> {
    if line.is_truncated {
        return Err(error!(
            Limit,
            "cannot count the matches within a line over 1 MiB"
        ));
    }
    Ok(matcher.matches_in(line.text).count() as u64)
}

fn search(reader: &mut Reader<'_>, entry: &Entry<'_>, query: GrepQuery<'_>) -> Result<FileResult> {
    let blob = entry.blob();
    let mut found = FileResult::Nothing;
    let limit = buffer_limit(reader.memory_for(&blob)) as usize;
    let mut on_line = |line: GrepLine<'_>| Ok(found.add(line, query.wanted, limit));
    let mut scanner = Scanner::new(query, &mut on_line);
    reader.stream(&blob, &mut |chunk| scanner.feed(chunk))?;
    let content = scanner.finish()?;

    match (found, content) {
        (FileResult::Nothing, _) => Ok(FileResult::Nothing),
        (_, ContentType::Binary) => Ok(FileResult::File),
        (FileResult::Lines(buffer), ContentType::Text) => Ok(FileResult::Lines(buffer.shrink())),
        (found, ContentType::Text) => Ok(found),
    }
}

impl FileResult {
    fn add(&mut self, line: GrepLine<'_>, wanted: OutputMode, limit: usize) -> Next {
        if wanted == OutputMode::Names {
            *self = Self::File;
            return Next::Stop;
        }
        if matches!(self, Self::Nothing) {
            *self = Self::Lines(LineBuffer::default());
        }
        match self {
            Self::Lines(buffer) if buffer.size_with(line) <= limit => {
                buffer.push(line);
                Next::Continue
            }
            _ => {
                *self = Self::TooManyLines;
                Next::Stop
            }
        }
    }
}

/// Searches a file whose results were too large to buffer, and reports each line as it is found.
///
/// The volume may have changed since the first search, so the file is verified again. That is
/// cheaper than keeping a digest of every file from the first search.
fn search_unbuffered(
    reader: &mut Reader<'_>,
    entry: &Entry<'_>,
    query: GrepQuery<'_>,
    report: &mut dyn FnMut(GrepEvent<'_>) -> Result<()>,
) -> Result<()> {
    let content = match reader.verify(&entry.blob()) {
        Ok(content) => content,
        Err(error) => return report(GrepEvent::Failure(error.with_entry(entry))),
    };

    let mut on_line = |line: GrepLine<'_>| {
        report(GrepEvent::Line(entry, line))?;
        Ok(Next::Continue)
    };
    let mut scanner = Scanner::new(query, &mut on_line);
    reader.emit_verified(entry, &content, &mut |chunk| scanner.feed(chunk))?;
    scanner.finish()?;
    Ok(())
}

/// The results of one file, held until those of all earlier files have been reported.
#[derive(Default)]
struct LineBuffer {
    /// The text of all lines, concatenated, which saves an allocation for each.
    text: Vec<u8>,
    lines: Vec<BufferedLine>,
}

struct BufferedLine {
    number: u64,
    /// Where the line's text ends in [`LineBuffer::text`].
    end: usize,
    is_truncated: bool,
    role: LineRole,
}

impl LineBuffer {
    fn size_with(&self, line: GrepLine<'_>) -> usize {
        let records = (self.lines.len() + 1) * size_of::<BufferedLine>();
        records + self.text.len() + line.text.len()
    }

    /// Frees the spare capacity, which the memory budget does not count.
    fn shrink(mut self) -> Self {
        self.text.shrink_to_fit();
        self.lines.shrink_to_fit();
        self
    }

    fn push(&mut self, line: GrepLine<'_>) {
        self.text.extend_from_slice(line.text);
        self.lines.push(BufferedLine {
            number: line.number,
            end: self.text.len(),
            is_truncated: line.is_truncated,
            role: line.role,
        });
    }

    fn replay(&self, mut on_line: impl FnMut(GrepLine<'_>) -> Result<()>) -> Result<()> {
        let mut start = 0;
        for line in &self.lines {
            on_line(GrepLine {
                number: line.number,
                text: &self.text[start..line.end],
                is_truncated: line.is_truncated,
                role: line.role,
            })?;
            start = line.end;
        }
        Ok(())
    }
}
