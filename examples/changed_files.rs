//! Lists the files that changed between an older build of a game and its live build.
//!
//! ```text
//! cargo run --example changed_files -- fixtures/demo 1001
//! ```

use std::error::Error;
use std::process::ExitCode;

use depack::{ChangeKind, DiffOptions, OpenOptions, Outcome};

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
    let [game, old_build] = arguments.as_slice() else {
        return Err("usage: changed_files GAME OLD_BUILD".into());
    };

    let old_side = OpenOptions::new().build(old_build.parse()?);
    let report = depack::diff(game, game, &DiffOptions::new().old_side(old_side))?;

    for change in &report.changes {
        let verb = match change.kind {
            ChangeKind::Added => "added",
            ChangeKind::Modified => "modified",
            ChangeKind::Deleted => "deleted",
        };
        // A path comes from the archive, so it may hold control characters.
        println!("{verb:8} {}", change.path.escape_debug());
    }
    for failure in &report.failures {
        eprintln!("error: {failure}");
    }
    // A list without changes is not enough: some files may not have been compared.
    if report.is_equal() {
        println!("no differences");
    }
    Ok(report.outcome())
}
