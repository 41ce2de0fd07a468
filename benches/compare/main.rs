//! Times depack on inputs that it writes itself, checks the output, and prints a table.
//!
//! `rows.rs` lists the jobs. docs/performance.md has the method and the current figures.

mod bare_loop;
mod baseline;
mod check;
mod cold;
mod contest;
mod generate;
mod inputs;
mod job;
mod manifest;
mod options;
mod parallel;
mod rows;
mod serial;
mod stopwatch;
mod storage;
mod table;
mod visitor;

use std::env;

use anyhow::{Result, ensure};
use clap::Parser;

use crate::contest::Contest;
use crate::inputs::Inputs;
use crate::job::Row;
use crate::options::Options;

fn main() -> Result<()> {
    if env::args_os()
        .nth(1)
        .is_some_and(|word| word == stopwatch::FLAG)
    {
        return stopwatch::main();
    }
    // `cargo test --all-targets` runs this program too, but only `cargo bench` passes the flag.
    if !env::args_os().any(|word| word == "--bench") {
        eprintln!("nothing is measured without --bench, which `cargo bench` passes");
        return Ok(());
    }

    let options = Options::parse();
    let rows: Vec<&Row> = rows::ROWS
        .iter()
        .filter(|row| options.selects(row))
        .collect();
    ensure!(!rows.is_empty(), "no row is selected");

    let scratch = storage::scratch_folder(&options)?;
    let inputs = Inputs::new(&options, scratch.path());
    for row in &rows {
        for input in row.inputs() {
            inputs.prepare(input)?;
        }
    }
    if options.generate_only {
        return Ok(());
    }

    let contest = Contest::new(&options, &inputs, scratch.path())?;
    let mut failures = 0;
    table::print_heading(&options);
    for row in rows {
        let sides = contest.run(row);
        table::print_row(row, &sides);
        failures += sides.iter().filter(|side| side.failure.is_some()).count();
    }
    ensure!(failures == 0, "{failures} of the table's lines failed");
    Ok(())
}
