//! Maps each URL to the function that answers it.

mod download;
mod entries;
mod extract;
mod file;
mod grep;
mod hits;
mod listing;
mod models;
mod notes;
mod plan;
mod ship_files;
mod ship_model;
mod ships;
mod sounds;
pub mod source;
mod text;
mod thumbnail;

use super::http::{HttpResult, Method, Request};
use super::state::AppState;
use super::workers::Queue;

/// A function that answers one kind of request. It runs on a worker thread.
pub type Route = fn(&AppState<'_>, &Request) -> HttpResult;

/// Returns the route for `request`, if there is one. Only a POST may write files.
///
/// The server itself answers `api/status` and `api/reload`, which are about the state as a whole.
pub fn find(request: &Request) -> Option<Route> {
    Some(match (&request.method, request.route.as_str()) {
        (&Method::GET, "api/source") => source::describe,
        (&Method::GET, "api/comparison") => source::comparison,
        (&Method::GET, "api/records") => source::records,

        // Finding files
        (&Method::GET, "api/folder") => listing::folder,
        (&Method::GET, "api/search") => listing::search,
        (&Method::GET, "api/grep") => grep::search,

        // Extracting
        (&Method::POST, "api/command") => plan::command,
        (&Method::POST, "api/extract") => extract::to_folder,
        (&Method::POST, "api/zip") => extract::to_zip,
        (&Method::GET, "zip") => extract::download,
        (&Method::POST, "api/extract/stop") => extract::stop,
        (&Method::POST, "api/extract/force") => extract::force,
        (&Method::POST, "api/extract/dismiss") => extract::dismiss,
        (&Method::GET, "api/extract") => extract::status,

        // One file's content
        (&Method::GET, "api/file") => file::describe,
        (&Method::GET, "raw") => download::raw,
        (&Method::GET, "converted") => download::converted,
        (&Method::GET, "thumb") => thumbnail::thumbnail,
        (&Method::GET, "api/text") => text::text,
        (&Method::GET, "api/bytes") => text::bytes,
        (&Method::GET, "api/text-hit") => hits::in_text,
        (&Method::GET, "api/bytes-hit") => hits::in_bytes,
        (&Method::GET, "api/diff") => text::diff,
        (&Method::GET, "api/sounds") => sounds::list,
        (&Method::GET, "sound") => sounds::play,
        (&Method::GET, "api/entries") => entries::list,
        (&Method::GET, "api/entry") => entries::entry,
        (&Method::GET, "model") => models::model,

        // The game's data
        (&Method::GET, "api/ships") => ships::find,
        (&Method::GET, "api/ship") => ships::describe,
        (&Method::GET, "api/ship-model") => ship_model::describe,
        (&Method::GET, "ship") => ship_model::model,
        (&Method::GET, "api/ship-files") => ship_files::list,
        (&Method::GET, "ship-mod") => ship_files::new_mod,
        (&Method::GET, "api/notes") => notes::describe,
        (&Method::GET, "api/changed-ships") => notes::changed_ships,
        (&Method::GET, "notes") => notes::download,
        _ => return None,
    })
}

/// Returns the queue in which `request` waits for a worker.
pub fn queue_for(request: &Request) -> Queue {
    match request.route.as_str() {
        "api/ship-model" | "ship" | "ship-mod" => Queue::ShipModels,
        _ => Queue::General,
    }
}
