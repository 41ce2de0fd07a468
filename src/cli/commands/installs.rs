//! Implements `depack installs`, which lists the installs of the game.

use std::borrow::Cow;
use std::io::{self, Write};

use anyhow::Result;
use serde::Serialize;

use crate::cli::open::game;
use crate::cli::session::Session;
use crate::cli::write::{json_line, stdout};
use crate::source::discover::{self, Install, InstallSearch};
use crate::util::text::Escaped;

/// List where the game is installed; use wows or wows:N as the SOURCE of other commands
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  depack installs\n  depack ls wows:2 gui/flags")]
pub struct Args {
    /// Print one line of JSON for each install
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Row<'a> {
    /// None for a game that was found only because the current folder is in it.
    number: Option<usize>,
    kind: &'static str,
    launcher: Option<&'static str>,
    build: Option<u64>,
    path: Cow<'a, str>,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let search = InstallSearch::run();
    let here = discover::install_containing_current_dir().filter(|here| !search.contains(here));

    let mut rows = Vec::new();
    for (number, install) in (1..).zip(&search.installs) {
        rows.push(Row::new(install, Some(number)));
    }
    rows.extend(here.as_ref().map(|here| Row::new(here, None)));
    if rows.is_empty() {
        session.note(game::not_found_message(&search));
    }

    let mut out = stdout();
    for row in &rows {
        if args.json {
            json_line(&mut out, row)?;
        } else {
            row.print(&mut out)?;
        }
    }
    Ok(out.flush()?)
}

impl<'a> Row<'a> {
    fn new(install: &'a Install, number: Option<usize>) -> Self {
        Self {
            number,
            kind: install.kind.name(),
            launcher: install.launcher.map(|launcher| launcher.name()),
            build: install.build,
            path: install.path.to_string_lossy(),
        }
    }

    fn print(&self, out: &mut impl Write) -> io::Result<()> {
        let source = match self.number {
            Some(number) => format!("wows:{number}"),
            None => "wows".into(),
        };
        let kind = self.kind;
        let launcher = self.launcher.unwrap_or("-");
        let build = self.build.map_or("-".into(), |build| build.to_string());
        let path = Escaped(self.path.as_bytes());
        writeln!(
            out,
            "{source:7}  {kind:11}  {launcher:17}  {build:>8}  {path}"
        )
    }
}
