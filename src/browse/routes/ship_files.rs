//! Lists the files that a ship uses.

use serde::Serialize;

use super::ships::{load_fleet, messages, ship_by_id};
use crate::browse::files::ListItem;
use crate::browse::http::{HttpResult, Request, Response};
use crate::browse::state::{AppState, ShipChoice};
use crate::game::skins::SkinChoice;
use crate::ops::ship_selection::ShipSelection;
use crate::select::Patterns;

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
