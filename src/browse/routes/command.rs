//! `api/command`: how large a selection is, and the command line that extracts it.

use serde::Serialize;

use crate::browse::command_line::extract_line;
use crate::browse::files::Totals;
use crate::browse::http::{Reply, Request, Response};
use crate::browse::selection::Selection;
use crate::browse::site::Site;

#[derive(Serialize)]
struct Answer {
    command: Option<String>,
    /// Why there is no command.
    problem: Option<String>,
    files: usize,
    size: Option<u64>,
}

pub fn describe(site: &Site<'_>, request: &Request) -> Reply {
    let selection: Selection = request.body()?;
    let entries = selection.entries(&site.files()?)?;
    let totals = Totals::sum(entries.iter().map(|entry| Totals::of_file(entry.size())));

    let line = extract_line(site, &selection);
    Ok(Response::json(&Answer {
        problem: line.as_ref().err().map(ToString::to_string),
        command: line.ok(),
        files: totals.files,
        size: totals.size,
    }))
}
