//! Writes each entry of the game's parameters as a file of its own.

use std::path::Path;

use crate::asset::params::{Layout, ParamsEntry};
use crate::error::Result;
use crate::ops::Report;
use crate::ops::write_job::{Accepted, FileWriter};
use crate::output::Destination;
use crate::output::Inputs;
use crate::util::parallel::Threads;

/// The folder for entries that have no `typeinfo.type`.
const UNTYPED: &str = "Untyped";

/// Writes `folder/<type>/<name>.json`.
pub fn split(
    items: &[ParamsEntry<'_>],
    folder: &Path,
    inputs: &Inputs,
    layout: Layout,
    threads: Threads,
) -> Result<Report> {
    let accepted = Accepted::new(
        items.iter().collect(),
        |item, path| *path = path_of(item),
        |error, item| error.with_name(path_of(item)),
    );

    let destination = Destination::create(folder, inputs)?;
    let job = accepted.job(&destination, threads);
    Ok(job.run(
        |_| 0,
        || (),
        |(), writer, item| write_entry(item, layout, writer),
    ))
}

fn write_entry(item: &ParamsEntry<'_>, layout: Layout, writer: &mut FileWriter<'_>) -> Result<()> {
    let path = path_of(item);
    writer
        .write(&path, |file| item.write_json(layout, file))
        .map_err(|error| error.with_name(&path))
}

fn path_of(item: &ParamsEntry<'_>) -> Vec<u8> {
    let kind = match item.type_name() {
        None | Some("") => UNTYPED,
        Some(kind) => kind,
    };
    // A backslash separates folders on Windows, so it does on every system.
    let path = format!("{kind}/{}.json", item.name).replace('\\', "/");
    path.into_bytes()
}
