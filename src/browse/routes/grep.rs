//! Searches the content of files, a short time slice for each request.
//!
//! A response has a cursor at which the next request continues. The server searches only during
//! a request, so a search ends when the page stops asking.

use std::ops::Range;
use std::time::{Duration, Instant};

use memchr::{memchr, memrchr};
use serde::{Deserialize, Serialize};

use crate::archive::Entry;
use crate::browse::content_hits::{ContentSearch, Hits};
use crate::browse::files::{ListItem, PathKey};
use crate::browse::http::{HttpError, HttpResult, Request, Response};
use crate::browse::preview::PreviewFile;
use crate::browse::preview::hit::HitQuery;
use crate::browse::state::{AppState, Side};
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

/// A search of contents, as the page sends it.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct GrepQuery {
    q: String,
    path: PathKey,
    regex: bool,
    /// Whether case matters.
    case: bool,
    changed: bool,
    /// How many files have been searched.
    cursor: usize,
}

#[derive(Serialize)]
struct GrepResults {
    matches: Vec<FileMatch>,
    /// Where the next request continues, or `None` if the search is complete.
    cursor: Option<usize>,
    searched: usize,
    total: usize,
    failures: Vec<String>,
}

/// What one time slice of a search has found.
#[derive(Default)]
struct Slice {
    matches: Vec<FileMatch>,
    hits: Hits,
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
    /// Whether the search kept only the start of the line, which may lack the match.
    #[serde(skip)]
    is_truncated: bool,
}

/// Answers `api/grep`.
pub fn search(state: &AppState<'_>, request: &Request) -> HttpResult {
    let query: GrepQuery = request.query()?;
    let search = query.to_search(query.changed);
    let matcher = matcher_for(&search)?;
    let Slice { mut matches, hits } =
        search_slice(state, &search, &matcher, query.cursor, ENOUGH_FILES)?;
    for found in &mut matches {
        found.find_in_long_lines(&matcher, state)?;
    }
    Ok(Response::json(&GrepResults {
        matches,
        cursor: (!hits.is_complete()).then_some(hits.searched),
        searched: hits.searched,
        total: hits.total,
        failures: hits.failures.iter().map(ToString::to_string).collect(),
    }))
}

/// Continues `search` for one time slice, and returns all that it has found since its first file.
pub fn continue_search(state: &AppState<'_>, search: &ContentSearch) -> Result<Hits> {
    let mut hits = match state.content_hits.get(search) {
        Some(hits) if hits.is_complete() => return Ok(hits),
        known => known.unwrap_or_default(),
    };
    let matcher = matcher_for(search)?;
    hits.append(&search_slice(state, search, &matcher, hits.searched, usize::MAX)?.hits);
    Ok(hits)
}

/// Searches from the file at index `start`, until the time is up or `enough` files are found.
fn search_slice(
    state: &AppState<'_>,
    search: &ContentSearch,
    matcher: &Matcher,
    start: usize,
    enough: usize,
) -> Result<Slice> {
    let started = Instant::now();
    let files = state.files()?;
    let folder = files.existing_folder(&search.folder)?;
    let entries = files.entries(folder.positions(), search.only_changed);

    let mut slice = Slice::default();
    slice.hits.searched = start.min(entries.len());
    slice.hits.total = entries.len();
    while !slice.hits.is_complete() {
        let batch = next_batch(&entries[slice.hits.searched..]);
        slice.search(batch, matcher, state)?;

        let has_enough = slice.matches.len() + slice.hits.failures.len() >= enough;
        if has_enough || started.elapsed() >= TIME_SLICE {
            break;
        }
    }
    state.content_hits.record(search, start, &slice.hits);
    Ok(slice)
}

impl GrepQuery {
    /// Returns the search, over all files or only the changed ones.
    pub fn to_search(&self, only_changed: bool) -> ContentSearch {
        ContentSearch {
            text: self.q.clone(),
            folder: self.path.path().to_vec(),
            is_regex: self.regex,
            match_case: self.case,
            only_changed,
        }
    }
}

/// Compiles the text of `search`, which must not be empty.
pub fn matcher_for(search: &ContentSearch) -> Result<Matcher> {
    let text = &search.text;
    require!(!text.is_empty(), InvalidInput, "there is no text to find");
    let syntax = RegexOptions {
        ignore_case: !search.match_case,
        literal: !search.is_regex,
        whole_words: false,
    };
    Matcher::new(text, syntax)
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

impl Slice {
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
                GrepEvent::Failure(error) => self.hits.failures.push(error),
                GrepEvent::Count(..) => unreachable!("lines were asked for"),
            }
            Ok(())
        })?;
        self.hits.searched += batch.len();
        Ok(())
    }

    /// Returns the result for `entry`. A file's lines arrive together, so it is the last or a new
    /// one.
    fn file_match(&mut self, entry: &Entry<'_>, state: &AppState<'_>) -> Result<&mut FileMatch> {
        let path = entry.path_bytes();
        let is_known = |last: &FileMatch| last.item.path.path() == path;
        if !self.matches.last().is_some_and(is_known) {
            let files = state.files()?;
            let node = files.existing_file(&path)?;
            self.hits.positions.extend(node.positions());
            self.matches.push(FileMatch {
                item: files.item(&node),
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
        let position = matcher.find(line.text, 0).unwrap_or(0);
        self.lines.push(Excerpt {
            number: line.number,
            text: excerpt_text(line.text, position, line.is_truncated),
            is_truncated: line.is_truncated,
        });
    }

    /// Reads the file again for each truncated line, to show its match instead of its start.
    fn find_in_long_lines(
        &mut self,
        matcher: &Matcher,
        state: &AppState<'_>,
    ) -> Result<(), HttpError> {
        for line in self.lines.iter_mut().filter(|line| line.is_truncated) {
            let file = PreviewFile::find(state, self.item.path.path(), Side::New)?;
            let query = HitQuery {
                line: Some(line.number),
                matcher: Some(matcher),
            };
            let around = file.find_in_text(query, 0)?;
            let Some(hit) = around.hit else {
                continue;
            };

            let (before, after) = around.bytes.split_at(hit.end);
            let start = memrchr(b'\n', before).map_or(0, |line_feed| line_feed + 1);
            let end = memchr(b'\n', after).map(|distance| hit.end + distance);
            let text = &around.bytes[start..end.unwrap_or(around.bytes.len())];
            let continues = end.is_none() && around.is_truncated;
            line.text = excerpt_text(text, hit.end - start, continues);
        }
        Ok(())
    }
}

/// Formats the part of `line` around `position`. If it `continues`, its end is not in `line`.
fn excerpt_text(line: &[u8], position: usize, continues: bool) -> String {
    let shown = excerpt_range(line, position);
    let before = if shown.start > 0 { "…" } else { "" };
    let is_cut = continues || shown.end < line.len();
    let after = if is_cut { "…" } else { "" };

    let between_tabs = line[shown].trim_ascii().split(|&byte| byte == b'\t');
    let parts: Vec<String> = between_tabs.map(|part| Escaped(part).to_string()).collect();
    format!("{before}{}{after}", parts.join(" "))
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
