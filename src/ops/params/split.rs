//! Writes each entry of the game's parameters as a file of its own.

use std::path::Path;

use crate::convert::params::{Item, Layout};
use crate::error::{Error, Result};
use crate::ops::Report;
use crate::ops::place::{Placer, by_verdict, place_all};
use crate::parallel::Threads;
use crate::sink::{Destination, Plan};

/// The folder for entries that have no `typeinfo.type`.
const UNTYPED: &str = "Untyped";

/// Writes `folder/<type>/<name>.json`.
pub fn split(
    items: &[Item<'_>],
    folder: &Path,
    layout: Layout,
    threads: Threads,
) -> Result<Report> {
    let mut report = Report::default();
    let (_, verdicts) = Plan::new(items.len(), |item, path| *path = path_of(&items[item]));
    let blame = |item: &&Item<'_>, error: Error| error.about(path_of(item));
    let (free, twins) = by_verdict(items, verdicts, blame, &mut report);

    let destination = Destination::create(folder)?;
    Ok(place_all(
        (Some(&destination), threads),
        (&free, &twins),
        |_| 0,
        || (),
        |(), placer, item| place(item, layout, placer),
        report,
    ))
}

fn place(item: &Item<'_>, layout: Layout, placer: &mut Placer<'_>) -> Result<()> {
    let path = path_of(item);
    placer
        .write(&path, |file| item.write_json(layout, file))
        .map_err(|error| error.about(&path))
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
