//! Which function answers which address.

pub mod source;

use super::http::{Method, Reply, Request};
use super::site::Site;

pub type Route = fn(&Site<'_>, &Request) -> Reply;

/// Only a POST may write. `api/status` and `api/reload` are about the site, so the server has them.
pub fn find(request: &Request) -> Option<Route> {
    Some(match (&request.method, request.route.as_str()) {
        (&Method::GET, "api/source") => source::describe,

        // Finding files

        // One file's content

        // The game's data
        _ => return None,
    })
}
