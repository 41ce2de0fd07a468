//! Implements `depack ships`, which shows the statistics of ships.
//!
//! It also has the helpers that `export-ship`, `notes` and `params` share with it.

mod card;
mod table;

use std::io::Write;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::archive::Archive;
use crate::cli::args::{self, SourceOptions};
use crate::cli::open::Opener;
use crate::cli::session::Session;
use crate::cli::write::{TextFormat, json_line, write_to};
use crate::error::{self, WithPath};
use crate::game::card::{CARDS_PER_BATCH, ShipCard};
use crate::game::fleet::Fleet;
use crate::game::{self, Ship, ShipFilter, Texts, TierRange};
use crate::ops::export::check_not_encrypted;
use crate::util::parallel::Threads;
use table::SortKey;

/// Show a table of the game's ships, or the details of the ships that you name
#[derive(clap::Args)]
#[command(after_help = "Examples:
  depack ships GAME --tier 10 --class destroyer
  depack ships GAME --tier 8-10 --class bb --nation uk --sort -speed
  depack ships GAME yueyang
  depack ships GAME --csv -o ships.csv")]
pub struct Args {
    /// A source that holds GameParams.data, or that file itself
    #[arg(value_name = "SOURCE|FILE", value_parser = args::path())]
    source: PathBuf,

    /// A ship's name or a part of it, such as yamato; or its ID, such as PJSB018 [default: every playable or test ship]
    #[arg(value_name = "NAME")]
    names: Vec<String>,

    #[command(flatten)]
    filters: FilterArgs,

    /// Include retired and event ships
    #[arg(long)]
    all: bool,

    /// Sort by this column, such as speed, or by -speed for the highest first; may be a list
    #[arg(
        long,
        value_name = "COLUMN",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    sort: Vec<SortKey>,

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
    options: SourceOptions,

    #[command(flatten)]
    force: args::Force,
}

// The filters that `ships` and `notes` share. A doc comment here would replace their help.
#[derive(clap::Args)]
pub struct FilterArgs {
    /// Only ships of this tier, such as 8, X or 8-10; may be repeated, or a list with commas
    #[arg(long = "tier", value_name = "TIER", value_delimiter = ',')]
    tiers: Vec<TierRange>,

    /// Only ships of this class, such as destroyer or dd; may be repeated, or a list
    #[arg(long = "class", value_name = "CLASS", value_delimiter = ',')]
    classes: Vec<String>,

    /// Only ships of this nation, such as japan, uk or ussr; may be repeated, or a list
    #[arg(long = "nation", value_name = "NATION", value_delimiter = ',')]
    nations: Vec<String>,
}

impl FilterArgs {
    /// Returns the filter. With `all`, retired and event ships count like the others.
    pub fn to_filter(&self, all: bool) -> ShipFilter {
        ShipFilter {
            tiers: self.tiers.clone(),
            classes: self.classes.clone(),
            nations: self.nations.clone(),
            all,
        }
    }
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
    let source = &args.source;
    let input = Opener::new(session).archive_or_file(source, &args.options)?;
    if let Some(archive) = input.archive() {
        refuse_plaintext_output(archive, args.output())?;
    }
    // It is never freed, because freeing millions of values is slow and the process ends anyway.
    let game = ManuallyDrop::new(input.game(args.lang.as_deref(), session));

    let texts = game.texts();
    if let Some(archive) = input.archive() {
        // Damage is reported first, since it may be why a file is missing.
        let found = game::data::find(archive);
        session.report_diagnostics(archive);
        session.note_missing_checksums([&found.with_path(source)?]);
    }

    let texts = texts.with_path(source)?;
    let params = game.params().with_path(source)?;
    let fleet = game.fleet().with_path(source)?;
    report_texts(texts, session);

    let selected = fleet.select(&args.filters.to_filter(args.all), &args.names)?;
    session.fail_each(&selected.unmatched);
    if selected.ships.is_empty() {
        return Ok(());
    }

    let mut cards = ShipCard::for_ships(&selected.ships, params, texts, session.threads());
    table::sort(&mut cards, &args.sort);

    let downgrades = args.force.downgrades();
    if format == TextFormat::JsonLines {
        write_to(args.output(), downgrades, session, |out| {
            write_json_lines(&cards, session.threads(), out)
        })?;
        return Ok(());
    }
    let text = render(&cards, format, args)?;
    write_to(args.output(), downgrades, session, |out| {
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
pub fn choose<'a>(
    fleet: &'a Fleet<'a>,
    names: &[String],
    session: &Session,
) -> error::Result<Vec<&'a Ship<'a>>> {
    let filter = ShipFilter {
        all: names.is_empty(),
        ..ShipFilter::default()
    };
    let selected = fleet.select(&filter, names)?;
    session.fail_each(&selected.unmatched);
    Ok(selected.ships)
}

/// Returns the cards as CSV or as text.
fn render(cards: &[ShipCard<'_>], format: TextFormat, args: &Args) -> Result<Vec<u8>> {
    if format == TextFormat::Csv {
        return table::csv(cards);
    }
    if args.names.is_empty() {
        return Ok(table::aligned(cards).into_bytes());
    }
    let cards: Vec<String> = cards.iter().map(card::render).collect();
    Ok(cards.join("\n").into_bytes())
}

/// Writes a line of JSON for each card. They are serialized in parallel and written in order.
fn write_json_lines(
    cards: &[ShipCard<'_>],
    threads: Threads,
    out: &mut dyn Write,
) -> error::Result<()> {
    let serialize = |cards: &&[ShipCard<'_>]| -> error::Result<Vec<u8>> {
        let mut lines = Vec::new();
        for card in *cards {
            json_line(&mut lines, card)?;
        }
        Ok(lines)
    };
    let batches = Vec::from_iter(cards.chunks(CARDS_PER_BATCH));
    threads
        .in_order(&batches, |_| 1)
        .with_batch_weight(1)
        .with_budget(2 * threads.count() as u64)
        .run(serialize, |_, lines| Ok(out.write_all(&lines?)?))
}
