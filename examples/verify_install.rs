//! Verifies a game install or a `.vpk`, and lists what is damaged.
//!
//! ```text
//! cargo run --example verify_install -- fixtures/demo
//! ```

use std::error::Error;
use std::process::ExitCode;

use depack::{Archive, Outcome, VerifyOptions};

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
    let source = std::env::args_os().nth(1);
    let source = source.ok_or("usage: verify_install SOURCE")?;

    let archive = Archive::open(source)?;
    let report = archive.verify(&VerifyOptions::new())?;

    for warning in &report.warnings {
        println!("warning: {warning}");
    }
    for failure in &report.failures {
        println!("{}: {failure}", failure.kind());
    }
    let faults = report.failures.len();
    println!("files read: {}, faults: {faults}", report.files);
    Ok(report.outcome())
}
