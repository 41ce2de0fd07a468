//! Implements `depack notes`, which writes patch notes for two builds.

mod json;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::ships::report_texts;
use crate::cli::args::{self, OldOptions, SourceOptions};
use crate::cli::open::{self, Opener};
use crate::cli::session::Session;
use crate::cli::write;
use crate::game::Game;
use crate::ops::compare::DiffSource;
use crate::ops::notes::{Build, Detail, Notes};

/// Write patch notes: what changed for each ship, as Markdown
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  depack notes before.vpk GAME > notes.md\n  depack notes GAME GAME --old-build 1001 --json"
)]
pub struct Args {
    /// The older build: a source or a snapshot
    #[arg(value_parser = args::path())]
    old: PathBuf,

    /// The newer build: a source or a snapshot
    #[arg(value_parser = args::path())]
    new: PathBuf,

    /// List everything: also effects, added fields, rounding, texts and each file
    #[arg(long)]
    all: bool,

    /// Print one line of JSON for each change, with its entry, field, old and new value, and ships
    #[arg(long)]
    json: bool,

    /// The language of ship names, such as de or ru: a folder in res/texts [default: en]
    #[arg(long, value_name = "LANG")]
    lang: Option<String>,

    #[command(flatten)]
    new_options: SourceOptions,

    #[command(flatten)]
    old_options: OldOptions,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let both_are_stdin = args::is_dash(&args.old) && args::is_dash(&args.new);
    ensure!(!both_are_stdin, "only one side can be standard input");

    // The new side is opened first, because its passphrase also serves the old.
    let mut opener = Opener::new(session);
    let new = opener.archive_or_listing(&args.new, &args.new_options)?;
    let old = opener.archive_or_listing(&args.old, &args.old_options.to_source())?;
    let old_game = game(&old, &args.old, args.lang.as_deref())?;
    let new_game = game(&new, &args.new, args.lang.as_deref())?;

    let old = Build {
        game: &old_game,
        files: open::side(&old, session)?,
        path: &args.old,
    };
    let new = Build {
        game: &new_game,
        files: open::side(&new, session)?,
        path: &args.new,
    };
    let notes = Notes::new(old, new, session.threads())?;
    report_texts(notes.new_texts, session);
    session.warn_each(notes.old_texts.warnings());
    for failure in notes.failures() {
        session.fail(failure);
    }

    let detail = if args.all { Detail::All } else { Detail::Brief };
    let mut out = write::stdout();
    if args.json {
        json::write(&notes, detail, &mut out)?;
    } else {
        notes.document(detail).write_markdown(&mut out)?;
    }
    Ok(out.flush()?)
}

fn game<'a>(side: &'a DiffSource, path: &Path, language: Option<&str>) -> Result<Game<'a>> {
    let archive = side.archive().with_context(|| {
        let path = path.display();
        format!("{path}: not a source or a snapshot; a listing holds no game data")
    })?;
    Ok(Game::new(archive, language))
}
