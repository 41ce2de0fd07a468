//! The benchmark's command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Parser;

use crate::cold;
use crate::job::{Input, Row};

/// Times depack on generated inputs, and checks what it writes
#[derive(Parser)]
pub struct Options {
    /// Only the rows whose name contains one of these
    #[arg(long, value_name = "SUBSTRING", num_args = 1..)]
    pub only: Vec<String>,

    /// How many timed runs each tool gets
    #[arg(long, value_name = "N", default_value = "5")]
    pub runs: NonZeroUsize,

    /// Multiplies the size of the inputs; 0.02 is a quick try
    #[arg(long, default_value = "1", value_parser = parse_scale)]
    pub scale: f64,

    /// Add the rows that compare an input with one ten times as large
    #[arg(long)]
    pub large: bool,

    /// The depack to measure
    #[arg(long, value_name = "EXE", default_value = env!("CARGO_BIN_EXE_depack"))]
    pub depack: PathBuf,

    /// An earlier depack, to run beside it in every row that it can do
    #[arg(long, value_name = "EXE")]
    pub baseline: Option<PathBuf>,

    /// wowsunpack 0.46, to run beside it where it does the same job
    #[arg(long, value_name = "EXE")]
    pub peer: Option<PathBuf>,

    /// wows-depack-cli, to run beside it where it does the same job
    #[arg(long, value_name = "EXE")]
    pub wows_depack: Option<PathBuf>,

    /// A Python script that reads a .vpk, given its path and passphrase
    #[arg(long, value_name = "SCRIPT")]
    pub vpk_reader: Option<PathBuf>,

    /// Add the rows on this real install, which is only read
    #[arg(long, value_name = "DIR")]
    pub game: Option<PathBuf>,

    /// Export a ship from this install, which is only read [default: the demo]
    #[arg(long, value_name = "DIR", requires = "ship")]
    pub ship_install: Option<PathBuf>,

    /// An install with the same ship among full-size game data [default: that of --ship-install]
    #[arg(long, value_name = "DIR", requires = "ship_install")]
    pub full_install: Option<PathBuf>,

    /// The ship to export; the default is the index of the demo's Tern
    #[arg(long, value_name = "NAME", default_value = "PDSD001")]
    pub ship: String,

    /// The hull to export
    #[arg(long, value_name = "LETTER", default_value = "B")]
    pub hull: String,

    /// The camouflage to paint the ship in, which must replace no model
    #[arg(long, value_name = "NAME", default_value = "Dazzle")]
    pub skin: String,

    /// Keep the generated inputs here, and use those that are here already
    #[arg(long, value_name = "DIR")]
    pub inputs: Option<PathBuf>,

    /// Keep the input of the cold rows here, which must be on a disk
    #[arg(long, value_name = "DIR", default_value = env!("CARGO_TARGET_TMPDIR"))]
    pub disk: PathBuf,

    /// Write the inputs of the selected rows, and measure nothing
    #[arg(long, requires = "inputs")]
    pub generate_only: bool,

    /// Where output is written [default: /dev/shm if it has room, or else the temporary folder]
    #[arg(long, value_name = "DIR")]
    pub scratch: Option<PathBuf>,

    /// `cargo bench` passes this
    #[arg(long, hide = true, overrides_with = "bench")]
    bench: bool,
}

impl Options {
    pub fn selects(&self, row: &Row) -> bool {
        let is_named = self.only.iter().any(|text| row.name.contains(text));
        if !self.only.is_empty() && !is_named {
            return false;
        }
        row.inputs().into_iter().all(|input| self.allows(input))
    }

    fn allows(&self, input: Input) -> bool {
        match input {
            Input::WideTimesTen | Input::PatchTenth => self.large,
            Input::WideOnDisk => cold::IS_SUPPORTED,
            Input::Game => self.game.is_some(),
            _ => true,
        }
    }
}

fn parse_scale(text: &str) -> Result<f64, &'static str> {
    match text.parse() {
        Ok(scale) if scale > 0.0 && scale <= 100.0 => Ok(scale),
        _ => Err("expected a number above 0, and at most 100"),
    }
}
