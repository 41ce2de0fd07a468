//! Searches the contents of entries in parallel, and reports in path order.

mod matcher;
mod scan;

pub use matcher::{Matcher, whole_text_regex};
pub use scan::Line;
use scan::Scan;

use crate::archive::{Archive, Entry};
use crate::error::{Error, Result};
use crate::read::{self, Reader, Readers};

/// The most that is kept of one file's lines. A file with more is decoded again when its turn comes.
const KEPT_PER_FILE: usize = 1 << 20;
const KEPT_IN_ALL: u64 = 64 << 20;

pub enum Event<'a> {
    Line(&'a Entry<'a>, Line<'a>),
    /// It matches, and either it is binary or only names are wanted.
    File(&'a Entry<'a>),
    Failure(Error),
}

enum Found {
    Nothing,
    File,
    Lines(Kept),
    TooManyLines,
}

#[derive(Default)]
struct Kept {
    text: Vec<u8>,
    /// Each line's number, its end in `text`, and whether it was cut.
    lines: Vec<(u64, usize, bool)>,
}

/// Nothing is reported of a file before all of it has passed its checks.
pub fn run(
    archive: &Archive,
    entries: &[Entry<'_>],
    matcher: &Matcher,
    names_only: bool,
    report: &mut dyn FnMut(Event<'_>) -> Result<()>,
) -> Result<()> {
    let (entries, missing) = read::with_usable_volumes(entries);
    missing
        .into_iter()
        .try_for_each(|error| report(Event::Failure(error)))?;
    let readers = Readers::new(archive);
    let mut again = readers.reader();
    let weight = |entry: &&Entry<'_>| {
        entry
            .blob()
            .size
            .unwrap_or(u64::MAX)
            .min(KEPT_PER_FILE as u64)
    };
    let search =
        |reader: &mut Reader<'_>, entry: &&Entry<'_>| search(reader, entry, matcher, names_only);
    archive.threads.ordered(
        &entries,
        KEPT_IN_ALL,
        weight,
        || readers.reader(),
        search,
        |entry, found| match found {
            Err(error) => report(Event::Failure(entry.blame(error))),
            Ok(Found::Nothing) => Ok(()),
            Ok(Found::File) => report(Event::File(entry)),
            Ok(Found::Lines(Kept { text, lines })) => {
                let mut start = 0;
                lines.into_iter().try_for_each(|(number, end, cut)| {
                    report(Event::Line(
                        entry,
                        Line {
                            number,
                            text: &text[std::mem::replace(&mut start, end)..end],
                            cut,
                        },
                    ))
                })
            }
            Ok(Found::TooManyLines) => {
                let scanned = scan(&mut again, entry, matcher, &mut |line| {
                    report(Event::Line(entry, line)).map(|()| true)
                });
                scanned.map(drop).map_err(|error| entry.blame(error))
            }
        },
    )
}

fn search(
    reader: &mut Reader<'_>,
    entry: &Entry<'_>,
    matcher: &Matcher,
    names_only: bool,
) -> Result<Found> {
    let (mut kept, mut matched, mut overflowed) = (Kept::default(), false, false);
    let is_binary = scan(reader, entry, matcher, &mut |line| {
        matched = true;
        overflowed =
            kept.text.len() + line.text.len() + size_of_val(&kept.lines[..]) > KEPT_PER_FILE;
        if !overflowed {
            kept.text.extend_from_slice(line.text);
            kept.lines.push((line.number, kept.text.len(), line.cut));
        }
        Ok(!names_only && !overflowed)
    })?;
    Ok(match () {
        () if !matched => Found::Nothing,
        () if names_only || is_binary => Found::File,
        () if overflowed => Found::TooManyLines,
        () => Found::Lines(kept),
    })
}

/// Returns whether the file is binary.
fn scan(
    reader: &mut Reader<'_>,
    entry: &Entry<'_>,
    matcher: &Matcher,
    on_line: scan::OnLine<'_>,
) -> Result<bool> {
    let mut scan = Scan::new(matcher, on_line);
    reader.stream(&entry.blob(), &mut |piece| scan.feed(piece))?;
    scan.finish()
}
