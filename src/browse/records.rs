//! Adds the records of `assets.bin` to the files, without delaying the first screen.
//!
//! Listing them takes inflating a file of about 170 MB. So the server starts with the packed files,
//! and the first request that needs more replaces that state with a complete one. Until then only
//! the first screen is answered, so no work is lost with the first state.

use std::sync::{Arc, Mutex};

use serde::Deserialize;

use super::http::{Method, Request};
use super::routes;
use super::state::StateCell;
use crate::util::parallel::lock;

/// The parameters of `api/folder` that decide whether it may be answered without the records.
#[derive(Default, Deserialize)]
#[serde(default)]
struct FolderQuery {
    path: String,
    /// Whether the page accepts a provisional list, and will ask again.
    early: bool,
}

/// Blocks until the `current` state lists the records, unless `request` can do without them.
pub fn wait_for(current: &Mutex<Arc<StateCell>>, request: &Request) {
    if !needs_records(request) {
        return;
    }
    loop {
        let first = Arc::clone(&lock(current));
        first.borrow_owner().complete_once(|sources| {
            let complete = StateCell::from_sources(sources);
            complete.keep_extraction_outcome_of(&first);
            let mut current = lock(current);
            if Arc::ptr_eq(&current, &first) {
                *current = complete;
            }
        });
        // Another state may come from a reload, and then lacks the records too.
        if Arc::ptr_eq(&lock(current), &first) {
            return;
        }
    }
}

fn needs_records(request: &Request) -> bool {
    match (&request.method, request.route.as_str()) {
        (&Method::GET, "api/source" | "api/extract") => false,
        (&Method::GET, "api/folder") => {
            let query: FolderQuery = request.query().unwrap_or_default();
            !(query.early && query.path.is_empty())
        }
        _ => routes::find(request).is_some(),
    }
}
