//! Implements `depack ships`, which shows the statistics of ships.
//!
//! It also has the helpers that `export-ship`, `notes` and `params` share with it.

mod card;
mod table;

use std::collections::HashSet;
use std::io::Write;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::archive::Archive;
use crate::cli::args::{self, SourceArgs};
use crate::cli::open::Opener;
use crate::cli::session::Session;
use crate::cli::write::{TextFormat, json_line, write_to};
use crate::error::{self, WithPath};
use crate::game::card::ShipCard;
use crate::game::fleet::{Fleet, ShipFilter};
use crate::game::{self, Game, Ship, Texts};
use crate::ops::export::check_not_encrypted;

/// Show a table of the game's ships, or the details of the ships that you name
#[derive(clap::Args)]
#[command(after_help = "Examples:
  depack ships GAME --tier 10 --class destroyer
  depack ships GAME yueyang
  depack ships GAME --csv -o ships.csv")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    /// A ship's name or a part of it, such as yamato; or its ID, such as PJSB018 [default: every ship]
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

    /// The language of ship names, such as de or ru: a folder in res/texts [default: en]
    #[arg(long)]
    lang: Option<String>,

    /// Write the table as CSV, for a spreadsheet
    #[arg(long, conflicts_with = "json")]
    csv: bool,

    /// Write one line of JSON for each ship, with all its statistics
    #[arg(long)]
    json: bool,

    /// Write to this file instead of standard output; .csv and .json choose the format
    #[arg(short, long, value_name = "FILE", value_parser = args::path())]
    output: Option<PathBuf>,

    #[command(flatten)]
    force: args::Force,
}

impl Args {
    fn output(&self) -> &Path {
        self.output.as_deref().unwrap_or(Path::new("-"))
    }

    fn format(&self) -> error::Result<TextFormat> {
        let output = self.output();
        if self.csv {
            TextFormat::choose(output, TextFormat::Csv, &[])
        } else if self.json {
            TextFormat::choose(output, TextFormat::JsonLines, &[])
        } else {
            TextFormat::choose(
                output,
                TextFormat::Text,
                &[TextFormat::Csv, TextFormat::JsonLines],
            )
        }
    }
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let format = args.format()?;
    let source = &args.source.path;
    let archive = Opener::new(session).archive(source, &args.source.options)?;
    refuse_plaintext_output(&archive, args.output())?;
    // It is never freed, because freeing millions of values is slow and the process ends anyway.
    let game = ManuallyDrop::new(Game::new(&archive, args.lang.as_deref()));

    // Damage is reported first, since it may be why a file is missing.
    let found = game::data::find(&archive);
    let texts = game.texts();
    session.report_diagnostics(&archive);
    session.note_missing_checksums([&found.with_path(source)?]);

    let texts = texts.with_path(source)?;
    let params = game.params().with_path(source)?;
    let mut fleet = Fleet::new(params, texts).with_path(source)?;
    report_texts(texts, session);
    fleet.apply_filter(&ShipFilter {
        tiers: &args.tiers,
        classes: &args.classes,
        nations: &args.nations,
    })?;

    let cards: Vec<_> = choose(&fleet, &args.names, session)
        .into_iter()
        .map(|ship| ShipCard::new(ship, params, texts))
        .collect();
    if cards.is_empty() {
        return Ok(());
    }

    let text = render(&cards, format, args)?;
    write_to(args.output(), args.force.downgrades(), session, |out| {
        Ok(out.write_all(&text)?)
    })?;
    Ok(())
}

/// Refuses any output but standard output if the source is encrypted.
pub fn refuse_plaintext_output(source: &Archive, output: &Path) -> error::Result<()> {
    if args::is_dash(output) {
        return Ok(());
    }
    check_not_encrypted(source).with_path(output)
}

/// Reports the warnings about a build's texts, or that it has none, and protects their file from
/// the outputs.
pub fn report_texts(texts: &Texts, session: &Session) {
    session.inputs.add_all(texts.file().map(Path::to_owned));
    session.warn_each(texts.warnings());
    if texts.language().is_none() {
        session.note("the source has no texts, so entries keep their own names");
    }
}

/// Returns the ships that `names` select, in that order and each once, or all ships if there are no
/// names. A name that matches nothing is reported.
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

fn render(cards: &[ShipCard<'_>], format: TextFormat, args: &Args) -> Result<Vec<u8>> {
    if format == TextFormat::JsonLines {
        let mut lines = Vec::new();
        for card in cards {
            json_line(&mut lines, card)?;
        }
        return Ok(lines);
    }
    if format == TextFormat::Csv {
        return table::csv(cards);
    }
    if args.names.is_empty() {
        return Ok(table::aligned(cards).into_bytes());
    }
    let cards: Vec<String> = cards.iter().map(card::render).collect();
    Ok(cards.join("\n").into_bytes())
}
