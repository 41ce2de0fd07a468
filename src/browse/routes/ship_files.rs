//! Lists the files that a ship uses, and serves a new mod that is made from them.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::ships::{load_fleet, messages, ship_by_id};
use crate::browse::files::ListItem;
use crate::browse::http::{HttpResult, Request, Response};
use crate::browse::state::{AppState, ShipChoice};
use crate::game::mods::ModNames;
use crate::game::skins::SkinChoice;
use crate::ops::mods::new::write_zip;
use crate::ops::ship_selection::ShipSelection;
use crate::select::Patterns;
use crate::util::alloc;

#[derive(Serialize)]
struct FilesBody {
    files: Vec<ListItem>,
    /// What belongs in the list, but is missing or cannot be read.
    failures: Vec<String>,
    warnings: Vec<String>,
}

/// Answers `api/ship-files` with the files of all of a ship's hulls and modules, in a skin.
pub fn list(state: &AppState<'_>, request: &Request) -> HttpResult {
    let ShipChoice { id, skin, .. } = request.query()?;
    let fleet = load_fleet(state)?;
    let skin = SkinChoice::from_name(skin.as_deref());
    let selection = ShipSelection::new(&state.game, ship_by_id(&fleet, &id)?, &skin)?;

    let all_files = state.files()?;
    let mut files = Vec::new();
    let mut failures = Vec::new();
    for path in selection.paths() {
        match all_files.existing_file(path.as_bytes()) {
            Ok(node) => files.push(all_files.item(&node)),
            Err(failure) => failures.push(failure),
        }
    }

    let narrowed = selection.narrow(Patterns::all())?;
    failures.extend(narrowed.failures);
    // A damaged index can hide a file without a trace.
    failures.extend(state.archive.damage().cloned());
    Ok(Response::json(&FilesBody {
        files,
        failures: messages(&failures),
        warnings: messages(&narrowed.warnings),
    }))
}

#[derive(Deserialize)]
struct ModQuery {
    id: String,
    /// The name of the mod's folder. By default it is named after the ship.
    name: Option<String>,
}

/// Answers `ship-mod` with a ZIP of what `depack mod new` writes.
///
/// It is made before it is sent, like a ship's model, so that a failure reaches the page in words.
pub fn new_mod(state: &AppState<'_>, request: &Request) -> HttpResult {
    let ModQuery { id, name } = request.query()?;
    let fleet = load_fleet(state)?;
    let ship = ship_by_id(&fleet, &id)?;
    let names = ModNames::new(ship.id, name.as_deref())?;
    if let Some(damage) = state.archive.damage().next() {
        return Err(damage.clone().into());
    }

    let mut zip = ZipBuffer {
        bytes: Vec::new(),
        request,
    };
    let report = write_zip(&state.game, ship, &names, state.threads, &mut zip)?;
    // The ZIP itself lists what the source lacks. The page looks for this mark, which no mod's own
    // name can have.
    let is_whole = report.failures.is_empty();
    let mark = if is_whole { "" } else { ".INCOMPLETE" };
    let file_name = format!("{}{mark}.zip", names.mod_folder());
    Ok(Response::content("application/zip", zip.bytes).with_download_name(file_name.as_bytes()))
}

/// Collects a ZIP in memory, and fails once the client of `request` has left.
struct ZipBuffer<'a> {
    bytes: Vec<u8>,
    request: &'a Request,
}

impl Write for ZipBuffer<'_> {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        if self.request.is_abandoned() {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        alloc::try_extend(&mut self.bytes, more).map_err(io::Error::other)?;
        Ok(more.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
