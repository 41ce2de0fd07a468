//! Serves the patch notes of `depack notes`, as JSON for the page or as Markdown.

use std::fmt::Display;

use serde::{Deserialize, Serialize};

use crate::browse::files::PathKey;
use crate::browse::http::{HttpError, HttpResult, Request, Response, StatusCode};
use crate::browse::state::{AppState, PatchNotes, Side};
use crate::error::{Error, Result};
use crate::game::fold_name;
use crate::game::patch::Verdict;
use crate::ops::compare;
use crate::ops::export::check_not_encrypted;
use crate::ops::notes::{self, Build, Detail, Document, Notes, Phrase, SpanRole};
use crate::util::text::Escaped;

#[derive(Default, Deserialize)]
#[serde(default)]
struct NotesQuery {
    all: bool,
    /// Words that must all occur in a line or above it, in any case and with or without accents.
    q: String,
    /// `buff` or `nerf`, to keep only such lines.
    verdict: Option<String>,
}

impl NotesQuery {
    fn document<'a>(&self, notes: &'a PatchNotes) -> &'a Document {
        if self.all { &notes.all } else { &notes.brief }
    }
}

/// Answers `api/notes` with the lines that pass the query's filter.
pub fn describe(state: &AppState<'_>, request: &Request) -> HttpResult {
    let query: NotesQuery = request.query()?;
    let notes = patch_notes(state)?;
    let words: Vec<String> = query.q.split_whitespace().map(fold_name).collect();
    let filter = Filter {
        words: words.iter().map(String::as_str).collect(),
        verdict: query.verdict.as_deref(),
    };

    let document = query.document(notes);
    let sections = document.sections.iter();
    Ok(Response::json(&NotesBody {
        title: spans(&document.title),
        sections: sections
            .filter_map(|section| filter.section(section))
            .collect(),
        failures: &notes.failures,
        warnings: &notes.warnings,
        command: state.settings.front_end.notes_command(query.all),
    }))
}

/// Answers `notes` with the whole document as Markdown.
pub fn download(state: &AppState<'_>, request: &Request) -> HttpResult {
    let query: NotesQuery = request.query()?;
    let document = query.document(patch_notes(state)?);
    for side in [Side::Old, Side::New] {
        check_not_encrypted(state.archive_on(side)?)?;
    }

    let mut markdown = Vec::new();
    let written = document.write_markdown(&mut markdown);
    written.map_err(Error::from)?;
    Ok(Response::content("text/markdown; charset=utf-8", markdown).with_download_name(b"notes.md"))
}

/// Returns the notes, which are made on the first call.
fn patch_notes<'s>(state: &'s AppState<'_>) -> Result<&'s PatchNotes, HttpError> {
    let old = state.old()?;
    let (Some(old_game), Some(location)) = (&old.game, &state.settings.old) else {
        let cause = "the old side is a listing, which holds no game data";
        let hint = "compare with a source, or with what `depack snapshot` wrote";
        return Err(HttpError::new(StatusCode::NOT_FOUND, cause).with_hint(hint));
    };

    let make = || {
        let old = Build {
            game: old_game,
            files: Some(old.comparable.side(state.threads)?),
            path: &location.path,
        };
        let new = Build {
            game: &state.game,
            files: Some(compare::Side::Archive(state.archive)),
            path: &state.settings.source.path,
        };
        let notes = Notes::new(old, new, state.threads)?;
        Ok(PatchNotes {
            brief: notes.document(Detail::Brief),
            all: notes.document(Detail::All),
            failures: notes.failures().map(escape).collect(),
            warnings: notes.warnings().map(escape).collect(),
        })
    };
    let notes = state.notes.get_or_init(make);
    Ok(notes.as_ref().map_err(Error::clone)?)
}

fn escape(problem: impl Display) -> String {
    Escaped(problem.to_string().as_bytes()).to_string()
}

#[derive(Serialize)]
struct NotesBody<'a> {
    title: Vec<SpanJson<'a>>,
    sections: Vec<SectionJson<'a>>,
    failures: &'a [String],
    warnings: &'a [String],
    command: Option<String>,
}

#[derive(Serialize)]
struct SectionJson<'a> {
    title: &'a str,
    groups: Vec<GroupJson<'a>>,
}

#[derive(Serialize)]
struct GroupJson<'a> {
    heading: Vec<SpanJson<'a>>,
    lines: Vec<LineJson<'a>>,
}

#[derive(Serialize)]
struct LineJson<'a> {
    verdict: Option<&'static str>,
    spans: Vec<SpanJson<'a>>,
    lines: Vec<LineJson<'a>>,
}

#[derive(Serialize)]
#[serde(tag = "role", rename_all = "lowercase")]
enum SpanJson<'a> {
    Words { text: &'a str },
    Code { text: &'a str },
    Ship { text: &'a str, target: &'a str },
    Path { text: &'a str, target: PathKey },
}

/// Converts the notes to JSON, and keeps only the lines that match.
///
/// A line is read together with its heading and the lines that it is nested in.
struct Filter<'q> {
    /// The folded words that have not been found yet.
    words: Vec<&'q str>,
    verdict: Option<&'q str>,
}

impl Filter<'_> {
    fn section<'a>(&self, section: &'a notes::Section) -> Option<SectionJson<'a>> {
        let groups = section.groups.iter().filter_map(|group| self.group(group));
        let groups: Vec<_> = groups.collect();
        let title = section.title;
        (!groups.is_empty()).then_some(SectionJson { title, groups })
    }

    fn group<'a>(&self, group: &'a notes::Group) -> Option<GroupJson<'a>> {
        let heading = group.heading.as_slice();
        let lines = self.without_words_in(heading).lines(&group.lines);
        let heading = heading.iter().flat_map(spans).collect();
        (!lines.is_empty()).then_some(GroupJson { heading, lines })
    }

    fn lines<'a>(&self, lines: &'a [notes::ListItem]) -> Vec<LineJson<'a>> {
        lines.iter().filter_map(|line| self.line(line)).collect()
    }

    fn line<'a>(&self, line: &'a notes::ListItem) -> Option<LineJson<'a>> {
        let verdict = line.verdict.map(|verdict| match verdict {
            Verdict::Buff => "buff",
            Verdict::Nerf => "nerf",
        });
        let rest = self.without_words_in(std::slice::from_ref(&line.text));
        let nested = rest.lines(&line.lines);
        let has_verdict = self.verdict.is_none() || self.verdict == verdict;
        let matches = rest.words.is_empty() && has_verdict;
        (matches || !nested.is_empty()).then(|| LineJson {
            verdict,
            spans: spans(&line.text),
            lines: nested,
        })
    }

    /// Returns the filter for what is nested below `phrases`.
    fn without_words_in(&self, phrases: &[Phrase]) -> Self {
        let mut words = self.words.clone();
        if !words.is_empty() {
            let spans = phrases.iter().flat_map(Phrase::spans);
            let text: String = spans.map(|span| span.text.as_str()).collect();
            let text = fold_name(&text);
            words.retain(|word| !text.contains(word));
        }
        Self {
            words,
            verdict: self.verdict,
        }
    }
}

fn spans(phrase: &Phrase) -> Vec<SpanJson<'_>> {
    let mut spans = Vec::new();
    for notes::Span { text, role } in phrase.spans() {
        spans.push(match role {
            SpanRole::Words => SpanJson::Words { text },
            SpanRole::Code => SpanJson::Code { text },
            SpanRole::Ship(target) => SpanJson::Ship { text, target },
            SpanRole::Path(path) => SpanJson::Path {
                text,
                target: PathKey::new(path),
            },
        });
    }
    spans
}
