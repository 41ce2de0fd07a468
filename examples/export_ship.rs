//! Lists the ships of a game, or exports one of them as a glTF binary.
//!
//! ```text
//! cargo run --example export_ship -- fixtures/demo
//! cargo run --example export_ship -- fixtures/demo Tern tern.glb
//! ```

use std::error::Error;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::process::ExitCode;

use depack::{Archive, ExportOptions, Game, Outcome};

fn main() -> ExitCode {
    match run() {
        Ok(Outcome::Complete) => ExitCode::SUCCESS,
        Ok(_) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<Outcome, Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.as_slice() {
        [source] => list_ships(&Archive::open(source)?),
        [source, ship, output] => export_ship(&Archive::open(source)?, ship, output),
        _ => Err("usage: export_ship GAME [SHIP OUTPUT.glb]".into()),
    }
}

fn list_ships(archive: &Archive) -> Result<Outcome, Box<dyn Error>> {
    let game = Game::new(archive, None);
    for ship in game.ships()? {
        // Names come from the archive, so they may hold control characters.
        println!("{}\t{}", ship.id.escape_debug(), ship.name.escape_debug());
    }
    Ok(Outcome::Complete)
}

fn export_ship(archive: &Archive, name: &str, output: &str) -> Result<Outcome, Box<dyn Error>> {
    let game = Game::new(archive, None);
    let ship = game.find_ship(name)?;
    let export = game.export_ship(&ship, &ExportOptions::new())?;

    for warning in &export.warnings {
        eprintln!("warning: {warning}");
    }
    for failure in &export.failures {
        eprintln!("error: {failure}");
    }

    // `create_new` fails rather than replace an existing file.
    let mut file = BufWriter::new(File::create_new(output)?);
    export.write_to(&mut file)?;
    file.flush()?;
    Ok(export.outcome())
}
