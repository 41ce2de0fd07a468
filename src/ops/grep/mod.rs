//! Searches the contents of entries in parallel, and reports in path order.

mod lines;
mod matcher;
mod query;
mod rewrite;
mod scan;
mod select;
mod window;

use lines::Content;
pub use matcher::{Matcher, Syntax, whole_text_regex};
pub use query::{Context, Query, Unit, Wanted};
use scan::Scan;
use select::Next;
pub use select::{Line, Role};

use crate::archive::read::{Reader, Readers, Usable};
use crate::archive::{Archive, Entry};
use crate::error::{Error, Result, error};
use crate::util::budgets;

/// The most that is kept of one file's lines. A file with more is decoded again when its turn comes.
const KEPT_PER_FILE: u64 = 1 << 20;
/// A kept line has a record beside its text, so lines may take this much more than their file.
const KEPT_PER_BYTE: u64 = 2;
const KEPT_AT_LEAST: u64 = 256;

pub enum Event<'a> {
    Line(&'a Entry<'a>, Line<'a>),
    /// It matches, and either it is binary or only names are wanted.
    File(&'a Entry<'a>),
    /// Never of zero.
    Count(&'a Entry<'a>, u64),
    Failure(Error),
}

/// Nothing is reported of a file before all of it has passed its checks.
pub fn run(
    archive: &Archive,
    entries: &[Entry<'_>],
    query: Query<'_>,
    report: &mut dyn FnMut(Event<'_>) -> Result<()>,
) -> Result<()> {
    let Usable { entries, failures } = Usable::among(entries);
    for error in failures {
        report(Event::Failure(error))?;
    }

    let readers = Readers::new(archive);
    let mut second_reader = readers.reader();
    archive
        .threads
        .in_order(&entries, |entry| {
            most_kept_of(readers.memory_for(&entry.blob()))
        })
        .within(budgets::GREP_QUEUE)
        .run_with(
            || readers.reader(),
            |reader, entry| match query.wanted {
                Wanted::Count(unit) => count(reader, entry, query, unit),
                Wanted::Lines(_) | Wanted::Names => search(reader, entry, query),
            },
            |entry, found| match found {
                Err(error) => report(Event::Failure(error.with_entry(entry))),
                Ok(Found::Nothing) => Ok(()),
                Ok(Found::Count(count)) => report(Event::Count(entry, count)),
                Ok(Found::File) => report(Event::File(entry)),
                Ok(Found::Lines(kept)) => kept.replay(|line| report(Event::Line(entry, line))),
                Ok(Found::TooManyLines) => search_again(&mut second_reader, entry, query, report),
            },
        )
}

/// The memory that a file's lines are given: what the budget counts, and what [`Kept`] keeps to.
fn most_kept_of(size: u64) -> u64 {
    (size * KEPT_PER_BYTE).clamp(KEPT_AT_LEAST, KEPT_PER_FILE)
}

/// What the search of one file came to.
enum Found {
    Nothing,
    /// A match, of which no lines are to be shown.
    File,
    Lines(Kept),
    TooManyLines,
    Count(u64),
}

fn count(
    reader: &mut Reader<'_>,
    entry: &Entry<'_>,
    query: Query<'_>,
    unit: Unit,
) -> Result<Found> {
    let mut total = 0;
    let mut on_line = |line: Line<'_>| {
        total += match unit {
            Unit::Lines => 1,
            Unit::Matches => count_matches(query.matcher, line)?,
        };
        Ok(Next::Continue)
    };
    let mut scan = Scan::new(query, &mut on_line);
    reader.stream(&entry.blob(), &mut |piece| scan.feed(piece))?;
    scan.finish()?;

    match total {
        0 => Ok(Found::Nothing),
        _ => Ok(Found::Count(total)),
    }
}

fn count_matches(matcher: &Matcher, line: Line<'_>) -> Result<u64> {
    if line.cut {
        return Err(error!(
            Limit,
            "cannot count the matches within a line over 1 MiB"
        ));
    }
    Ok(matcher.matches_in(line.text).count() as u64)
}

fn search(reader: &mut Reader<'_>, entry: &Entry<'_>, query: Query<'_>) -> Result<Found> {
    let blob = entry.blob();
    let mut found = Found::Nothing;
    let room = most_kept_of(reader.memory_for(&blob)) as usize;
    let mut on_line = |line: Line<'_>| Ok(found.add(line, query.wanted, room));
    let mut scan = Scan::new(query, &mut on_line);
    reader.stream(&blob, &mut |piece| scan.feed(piece))?;
    let content = scan.finish()?;

    match (found, content) {
        (Found::Nothing, _) => Ok(Found::Nothing),
        (_, Content::Binary) => Ok(Found::File),
        (Found::Lines(kept), Content::Text) => Ok(Found::Lines(kept.shrunk())),
        (found, Content::Text) => Ok(found),
    }
}

impl Found {
    fn add(&mut self, line: Line<'_>, wanted: Wanted, room: usize) -> Next {
        if wanted == Wanted::Names {
            *self = Self::File;
            return Next::Stop;
        }
        if matches!(self, Self::Nothing) {
            *self = Self::Lines(Kept::default());
        }
        match self {
            Self::Lines(kept) if kept.size_with(line) <= room => {
                kept.push(line);
                Next::Continue
            }
            _ => {
                *self = Self::TooManyLines;
                Next::Stop
            }
        }
    }
}

/// Reports lines as they are found. The volume may have changed since the first search, so the
/// file is checked anew, which spares all other files the cost of digests.
fn search_again(
    reader: &mut Reader<'_>,
    entry: &Entry<'_>,
    query: Query<'_>,
    report: &mut dyn FnMut(Event<'_>) -> Result<()>,
) -> Result<()> {
    let content = match reader.verify(&entry.blob()) {
        Ok(content) => content,
        Err(error) => return report(Event::Failure(error.with_entry(entry))),
    };

    let mut on_line = |line: Line<'_>| {
        report(Event::Line(entry, line))?;
        Ok(Next::Continue)
    };
    let mut scan = Scan::new(query, &mut on_line);
    reader.replay(entry, &content, &mut |piece| scan.feed(piece))?;
    scan.finish()?;
    Ok(())
}

/// A file's reported lines, while they wait for its turn.
#[derive(Default)]
struct Kept {
    /// The text of all of them, end to end, which saves an allocation for each.
    text: Vec<u8>,
    lines: Vec<KeptLine>,
}

struct KeptLine {
    number: u64,
    /// Where its text ends, and that of the next starts.
    end: usize,
    cut: bool,
    role: Role,
}

impl Kept {
    fn size_with(&self, line: Line<'_>) -> usize {
        let records = (self.lines.len() + 1) * size_of::<KeptLine>();
        records + self.text.len() + line.text.len()
    }

    /// Gives back the room for growing, which the budget does not count.
    fn shrunk(mut self) -> Self {
        self.text.shrink_to_fit();
        self.lines.shrink_to_fit();
        self
    }

    fn push(&mut self, line: Line<'_>) {
        self.text.extend_from_slice(line.text);
        self.lines.push(KeptLine {
            number: line.number,
            end: self.text.len(),
            cut: line.cut,
            role: line.role,
        });
    }

    fn replay(&self, mut on_line: impl FnMut(Line<'_>) -> Result<()>) -> Result<()> {
        let mut start = 0;
        for &KeptLine {
            number,
            end,
            cut,
            role,
        } in &self.lines
        {
            let text = &self.text[start..end];
            on_line(Line {
                number,
                text,
                cut,
                role,
            })?;
            start = end;
        }
        Ok(())
    }
}
