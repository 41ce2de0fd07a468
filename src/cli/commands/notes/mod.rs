//! Implements `depack notes`, which writes patch notes for two builds.

mod json;

use std::collections::HashSet;
use std::io::Write;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::ships::{FilterArgs, report_texts};
use crate::cli::args::{self, OldOptions, SourceOptions};
use crate::cli::open::{self, Input, Opener};
use crate::cli::session::Session;
use crate::cli::write;
use crate::format::listing;
use crate::game::Game;
use crate::game::fleet::Fleet;
use crate::ops::compare::{DiffSource, Side};
use crate::ops::notes::{Build, Detail, Notes};
use crate::source::FileContents;
use crate::util::text;

/// The last byte of game data, which is a zlib stream in reverse. Its first byte can be anything.
const GAME_DATA_END: u8 = 0x78;

/// Write patch notes: what changed for each ship, as Markdown
#[derive(clap::Args)]
#[command(after_help = "Examples:
  depack notes before.vpk GAME > notes.md
  depack notes before.vpk GAME yamato
  depack notes GAME GAME --old-build 1001 --json")]
pub struct Args {
    /// The older build: a source, a snapshot or a GameParams.data
    #[arg(value_parser = args::path())]
    old: PathBuf,

    /// The newer build: a source, a snapshot or a GameParams.data
    #[arg(value_parser = args::path())]
    new: PathBuf,

    /// Only this ship: its name or a part of it, such as yamato; or its ID [default: every ship]
    #[arg(value_name = "NAME")]
    names: Vec<String>,

    #[command(flatten)]
    filters: FilterArgs,

    /// List everything: also retired and event ships, stored values, texts and each file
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
    let new = OpenedBuild::open(&mut opener, &args.new, &args.new_options)?;
    let old = OpenedBuild::open(&mut opener, &args.old, &args.old_options.to_source())?;
    // They are never freed, because freeing millions of values is slow and the process ends anyway.
    let old_game = ManuallyDrop::new(old.game(args.lang.as_deref(), session)?);
    let new_game = ManuallyDrop::new(new.game(args.lang.as_deref(), session)?);

    let old = Build {
        game: &old_game,
        files: old.files(session)?,
        path: &args.old,
    };
    let new = Build {
        game: &new_game,
        files: new.files(session)?,
        path: &args.new,
    };
    let mut notes = Notes::new(old, new, session.threads())?;
    report_texts(notes.new_texts, session);
    session.warn_each(notes.old_warnings);
    for failure in notes.failures() {
        session.fail(failure);
    }

    let filter = args.filters.to_filter(args.all);
    let conditions = filter.tiers.len() + filter.classes.len() + filter.nations.len();
    if conditions > 0 || !args.names.is_empty() {
        let fleet = Fleet::from_ships(notes.ships());
        let selected = fleet.select(&filter, &args.names)?;
        session.fail_each(&selected.unmatched);
        if selected.ships.is_empty() {
            return Ok(());
        }
        let ids: HashSet<_> = selected.ships.iter().map(|ship| ship.id).collect();
        notes.narrow(&ids)?;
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

/// One side of the comparison, which owns the data that a [`Build`] borrows.
enum OpenedBuild {
    Source(DiffSource),
    GameData(FileContents),
}

impl OpenedBuild {
    fn open(opener: &mut Opener<'_>, path: &Path, options: &SourceOptions) -> Result<Self> {
        match opener.archive_or_file(path, options)? {
            Input::Archive(archive) => Ok(Self::Source(DiffSource::from_archive(path, archive)?)),
            Input::File(content) => {
                let is_game_data = content.last() == Some(&GAME_DATA_END);
                ensure!(
                    is_game_data || !listing::is_listing(&text::decode(&content)),
                    "{}: not a source or a snapshot; a listing holds no game data",
                    path.display()
                );
                Ok(Self::GameData(content))
            }
        }
    }

    fn game(&self, language: Option<&str>, session: &Session) -> Result<Game<'_>> {
        match self {
            Self::Source(source) => {
                let archive = source.archive().context("a listing holds no game data")?;
                Ok(Game::new(archive, language))
            }
            Self::GameData(content) => Ok(Game::from_file(content, language, session.threads())),
        }
    }

    fn files(&self, session: &Session) -> Result<Option<Side<'_>>> {
        match self {
            Self::Source(source) => Ok(Some(open::side(source, session)?)),
            Self::GameData(_) => Ok(None),
        }
    }
}
