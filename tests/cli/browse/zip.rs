//! `api/zip`, which announces a download, and `zip`, which streams it.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use super::client::{Response, Server};
use super::extract::follow;
use super::serve_paths;
use crate::support::index::Index;
use crate::support::{Scratch, assert_contains, noise, zip_members};

/// The route of the download that `announced` is the status of.
fn route(announced: &Value) -> String {
    format!("zip?id={}", announced["id"])
}

fn announce(server: &Server, paths: &[&str]) -> Value {
    server.post("api/zip", &json!({"paths": paths})).json()
}

fn names_in(zip: &Response) -> Vec<String> {
    let members = zip_members(zip.bytes());
    members.into_iter().map(|(name, _)| name).collect()
}

fn outcome(server: &Server) -> Value {
    let status = server.get("api/extract").json();
    follow(server, status).pop().unwrap()
}

/// A download that has begun, and that is too large to end before the client reads on.
struct StalledDownload {
    server: Server,
    announced: Value,
    input: BufReader<TcpStream>,
    _scratch: Scratch,
}

impl StalledDownload {
    fn start() -> Self {
        let content = noise(1 << 20);
        let mut index = Index::empty();
        for number in 0..48 {
            index = index.with(format!("f{number}"), &content);
        }
        let scratch = index.install();
        let server = Server::start(&scratch, "game");
        let announced = announce(&server, &[""]);

        let mut stream = server.connect();
        let request = server.head("GET", &route(&announced), "");
        stream.write_all(request.as_bytes()).unwrap();
        let mut input = BufReader::new(stream);
        input.fill_buf().unwrap();
        Self {
            server,
            announced,
            input,
            _scratch: scratch,
        }
    }
}

#[test]
fn a_zip_is_served_once_and_equals_that_of_its_command() {
    let (scratch, server) = serve_paths(["a/1", "a/b/2", "c"]);
    let announced = announce(&server, &["a/"]);
    let zip = server.get(&route(&announced));

    assert_eq!(names_in(&zip), ["a/1", "a/b/2"]);
    assert_contains(zip.header("content-disposition").unwrap(), "''a.zip");
    let status = outcome(&server);
    assert_eq!(status["saved"], true);
    assert_eq!(status["written"], 2);
    server
        .get(&route(&announced))
        .assert_error(410, "has begun");

    let plan = server.post("api/command", &json!({"paths": ["a/"]})).json();
    assert_eq!(plan["command"], "depack extract game a --zip a.zip");
    scratch.ok("extract game a --zip a.zip");
    assert_eq!(
        zip_members(&scratch.read("a.zip")),
        zip_members(zip.bytes())
    );
}

#[test]
fn a_zip_is_named_after_what_it_holds() {
    let (_scratch, server) = serve_paths(["gui/flags/ab", "gui/flags/ac", "gui/-a $b.txt", "z"]);
    let name = |paths| announce(&server, paths)["zip"].clone();

    assert_eq!(name(&["gui/flags/ab", "gui/flags/ac"]), "flags.zip");
    assert_eq!(name(&["gui/-a $b.txt"]), "a__b.txt.zip");
    assert_eq!(name(&["gui/", "z"]), "files.zip");
    assert_eq!(name(&[""]), "files.zip");
}

#[test]
fn a_damaged_file_aborts_the_download_and_is_left_out_only_on_request() {
    let index = Index::of(["damaged", "whole"]).with_first_file_damaged();
    let scratch = index.install();
    let server = Server::start(&scratch, "game");

    assert!(!server.get(&route(&announce(&server, &[""]))).is_complete);
    let status = outcome(&server);
    assert_eq!(status["saved"], false);
    assert_contains(status["failures"][0].as_str().unwrap(), "damaged: ");

    let forced = server.post("api/extract/force", &json!({"id": status["id"]}));
    assert_eq!(names_in(&server.get(&route(&forced.json()))), ["whole"]);
    let status = outcome(&server);
    assert_eq!(status["canForce"], false);
    assert_contains(status["failures"][0].as_str().unwrap(), "damaged: ");
}

#[test]
fn stop_aborts_a_download_without_waiting_for_a_browser_that_has_paused() {
    let mut download = StalledDownload::start();
    let server = &download.server;
    let second = server.post("api/zip", &json!({"paths": [""]}));
    second.assert_error(409, "still running");

    let job = json!({"id": download.announced["id"]});
    server.post("api/extract/stop", &job).json();

    let status = outcome(server);
    assert!(!Response::read(&mut download.input).is_complete);
    assert_eq!(status["stopped"], true);
    assert_eq!(status["failures"], json!([]));
    assert!(status["written"].as_u64().unwrap() < 48);
}

#[test]
fn a_download_that_the_browser_cancels_ends_its_job() {
    let download = StalledDownload::start();
    drop(download.input);

    let status = outcome(&download.server);
    assert_eq!(status["saved"], false);
    assert_contains(status["failures"][0].as_str().unwrap(), "browser canceled");
}

#[test]
fn a_download_can_be_stopped_before_the_browser_asks_for_it() {
    let (_scratch, server) = serve_paths(["a"]);
    let announced = announce(&server, &[""]);

    let status = server.post("api/extract/stop", &json!({"id": announced["id"]}));

    assert_eq!(status.json()["stopped"], true);
    assert_eq!(server.get(&route(&announced)).status, 410);
}
