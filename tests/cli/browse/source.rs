//! Starting the server, and what it says of its source.

use serde_json::json;

use super::client::Server;
use crate::support::{Scratch, assert_contains};

#[test]
fn the_address_leads_to_the_page() {
    let scratch = Scratch::with("demo");
    let server = Server::start(&scratch, "demo");

    let page = server.get("");

    assert_contains(&page.text(), "<title>");
    assert_eq!(
        page.header("content-type"),
        Some("text/html; charset=utf-8")
    );
    server
        .get("no.js")
        .assert_error(404, "nothing answers GET no.js");
}

#[test]
fn the_source_is_described_as_ls_lists_it() {
    let scratch = Scratch::with("demo");
    let rows = scratch.ok("ls demo --json").json_lines();
    let size: u64 = rows.iter().map(|row| row["size"].as_u64().unwrap()).sum();
    let server = Server::start(
        &scratch,
        "demo -O out --changed-since demo --old-build 1001",
    );

    let expected = json!({
        "name": "demo",
        "source": "demo",
        "build": 1002,
        "files": rows.len(),
        "size": size,
        "version": env!("CARGO_PKG_VERSION"),
        "output": scratch.path("out"),
        "old": {"name": "demo", "build": 1001, "hasContent": true},
        "hasGameData": true,
        "damage": [],
    });
    assert_eq!(server.get("api/source").json(), expected);
}

#[test]
fn files_that_cannot_be_compared_are_reported() {
    let scratch = Scratch::with("demo");
    scratch.ok("extract demo -O files");
    let volumes = scratch.files("demo/res_packages");
    let failures = || {
        let server = Server::start(&scratch, "demo --changed-since mod.json");
        server.get("api/comparison").json()["failures"].clone()
    };
    // This listing has checksums of another kind, so the game's files have to be read.
    scratch.ok("pack files mod.vpk");
    scratch.write("mod.json", scratch.ok("ls mod.vpk --json").bytes);
    assert_eq!(failures(), json!([]));

    for volume in volumes {
        scratch.remove(&format!("demo/res_packages/{volume}"));
    }

    assert_contains(failures()[0].as_str().unwrap(), ".pkg");
}
