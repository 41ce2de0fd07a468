//! `depack ships`

mod card;
mod table;

use std::collections::HashSet;
use std::io::Write;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::args::{self, SourceArgs};
use super::open::Opener;
use super::output::{json_line, write_to};
use super::session::Session;
use crate::error::At;
use crate::game::fleet::{Fleet, Wanted};
use crate::game::sheet::Sheet;
use crate::game::{self, Game, Ship, Texts};
use crate::text::Escaped;

/// Show a table of the game's ships, or a card for each ship that is named
#[derive(clap::Args)]
#[command(after_help = "Examples:
  depack ships GAME --tier 10 --class destroyer
  depack ships GAME yueyang
  depack ships GAME --csv -o ships.csv")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    /// A display name, an index or an entry's name, or a part of one [default: every ship]
    #[arg(value_name = "NAME")]
    names: Vec<String>,

    /// Only ships of this tier; may be repeated, or a list such as 8,9,10
    #[arg(long = "tier", value_name = "N", value_delimiter = ',')]
    tiers: Vec<u32>,

    /// Only ships of this class, such as destroyer; may be repeated, or a list
    #[arg(long = "class", value_name = "CLASS", value_delimiter = ',')]
    classes: Vec<String>,

    /// Only ships of this nation, such as japan; may be repeated, or a list
    #[arg(long = "nation", value_name = "NATION", value_delimiter = ',')]
    nations: Vec<String>,

    /// The language of names: a folder in the build's res/texts
    #[arg(long, default_value = game::DEFAULT_LANGUAGE)]
    lang: String,

    /// The table as CSV, for a spreadsheet
    #[arg(long, conflicts_with = "json")]
    csv: bool,

    /// One line of JSON for each ship, with all that its card has
    #[arg(long)]
    json: bool,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE", value_parser = args::path())]
    output: Option<PathBuf>,

    #[command(flatten)]
    force: args::Force,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let source = &args.source.path;
    let archive = Opener::new(session).archive(source, &args.source.options)?;
    // The process ends with it, and freeing its millions of parts is slow.
    let game = ManuallyDrop::new(Game::new(&archive, &args.lang));

    // Damage is reported first, since it may be why the file is missing.
    let found = game::data::find(&archive);
    session.report_findings(&archive);
    session.note_unchecked([&found.at(source)?]);

    let params = game.params().at(source)?;
    let texts = game.texts();
    let mut fleet = Fleet::of(params, texts).at(source)?;
    report_texts(texts, &args.lang, session);
    fleet.keep(&Wanted {
        tiers: &args.tiers,
        classes: &args.classes,
        nations: &args.nations,
    })?;

    let sheets: Vec<_> = choose(&fleet, &args.names, session)
        .into_iter()
        .map(|ship| Sheet::of(ship, params, texts))
        .collect();
    if sheets.is_empty() {
        return Ok(());
    }

    let text = render(&sheets, args)?;
    let path = args.output.as_deref().unwrap_or(Path::new("-"));
    Ok(write_to(path, args.force.downgrades(), session, |out| {
        Ok(out.write_all(&text)?)
    })?)
}

pub fn report_texts(texts: &Texts, language: &str, session: &Session) {
    session.warn_each(texts.warnings());
    if texts.is_empty() {
        let language = Escaped(language.as_bytes());
        session.note(format_args!(
            "there are no texts in res/texts/{language}, so entries keep their own names"
        ));
    }
}

/// In the order of the names, and each ship once.
pub fn choose<'a>(fleet: &'a Fleet<'a>, names: &[String], session: &Session) -> Vec<&'a Ship<'a>> {
    if names.is_empty() {
        return fleet.ships().iter().collect();
    }

    let mut chosen = Vec::new();
    for name in names {
        match fleet.find(name) {
            Ok(ships) => chosen.extend(ships),
            Err(miss) => session.fail(&miss),
        }
    }
    let mut seen = HashSet::new();
    chosen.retain(|ship| seen.insert(ship.id));
    chosen
}

fn render(sheets: &[Sheet<'_>], args: &Args) -> Result<Vec<u8>> {
    if args.json {
        let mut lines = Vec::new();
        for sheet in sheets {
            json_line(&mut lines, sheet)?;
        }
        return Ok(lines);
    }
    if args.csv {
        return table::csv(sheets);
    }
    if args.names.is_empty() {
        return Ok(table::aligned(sheets).into_bytes());
    }
    let cards: Vec<String> = sheets.iter().map(card::of).collect();
    Ok(cards.join("\n").into_bytes())
}
