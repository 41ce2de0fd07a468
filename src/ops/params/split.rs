//! Writes each entry of the game's parameters as a file of its own.

use std::path::Path;

use crate::asset::params::{Item, Layout};
use crate::error::Result;
use crate::ops::Report;
use crate::ops::place::{Accepted, Placement, Placer};
use crate::output::Inputs;
use crate::output::{Destination, Plan};
use crate::util::parallel::Threads;

/// The folder for entries that have no `typeinfo.type`.
const UNTYPED: &str = "Untyped";

/// Writes `folder/<type>/<name>.json`.
pub fn split(
    items: &[Item<'_>],
    folder: &Path,
    inputs: &Inputs,
    layout: Layout,
    threads: Threads,
) -> Result<Report> {
    let mut report = Report::default();
    let (_, verdicts) = Plan::new(items.len(), |item, path| *path = path_of(&items[item]));
    let accepted = Accepted::by_verdict(items, verdicts, |item, refusal| {
        report.failures.push(refusal.with_name(path_of(item)));
    });

    let destination = Destination::create(folder, inputs)?;
    let placement = Placement {
        destination: Some(&destination),
        threads,
        free: &accepted.free,
        twins: &accepted.twins,
        report,
    };
    Ok(placement.run(|_| 0, || (), |(), placer, item| place(item, layout, placer)))
}

fn place(item: &Item<'_>, layout: Layout, placer: &mut Placer<'_>) -> Result<()> {
    let path = path_of(item);
    placer
        .write(&path, |file| item.write_json(layout, file))
        .map_err(|error| error.with_name(&path))
}

fn path_of(item: &Item<'_>) -> Vec<u8> {
    let kind = match item.kind() {
        None | Some("") => UNTYPED,
        Some(kind) => kind,
    };
    // A backslash separates folders on Windows, so it does on every system.
    let path = format!("{kind}/{}.json", item.name).replace('\\', "/");
    path.into_bytes()
}
