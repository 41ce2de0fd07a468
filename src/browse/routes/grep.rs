//! `api/grep`: searches contents for a moment, and says where to go on.
//!
//! The server keeps nothing between requests, so a search ends when the page stops asking.

use std::ops::Range;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::archive::Entry;
use crate::browse::files::Files;
use crate::browse::http::{Reply, Request, Response};
use crate::browse::item::Item;
use crate::browse::key::Key;
use crate::browse::site::Site;
use crate::error::{Result, require};
use crate::ops::grep::{self, Context, Event, Line, Matcher, Syntax, Wanted};
use crate::util::text::Escaped;

/// No further batch is begun after this long, or with this many files to tell of.
const TIME_SLICE: Duration = Duration::from_millis(250);
const ENOUGH_FILES: usize = 50;

const BATCH_FILES: usize = 256;
const BATCH_BYTES: u64 = 32 << 20;

const LINES_OF_FILE: usize = 5;
/// How many bytes of a line are shown before and after the end of its first match.
const SHOWN_AROUND: usize = 120;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Query {
    q: String,
    path: Key,
    regex: bool,
    /// Whether case matters.
    case: bool,
    changed: bool,
    /// How many files have been searched.
    cursor: usize,
}

#[derive(Default, Serialize)]
struct Answer {
    matches: Vec<Match>,
    /// None at the end.
    cursor: Option<usize>,
    searched: usize,
    total: usize,
    failures: Vec<String>,
}

#[derive(Serialize)]
struct Match {
    item: Item,
    lines: Vec<Excerpt>,
    /// How many more lines match.
    more: usize,
    binary: bool,
}

#[derive(Serialize)]
struct Excerpt {
    number: u64,
    text: String,
}

pub fn by_content(site: &Site<'_>, request: &Request) -> Reply {
    let started = Instant::now();
    let query: Query = request.query()?;
    let matcher = query.matcher()?;
    let files = site.files()?;
    let entries = query.entries(&files)?;

    let mut answer = Answer {
        searched: query.cursor.min(entries.len()),
        total: entries.len(),
        ..Answer::default()
    };
    while answer.searched < answer.total {
        let batch = next_batch(&entries[answer.searched..]);
        answer.search(batch, &matcher, site)?;

        let has_enough = answer.matches.len() + answer.failures.len() >= ENOUGH_FILES;
        if has_enough || started.elapsed() >= TIME_SLICE {
            break;
        }
    }
    answer.cursor = (answer.searched < answer.total).then_some(answer.searched);
    Ok(Response::json(&answer))
}

impl Query {
    fn matcher(&self) -> Result<Matcher> {
        require!(!self.q.is_empty(), InvalidInput, "there is no text to find");
        let syntax = Syntax {
            ignore_case: !self.case,
            literal: !self.regex,
            whole_words: false,
        };
        Matcher::new(&self.q, syntax)
    }

    fn entries<'a>(&self, files: &Files<'a>) -> Result<Vec<Entry<'a>>> {
        let folder = files.existing_folder(self.path.path())?;
        Ok(files.entries(folder.positions(), self.changed))
    }
}

/// At least one file, however large.
fn next_batch<'e, 'a>(left: &'e [Entry<'a>]) -> &'e [Entry<'a>] {
    let mut count = 0;
    let mut bytes = 0_u64;
    while count < left.len().min(BATCH_FILES) && bytes < BATCH_BYTES {
        bytes = bytes.saturating_add(left[count].estimated_size());
        count += 1;
    }
    &left[..count]
}

impl Answer {
    fn search(&mut self, batch: &[Entry<'_>], matcher: &Matcher, site: &Site<'_>) -> Result<()> {
        let query = grep::Query {
            matcher,
            invert: false,
            wanted: Wanted::Lines(Context::NONE),
        };
        grep::run(site.archive, batch, query, &mut |event| {
            match event {
                Event::Line(entry, line) => self.match_of(entry, site)?.add(line, matcher),
                Event::File(entry) => self.match_of(entry, site)?.binary = true,
                Event::Failure(error) => self.failures.push(error.to_string()),
                Event::Count(..) => unreachable!("lines were asked for"),
            }
            Ok(())
        })?;
        self.searched += batch.len();
        Ok(())
    }

    /// A file's lines arrive together, so its match is the last one or a new one.
    fn match_of(&mut self, entry: &Entry<'_>, site: &Site<'_>) -> Result<&mut Match> {
        let path = entry.path_bytes();
        let is_known = |last: &Match| last.item.path.path() == path;
        if !self.matches.last().is_some_and(is_known) {
            self.matches.push(Match {
                item: Item::of_file(site, &path)?.expect("the file was taken from the list"),
                lines: Vec::new(),
                more: 0,
                binary: false,
            });
        }
        Ok(self.matches.last_mut().expect("there is one now"))
    }
}

impl Match {
    fn add(&mut self, line: Line<'_>, matcher: &Matcher) {
        if self.lines.len() == LINES_OF_FILE {
            self.more += 1;
            return;
        }
        let shown = around(line.text, matcher.find(line.text, 0).unwrap_or(0));
        let before = if shown.start > 0 { "…" } else { "" };
        let is_cut = line.cut || shown.end < line.text.len();
        let after = if is_cut { "…" } else { "" };

        let between_tabs = line.text[shown].trim_ascii().split(|&byte| byte == b'\t');
        let parts: Vec<String> = between_tabs.map(|part| Escaped(part).to_string()).collect();
        self.lines.push(Excerpt {
            number: line.number,
            text: format!("{before}{}{after}", parts.join(" ")),
        });
    }
}

/// The bytes near a position, less any part of a character at either end.
fn around(text: &[u8], position: usize) -> Range<usize> {
    let is_within_character = |at: usize| text.get(at).is_some_and(|byte| byte & 0xc0 == 0x80);
    let mut start = position.saturating_sub(SHOWN_AROUND);
    let mut end = text.len().min(position + SHOWN_AROUND);
    while start > 0 && start < position && is_within_character(start) {
        start += 1;
    }
    while end > position && is_within_character(end) {
        end -= 1;
    }
    start..end
}
