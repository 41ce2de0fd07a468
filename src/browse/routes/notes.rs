//! The patch notes, as `depack notes` words them.

use std::fmt::Display;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::browse::command_line::notes_line;
use crate::browse::http::{Refusal, Reply, Request, Response, StatusCode};
use crate::browse::key::Key;
use crate::browse::site::{Site, Which};
use crate::error::{Error, Result};
use crate::game::patch::Verdict;
use crate::ops::compare::Side;
use crate::ops::export::check_not_encrypted;
use crate::ops::notes::{self, Build, Detail, Document, Heading, Notes, Phrase, Role};
use crate::util::text::Escaped;

/// Made when they are first asked for.
#[derive(Default)]
pub struct WrittenNotes(OnceLock<Result<Written>>);

/// Comparing the game data takes far longer than wording it, so both forms are made at once.
struct Written {
    brief: Document,
    all: Document,
    failures: Vec<String>,
    warnings: Vec<String>,
}

#[derive(Deserialize)]
struct Query {
    #[serde(default)]
    all: bool,
}

pub fn describe(site: &Site<'_>, request: &Request) -> Reply {
    let query = request.query()?;
    let written = written(site)?;
    let sections = written.document(&query).sections.iter();
    Ok(Response::json(&Answer {
        sections: sections.map(Section::of).collect(),
        failures: &written.failures,
        warnings: &written.warnings,
        command: notes_line(site.settings, query.all),
    }))
}

pub fn download(site: &Site<'_>, request: &Request) -> Reply {
    let query = request.query()?;
    let document = written(site)?.document(&query);
    for side in [Which::Old, Which::New] {
        check_not_encrypted(site.archive_of(side)?)?;
    }

    let mut markdown = Vec::new();
    let outcome = document.write_markdown(&mut markdown);
    outcome.map_err(Error::from)?;
    Ok(Response::content("text/markdown; charset=utf-8", markdown).download(b"notes.md"))
}

fn written<'s>(site: &'s Site<'_>) -> Result<&'s Written, Refusal> {
    let old = site.old()?;
    let (Some(old_game), Some(origin)) = (&old.game, &site.settings.old) else {
        let cause = "the old side is a listing, which holds no game data";
        let hint = "compare with a source, or with what `depack snapshot` wrote";
        return Err(Refusal::new(StatusCode::NOT_FOUND, cause).with_hint(hint));
    };

    let write = || {
        let old = Build {
            game: old_game,
            files: old.comparable.side(site.threads)?,
            path: &origin.path,
        };
        let new = Build {
            game: &site.game,
            files: Side::Archive(site.archive),
            path: &site.settings.source.path,
        };
        Ok(Written::new(&Notes::new(old, new, site.threads)?))
    };
    let written = site.notes.0.get_or_init(write);
    Ok(written.as_ref().map_err(Error::clone)?)
}

impl Written {
    fn new(notes: &Notes<'_>) -> Self {
        Self {
            brief: notes.document(Detail::Brief),
            all: notes.document(Detail::All),
            failures: notes.failures().map(shown).collect(),
            warnings: notes.warnings().map(shown).collect(),
        }
    }

    fn document(&self, query: &Query) -> &Document {
        if query.all { &self.all } else { &self.brief }
    }
}

fn shown(problem: impl Display) -> String {
    Escaped(problem.to_string().as_bytes()).to_string()
}

#[derive(Serialize)]
struct Answer<'a> {
    sections: Vec<Section<'a>>,
    failures: &'a [String],
    warnings: &'a [String],
    command: Option<String>,
}

#[derive(Serialize)]
struct Section<'a> {
    title: &'a str,
    groups: Vec<Group<'a>>,
}

#[derive(Serialize)]
struct Group<'a> {
    heading: Vec<Vec<Span<'a>>>,
    lines: Vec<Line<'a>>,
}

#[derive(Serialize)]
struct Line<'a> {
    verdict: Option<&'static str>,
    spans: Vec<Span<'a>>,
    lines: Vec<Line<'a>>,
}

#[derive(Serialize)]
#[serde(tag = "role", rename_all = "lowercase")]
enum Span<'a> {
    Words { text: &'a str },
    Code { text: &'a str },
    Ship { text: &'a str, target: &'a str },
    Path { text: &'a str, target: Key },
}

impl<'a> Section<'a> {
    fn of(section: &'a notes::Section) -> Self {
        Self {
            title: section.title,
            groups: section.groups.iter().map(Group::of).collect(),
        }
    }
}

impl<'a> Group<'a> {
    fn of(group: &'a notes::Group) -> Self {
        let heading = match &group.heading {
            Heading::None => Vec::new(),
            Heading::Type(name) => vec![spans_of(name)],
            Heading::Ships(ships) => ships.iter().map(spans_of).collect(),
        };
        let lines = group.lines.iter().map(Line::of).collect();
        Self { heading, lines }
    }
}

impl<'a> Line<'a> {
    fn of(line: &'a notes::Line) -> Self {
        let verdict = line.verdict.map(|verdict| match verdict {
            Verdict::Buff => "buff",
            Verdict::Nerf => "nerf",
        });
        Self {
            verdict,
            spans: spans_of(&line.text),
            lines: line.lines.iter().map(Self::of).collect(),
        }
    }
}

fn spans_of(phrase: &Phrase) -> Vec<Span<'_>> {
    let mut spans = Vec::new();
    for notes::Span { text, role } in phrase.spans() {
        spans.push(match role {
            Role::Words => Span::Words { text },
            Role::Code => Span::Code { text },
            Role::Ship(target) => Span::Ship { text, target },
            Role::Path(path) => Span::Path {
                text,
                target: Key::of(path),
            },
        });
    }
    spans
}
