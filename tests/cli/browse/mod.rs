//! Tests the routes of `depack browse` and their access checks, without a browser.

mod client;
mod content;
mod extract;
mod folder;
mod game;
mod grep;
mod guards;
mod limits;
mod notes;
mod records;
mod search;
mod source;
mod start;
mod updates;
mod zip;

use serde_json::Value;

use crate::support::Scratch;
use crate::support::index::Index;
use client::Server;

/// Installs `game` and `old`, with added, removed, modified and unchanged files.
fn patched() -> Scratch {
    let old = Index::empty()
        .with("calm/same.txt", "radar")
        .with("gone/deep/a.txt", "radar 1")
        .with("gone/b.txt", "radar")
        .with("gui/edited.txt", "radar 1")
        .with("gui/lost.txt", "radar")
        .with("gui/same.txt", "radar");
    let new = Index::empty()
        .with("calm/same.txt", "radar")
        .with("fresh/new.txt", "radar")
        .with("gui/edited.txt", "radar 2")
        .with("gui/same.txt", "radar");

    let scratch = old.install();
    scratch.rename("game", "old");
    new.save(&scratch, "a");
    scratch
}

/// Serves files that each contain their own path. The folder must outlive the server.
fn serve_paths<P: AsRef<[u8]>>(paths: impl IntoIterator<Item = P>) -> (Scratch, Server) {
    let scratch = Index::of(paths).install();
    let server = Server::start(&scratch, "game");
    (scratch, server)
}

/// Returns one field of each item in a response.
fn column(response: &Value, field: &str) -> Value {
    let items = response["items"].as_array().unwrap();
    items.iter().map(|item| item[field].clone()).collect()
}
