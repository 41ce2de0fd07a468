//! Searches the content of files, a short time slice for each request.
//!
//! A response has a cursor at which the next request continues. The server keeps nothing between
//! requests, so a search ends when the page stops asking.

use std::ops::Range;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::archive::Entry;
use crate::browse::files::{FileList, ListItem, PathKey};
use crate::browse::http::{HttpResult, Request, Response};
use crate::browse::state::AppState;
use crate::error::{Result, require};
use crate::ops::grep::{
    self, ContextLines, GrepEvent, GrepLine, Matcher, OutputMode, RegexOptions,
};
use crate::util::text::Escaped;

/// No further batch is started after this time, or once [`ENOUGH_FILES`] are to be reported.
const TIME_SLICE: Duration = Duration::from_millis(250);
const ENOUGH_FILES: usize = 50;

const BATCH_FILES: usize = 256;
const BATCH_BYTES: u64 = 32 << 20;

const MAX_LINES_PER_FILE: usize = 5;
/// How many bytes of a line are shown before and after the end of its first match.
const EXCERPT_RADIUS: usize = 120;

#[derive(Default, Deserialize)]
#[serde(default)]
struct GrepQuery {
    q: String,
    path: PathKey,
    regex: bool,
    /// Whether case matters.
    case: bool,
    changed: bool,
    /// How many files have been searched.
    cursor: usize,
}

#[derive(Default, Serialize)]
struct GrepResults {
    matches: Vec<FileMatch>,
    /// Where the next request continues, or `None` if the search is complete.
    cursor: Option<usize>,
    searched: usize,
    total: usize,
    failures: Vec<String>,
}

#[derive(Serialize)]
struct FileMatch {
    item: ListItem,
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

/// Answers `api/grep`.
pub fn search(state: &AppState<'_>, request: &Request) -> HttpResult {
    let started = Instant::now();
    let query: GrepQuery = request.query()?;
    let matcher = query.matcher()?;
    let files = state.files()?;
    let entries = query.entries(&files)?;

    let mut results = GrepResults {
        searched: query.cursor.min(entries.len()),
        total: entries.len(),
        ..GrepResults::default()
    };
    while results.searched < results.total {
        let batch = next_batch(&entries[results.searched..]);
        results.search(batch, &matcher, state)?;

        let has_enough = results.matches.len() + results.failures.len() >= ENOUGH_FILES;
        if has_enough || started.elapsed() >= TIME_SLICE {
            break;
        }
    }
    results.cursor = (results.searched < results.total).then_some(results.searched);
    Ok(Response::json(&results))
}

impl GrepQuery {
    fn matcher(&self) -> Result<Matcher> {
        require!(!self.q.is_empty(), InvalidInput, "there is no text to find");
        let syntax = RegexOptions {
            ignore_case: !self.case,
            literal: !self.regex,
            whole_words: false,
        };
        Matcher::new(&self.q, syntax)
    }

    fn entries<'a>(&self, files: &FileList<'a>) -> Result<Vec<Entry<'a>>> {
        let folder = files.existing_folder(self.path.path())?;
        Ok(files.entries(folder.positions(), self.changed))
    }
}

/// Returns the next files to search together. That is at least one file, however large.
fn next_batch<'e, 'a>(remaining: &'e [Entry<'a>]) -> &'e [Entry<'a>] {
    let mut count = 0;
    let mut bytes = 0_u64;
    while count < remaining.len().min(BATCH_FILES) && bytes < BATCH_BYTES {
        bytes = bytes.saturating_add(remaining[count].estimated_size());
        count += 1;
    }
    &remaining[..count]
}

impl GrepResults {
    fn search(
        &mut self,
        batch: &[Entry<'_>],
        matcher: &Matcher,
        state: &AppState<'_>,
    ) -> Result<()> {
        let query = grep::GrepQuery {
            matcher,
            invert: false,
            wanted: OutputMode::Lines(ContextLines::NONE),
        };
        grep::run(state.archive, batch, query, &mut |event| {
            match event {
                GrepEvent::Line(entry, line) => self.file_match(entry, state)?.add(line, matcher),
                GrepEvent::File(entry) => self.file_match(entry, state)?.binary = true,
                GrepEvent::Failure(error) => self.failures.push(error.to_string()),
                GrepEvent::Count(..) => unreachable!("lines were asked for"),
            }
            Ok(())
        })?;
        self.searched += batch.len();
        Ok(())
    }

    /// Returns the result for `entry`. A file's lines arrive together, so it is the last or a new
    /// one.
    fn file_match(&mut self, entry: &Entry<'_>, state: &AppState<'_>) -> Result<&mut FileMatch> {
        let path = entry.path_bytes();
        let is_known = |last: &FileMatch| last.item.path.path() == path;
        if !self.matches.last().is_some_and(is_known) {
            let files = state.files()?;
            self.matches.push(FileMatch {
                item: files.item(&files.existing_file(&path)?),
                lines: Vec::new(),
                more: 0,
                binary: false,
            });
        }
        Ok(self.matches.last_mut().expect("there is one now"))
    }
}

impl FileMatch {
    fn add(&mut self, line: GrepLine<'_>, matcher: &Matcher) {
        if self.lines.len() == MAX_LINES_PER_FILE {
            self.more += 1;
            return;
        }
        let shown = excerpt_range(line.text, matcher.find(line.text, 0).unwrap_or(0));
        let before = if shown.start > 0 { "…" } else { "" };
        let is_cut = line.is_truncated || shown.end < line.text.len();
        let after = if is_cut { "…" } else { "" };

        let between_tabs = line.text[shown].trim_ascii().split(|&byte| byte == b'\t');
        let parts: Vec<String> = between_tabs.map(|part| Escaped(part).to_string()).collect();
        self.lines.push(Excerpt {
            number: line.number,
            text: format!("{before}{}{after}", parts.join(" ")),
        });
    }
}

/// Returns the range of bytes around `position`, without a partial character at either end.
fn excerpt_range(text: &[u8], position: usize) -> Range<usize> {
    let is_continuation_byte = |at: usize| text.get(at).is_some_and(|byte| byte & 0xc0 == 0x80);
    let mut start = position.saturating_sub(EXCERPT_RADIUS);
    let mut end = text.len().min(position + EXCERPT_RADIUS);
    while start > 0 && start < position && is_continuation_byte(start) {
        start += 1;
    }
    while end > position && is_continuation_byte(end) {
        end -= 1;
    }
    start..end
}
