//! Implements `depack convert --to mo`, which puts texts from JSON into a copy of a catalog.

use std::io::Write;
use std::path::Path;

use anyhow::{Result, bail};

use crate::asset::gettext::{Edits, Original};
use crate::cli::args;
use crate::cli::session::Session;
use crate::cli::write::{check_extension, write_to};
use crate::error::WithPath;
use crate::output::DowngradePolicy;
use crate::util::text::pluralize;

/// The error for `-O`.
pub const NEEDS_ONE_OUTPUT: &str = "--to mo writes one file; use -o NEW.mo";

/// Writes the catalog `like` to `output`, with the texts of the file `json` over its own.
pub fn to_file(
    json: &Path,
    like: Option<&Path>,
    output: &Path,
    downgrades: DowngradePolicy,
    session: &Session,
) -> Result<()> {
    let Some(like) = like else {
        bail!("--to mo needs the original catalogue; add --like global.mo, without --format");
    };
    check_extension(output, &["mo", "gmo"])?;

    let edits = Edits::parse(&args::read_input(json, &session.inputs)?).with_path(json)?;
    let content = args::read_input(like, &session.inputs)?;
    let original = Original::parse(&content).with_path(like)?;
    let merged = original.merge(edits).with_path(json)?;

    for warning in merged.warnings {
        session.warn(&warning.with_path(json));
    }
    write_to(output, downgrades, session, |out| {
        Ok(out.write_all(&merged.bytes)?)
    })?;
    let changed = pluralize(merged.changed, "text");
    let added = pluralize(merged.added, "key");
    session.print_status(format_args!("changed {changed} and added {added}"));
    Ok(())
}
