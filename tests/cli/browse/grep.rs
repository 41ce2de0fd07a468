//! Tests the search of file contents in `api/grep`.

use serde_json::{Value, json};

use super::client::Server;
use super::{patched, serve_paths};
use crate::support::assert_contains;
use crate::support::index::Index;

/// The paths that match, over all requests that the cursor leads to.
fn matching(server: &Server, query: &str) -> Vec<String> {
    let mut paths = Vec::new();
    let mut cursor = json!(0);
    while cursor != Value::Null {
        let response = server.get(&format!("api/grep?{query}&cursor={cursor}"));
        let response = response.json();
        for found in response["matches"].as_array().unwrap() {
            paths.push(found["item"]["path"].as_str().unwrap().to_owned());
        }
        cursor = response["cursor"].clone();
    }
    paths
}

#[test]
fn text_is_plain_and_in_any_case_unless_asked_otherwise() {
    let (_scratch, server) = serve_paths(["a/R.1", "a/rx1", "b/r.1"]);

    assert_eq!(matching(&server, "q=r.1"), ["a/R.1", "b/r.1"]);
    assert_eq!(matching(&server, "q=r.1&case=true"), ["b/r.1"]);
    assert_eq!(matching(&server, "q=r.1&regex=true").len(), 3);
    assert_eq!(matching(&server, "q=r.1&path=a/"), ["a/R.1"]);

    server
        .get("api/grep?q=(&regex=true")
        .assert_error(400, "group");
    server.get("api/grep?q=").assert_error(400, "no text");
    server
        .get("api/grep?q=r&path=c/")
        .assert_error(404, "folder");
}

#[test]
fn a_match_shows_a_few_short_lines_and_damage_costs_one_file() {
    let long = format!("{}needle!{}", "я".repeat(500), "я".repeat(500));
    let scratch = Index::empty()
        .with("damaged", "needle")
        .with("binary", "\0needle")
        .with("long", long)
        .with("many", "hay\r\n\t<b>needle\t\x1b\r\n".repeat(8))
        .with_first_file_damaged()
        .install();

    let response = Server::start(&scratch, "game").get("api/grep?q=needle");
    let response = response.json();
    let [binary, long, many] = response["matches"].as_array().unwrap().as_slice() else {
        panic!("{response}");
    };
    assert_eq!(binary["binary"], true);
    let excerpt = format!("…{}needle!{}…", "я".repeat(57), "я".repeat(59));
    assert_eq!(long["lines"][0]["text"], excerpt);
    let fifth = json!({"number": 10, "text": r"<b>needle \x1b"});
    assert_eq!(many["lines"][4], fifth);
    assert_eq!(many["more"], 3);
    assert_contains(response["failures"][0].as_str().unwrap(), "damaged: ");
}

#[test]
fn a_line_that_is_too_long_to_buffer_is_shown_at_its_match() {
    let hay = ".".repeat(1_200_000);
    let content = format!("first\n{hay}needle 1\r\nneedle 2{hay}");
    let scratch = Index::empty().with("long", content).install();

    let response = Server::start(&scratch, "game").get("api/grep?q=needle");

    let expected = json!([
        {"number": 2, "text": format!("…{}needle 1", &hay[..114])},
        {"number": 3, "text": format!("needle 2{}…", &hay[..118])},
    ]);
    assert_eq!(response.json()["matches"][0]["lines"], expected);
}

#[test]
fn the_cursor_leads_through_every_file_once() {
    let paths: Vec<_> = (1000..1700).map(|number| format!("f{number}")).collect();
    let (_scratch, server) = serve_paths(&paths);

    let first = server.get("api/grep?q=f").json();
    assert_eq!(first["total"], 700);
    assert_eq!(first["cursor"], first["searched"]);
    assert_eq!(matching(&server, "q=f"), paths);
}

#[test]
fn a_search_of_contents_skips_removed_files_and_can_keep_to_changes() {
    let scratch = patched();
    let server = Server::start(&scratch, "game --changed-since old");

    assert_eq!(matching(&server, "q=radar").len(), 4);
    let changed = matching(&server, "q=radar&changed=true");
    assert_eq!(changed, ["fresh/new.txt", "gui/edited.txt"]);
}
