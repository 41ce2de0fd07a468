//! Serves the patch notes of `depack notes`, as JSON for the page or as Markdown.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Display;

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::browse::files::PathKey;
use crate::browse::http::{HttpError, HttpResult, Request, Response, StatusCode};
use crate::browse::state::{AppState, PatchNotes, Side};
use crate::error::{Error, Result};
use crate::game::patch::Verdict;
use crate::ops::compare;
use crate::ops::export::check_not_encrypted;
use crate::ops::notes::{self, Build, Detail, Document, Filter, Notes, Phrase, SpanRole};
use crate::util::text::Escaped;

#[derive(Default, Deserialize)]
#[serde(default)]
struct NotesQuery {
    all: bool,
    /// Words that must all occur in a line or above it.
    q: String,
    /// A ship's entry name, to keep only its lines.
    ship: Option<String>,
    verdict: Option<VerdictName>,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum VerdictName {
    Buff,
    Nerf,
}

impl NotesQuery {
    fn filter(&self) -> Filter<'_> {
        let verdict = self.verdict.map(|name| match name {
            VerdictName::Buff => Verdict::Buff,
            VerdictName::Nerf => Verdict::Nerf,
        });
        Filter::new(&self.q, self.ship.as_deref(), verdict)
    }

    /// Returns the lines that pass the filter.
    fn document<'a>(&self, notes: &'a PatchNotes) -> Cow<'a, Document> {
        // The brief notes leave out retired ships, but not one that is asked for.
        let is_left_out =
            |id| notes.all.ships.contains_key(id) && !notes.brief.ships.contains_key(id);
        let needs_all = self.all || self.ship.as_ref().is_some_and(is_left_out);
        let whole = if needs_all { &notes.all } else { &notes.brief };

        let filter = self.filter();
        if filter.is_empty() {
            return Cow::Borrowed(whole);
        }
        Cow::Owned(filter.apply(whole))
    }

    /// Returns how many lines of the full notes pass the filter, if `shown` has fewer.
    fn matches_in_all(&self, notes: &PatchNotes, shown: &Document) -> Option<usize> {
        let filter = self.filter();
        if self.all || filter.is_empty() {
            return None;
        }
        let count = filter.count(&notes.all);
        (count > filter.count(shown)).then_some(count)
    }
}

/// Answers `api/notes` with the lines that pass the query's filter.
pub fn describe(state: &AppState<'_>, request: &Request) -> HttpResult {
    let query: NotesQuery = request.query()?;
    let notes = patch_notes(state)?;
    let document = query.document(notes);
    let ship = query.ship.as_ref().and_then(|id| document.ships.get(id));
    let command = state.settings.front_end.notes_command(query.all);
    Ok(Response::json(&NotesBody {
        title: spans(&document.title),
        ship_name: ship.map(|ship| escape(&ship.name)),
        sections: document.sections.iter().map(section).collect(),
        matches_in_all: query.matches_in_all(notes, &document),
        failures: &notes.failures,
        warnings: &notes.warnings,
        // The command has no such filter, so it would print other lines.
        command: command.filter(|_| query.filter().is_empty()),
    }))
}

/// Answers `api/changed-ships` with what happened to each ship that has lines in the notes.
pub fn changed_ships(state: &AppState<'_>, _: &Request) -> HttpResult {
    let ships = patch_notes(state)?.all.ships.iter();
    let ships: BTreeMap<_, _> = ships.map(|(id, ship)| (id, ship.change)).collect();
    Ok(Response::json(&json!({ "ships": ships })))
}

/// Answers `notes` with the same lines as `api/notes`, as Markdown.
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
#[serde(rename_all = "camelCase")]
struct NotesBody<'a> {
    title: Vec<SpanJson<'a>>,
    /// The display name of the ship that was asked for, if it has lines.
    ship_name: Option<String>,
    sections: Vec<SectionJson<'a>>,
    /// How many lines match once everything is listed, if that is more than now.
    matches_in_all: Option<usize>,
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
    verdict: Option<VerdictName>,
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

fn section(section: &notes::Section) -> SectionJson<'_> {
    SectionJson {
        title: section.title,
        groups: section.groups.iter().map(group).collect(),
    }
}

fn group(group: &notes::Group) -> GroupJson<'_> {
    GroupJson {
        heading: group.heading.iter().flat_map(spans).collect(),
        lines: group.lines.iter().map(line).collect(),
    }
}

fn line(item: &notes::ListItem) -> LineJson<'_> {
    LineJson {
        verdict: item.verdict.map(|verdict| match verdict {
            Verdict::Buff => VerdictName::Buff,
            Verdict::Nerf => VerdictName::Nerf,
        }),
        spans: spans(&item.text),
        lines: item.lines.iter().map(line).collect(),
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
