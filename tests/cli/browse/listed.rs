//! What the tests of the routes that list files share.

use serde_json::Value;

use super::client::Server;
use crate::support::Scratch;
use crate::support::index::Index;

/// `game` and `old`, which differ in each way that there is.
pub fn patched() -> Scratch {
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

/// A server for files that each hold their own path. The folder must outlive it.
pub fn serving<P: AsRef<[u8]>>(paths: impl IntoIterator<Item = P>) -> (Scratch, Server) {
    let scratch = Index::of(paths).install();
    let server = Server::start(&scratch, "game");
    (scratch, server)
}

/// One field of each of an answer's items.
pub fn column(answer: &Value, field: &str) -> Value {
    let items = answer["items"].as_array().unwrap();
    items.iter().map(|item| item[field].clone()).collect()
}
