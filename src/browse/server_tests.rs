//! Tests the server with stub routes that panic, or that change the source at the worst moment.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::Arc;

use super::chosen::ChosenFiles;
use super::extraction::{Destination, Job};
use super::http::{HttpResult, Listener, Request, Response};
use super::routes::Route;
use super::server::start_with;
use super::state::AppState;
use super::{
    ExportShipJob, ExtractCommand, ExtractJob, FrontEnd, Settings, SourceLocation, Sources,
};
use crate::archive::OpenOptions;
use crate::error::Error;

/// A body size that does not fit in the buffers of a socket.
const LARGE: usize = 16 << 20;
const MORE_THAN_THE_WORKERS: usize = 6;
const END_OF_STREAM: &str = "\r\n0\r\n\r\n";
const TEXT: &str = "text/plain";

fn find_route(request: &Request) -> Option<Route> {
    let route: Route = match request.route.as_str() {
        "small" => |_, _| small(),
        "large" => |_, _| Ok(Response::content(TEXT, vec![b'x'; LARGE])),
        "stream" => |state, _| streaming(state, |_| {}),
        "panic" => |_, _| panic!("a fault in a route"),
        "stream/panic" => |state, _| streaming(state, |_| panic!("a fault in a stream")),
        "update" => |state, _| {
            update(state);
            small()
        },
        "stream/update" => |state, _| streaming(state, update),
        "extract-for-ever" => |state, _| {
            let job = Job::new(ChosenFiles::default(), Destination::Zip("a.zip".into()));
            let id = state.extraction.announce(job, &[]).unwrap();
            std::mem::forget(state.extraction.begin(id));
            small()
        },
        _ => return None,
    };
    Some(route)
}

fn small() -> HttpResult {
    Ok(Response::content(TEXT, b"content".to_vec()))
}

fn streaming(state: &AppState<'_>, meanwhile: fn(&AppState<'_>)) -> HttpResult {
    let cell = state.handle();
    Ok(Response::stream(TEXT, move |out| {
        out.write_all(&vec![b'x'; LARGE])?;
        cell.with_dependent(|_, state| meanwhile(state));
        Ok(())
    }))
}

fn update(state: &AppState<'_>) {
    let file = File::options()
        .write(true)
        .open(&state.settings.source.path);
    file.unwrap().set_len(1).unwrap();
}

struct NoFrontEnd;

impl FrontEnd for NoFrontEnd {
    fn extract_command(&self, _: &ExtractJob) -> Result<ExtractCommand, String> {
        Err("There is no command line.".into())
    }

    fn export_ship_command(&self, _: &ExportShipJob<'_>) -> Option<String> {
        None
    }

    fn notes_command(&self, _: bool) -> Option<String> {
        None
    }

    fn hint_for(&self, _: &Error) -> Option<String> {
        None
    }
}

struct TestServer {
    host: String,
    token: String,
    _folder: tempfile::TempDir,
}

impl TestServer {
    fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.vpk");
        fs::write(&path, fs::read("fixtures/archives/v2-lz4.vpk").unwrap()).unwrap();
        let options = OpenOptions::new();
        let archive = options.open(&path).unwrap();
        let settings = Settings {
            inputs: Default::default(),
            source: SourceLocation { path, options },
            old: None,
            output: None,
            language: None,
            front_end: Arc::new(NoFrontEnd),
        };

        let listener = Listener::bind(0).unwrap();
        let address = listener.address();
        start_with(listener, Sources::new(settings, archive, None), find_route).unwrap();

        let mut parts = address.split('/').skip(2).map(String::from);
        Self {
            host: parts.next().unwrap(),
            token: parts.next().unwrap(),
            _folder: folder,
        }
    }

    fn send(&self, method: &str, route: &str) -> TcpStream {
        let Self { host, token, .. } = self;
        let mut stream = TcpStream::connect(host).unwrap();
        let head = format!(
            "{method} /{token}/{route} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n\r\n"
        );
        stream.write_all(head.as_bytes()).unwrap();
        stream
    }

    fn get(&self, route: &str) -> String {
        read_response(self.send("GET", route))
    }

    /// Returns once the response has begun.
    fn send_without_reading(&self, route: &str) -> TcpStream {
        let stream = self.send("GET", route);
        stream.peek(&mut [0]).unwrap();
        stream
    }
}

/// Reads until the connection closes or fails.
fn read_response(mut stream: TcpStream) -> String {
    let mut bytes = Vec::new();
    _ = stream.read_to_end(&mut bytes);
    String::from_utf8(bytes).unwrap()
}

fn status(response: &str) -> &str {
    response.split(' ').nth(1).unwrap()
}

#[test]
fn a_panic_costs_one_request() {
    let server = TestServer::start();

    for _ in 0..MORE_THAN_THE_WORKERS {
        assert_eq!(status(&server.get("panic")), "500");
    }
    assert!(!server.get("stream/panic").ends_with(END_OF_STREAM));

    assert!(server.get("small").ends_with("\r\n\r\ncontent"));
    assert!(server.get("stream").ends_with(END_OF_STREAM));
}

#[test]
fn clients_that_do_not_read_stop_no_other() {
    let server = TestServer::start();

    for route in ["large", "stream"] {
        let stall = |_| server.send_without_reading(route);
        let stalled = Vec::from_iter((0..MORE_THAN_THE_WORKERS).map(stall));

        assert_eq!(status(&server.get("small")), "200");

        // A server that had waited for them would have given up on them by now.
        for stream in stalled {
            assert!(read_response(stream).len() > LARGE, "{route}");
        }
    }
}

#[test]
fn what_was_read_during_an_update_is_not_served() {
    let response = TestServer::start().get("update");

    assert_eq!(status(&response), "409");
    assert!(response.contains(r#""stale":true"#), "{response}");
}

#[test]
fn a_stream_that_was_read_during_an_update_is_broken_off() {
    let response = TestServer::start().get("stream/update");

    assert_eq!(status(&response), "200");
    assert!(!response.ends_with(END_OF_STREAM));
}

#[test]
fn there_is_no_reload_during_an_extraction() {
    let server = TestServer::start();
    let post = |route| read_response(server.send("POST", route));
    assert_eq!(status(&post("api/reload")), "200");

    post("extract-for-ever");

    assert!(post("api/reload").contains("an extraction is still running"));
}

#[test]
fn a_page_from_before_a_reload_is_refused_until_it_catches_up() {
    let server = TestServer::start();
    let post = |route| read_response(server.send("POST", route));
    assert_eq!(status(&server.get("small?generation=0")), "200");

    assert_eq!(status(&post("api/reload?generation=0")), "200");

    for refused in [server.get("small?generation=0"), post("small?generation=0")] {
        assert_eq!(status(&refused), "409");
        assert!(refused.contains(r#""stale":true"#), "{refused}");
    }
    let old_status = server.get("api/status?generation=0");
    assert!(old_status.contains(r#""stale":true"#), "{old_status}");

    // The second page's reload leaves the first page up to date.
    assert_eq!(status(&post("api/reload?generation=0")), "200");
    assert_eq!(status(&server.get("small?generation=1")), "200");
    assert_eq!(status(&server.get("small")), "200");
}
