//! Which function answers which address.

mod command;
mod diff;
mod download;
mod entries;
mod extract;
mod file;
mod folder;
mod grep;
mod models;
pub mod notes;
mod paging;
mod search;
pub mod ships;
mod sounds;
pub mod source;
mod text;
mod thumb;

use super::http::{Method, Reply, Request};
use super::site::Site;

pub type Route = fn(&Site<'_>, &Request) -> Reply;

/// Only a POST may write. `api/status` and `api/reload` are about the site, so the server has them.
pub fn find(request: &Request) -> Option<Route> {
    Some(match (&request.method, request.route.as_str()) {
        (&Method::GET, "api/source") => source::describe,
        (&Method::GET, "api/comparison") => source::comparison,

        // Finding files
        (&Method::GET, "api/folder") => folder::list,
        (&Method::GET, "api/search") => search::by_name,
        (&Method::GET, "api/grep") => grep::by_content,

        // Extracting
        (&Method::POST, "api/command") => command::describe,
        (&Method::POST, "api/extract") => extract::start,
        (&Method::GET, "api/extract") => extract::status,

        // One file's content
        (&Method::GET, "api/file") => file::describe,
        (&Method::GET, "raw") => download::raw,
        (&Method::GET, "converted") => download::converted,
        (&Method::GET, "thumb") => thumb::thumbnail,
        (&Method::GET, "api/text") => text::text,
        (&Method::GET, "api/bytes") => text::bytes,
        (&Method::GET, "api/diff") => diff::diff,
        (&Method::GET, "api/sounds") => sounds::list,
        (&Method::GET, "sound") => sounds::play,
        (&Method::GET, "api/entries") => entries::list,
        (&Method::GET, "api/entry") => entries::one,
        (&Method::GET, "model") => models::model,

        // The game's data
        (&Method::GET, "api/ships") => ships::find,
        (&Method::GET, "api/ship") => ships::describe,
        (&Method::GET, "api/ship-model") => ships::describe_model,
        (&Method::GET, "ship") => ships::model,
        (&Method::GET, "api/notes") => notes::describe,
        (&Method::GET, "notes") => notes::download,
        _ => return None,
    })
}
