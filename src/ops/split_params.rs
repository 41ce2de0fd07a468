//! Writes each entry of the game's parameters as a file of its own.

use std::path::Path;

use super::Report;
use super::place::{Placer, by_verdict, place_all};
use crate::convert::params::Item;
use crate::error::Result;
use crate::parallel::Threads;
use crate::sink::{Destination, Plan};

/// The folder for entries that have no `typeinfo.type`.
const UNTYPED: &str = "Untyped";

/// Writes `folder/<type>/<name>.json`.
pub fn run(items: &[Item<'_>], folder: &Path, pretty: bool, threads: Threads) -> Result<Report> {
    let path_of = |item: &Item<'_>| {
        let kind = item
            .kind()
            .filter(|kind| !kind.is_empty())
            .unwrap_or(UNTYPED);
        format!("{kind}/{}.json", item.name)
            .replace('\\', "/")
            .into_bytes()
    };
    let mut report = Report::default();
    let (_, verdicts) = Plan::new(items.len(), |item, path| *path = path_of(&items[item]));
    let (free, twins) = by_verdict(
        items,
        verdicts,
        |item, error| error.about(path_of(item)),
        &mut report,
    );
    let write = |_: &mut (), placer: &mut Placer<'_>, item: &&Item<'_>| {
        let path = path_of(item);
        placer
            .write(&path, |file| item.write(pretty, file))
            .map_err(|error| error.about(&path))
    };
    let destination = Destination::create(folder)?;
    Ok(place_all(
        (Some(&destination), threads),
        (&free, &twins),
        |_| 0,
        || (),
        write,
        report,
    ))
}
