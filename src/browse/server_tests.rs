//! The server with routes that misbehave, or that pick the worst moment, as no real one can be made to.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::net::TcpStream;

use super::http::{Listener, Reply, Request, Response};
use super::routes::Route;
use super::server::start_with;
use super::site::{Settings, Site};
use super::sources::{Origin, Sources};
use crate::archive::OpenOptions;

/// More than the buffers of a connection hold.
const LARGE: usize = 16 << 20;
const MORE_THAN_THE_WORKERS: usize = 6;
const END_OF_STREAM: &str = "\r\n0\r\n\r\n";
const TEXT: &str = "text/plain";

fn find_route(request: &Request) -> Option<Route> {
    let route: Route = match request.route.as_str() {
        "small" => |_, _| small(),
        "large" => |_, _| Ok(Response::content(TEXT, vec![b'x'; LARGE])),
        "stream" => |_, _| streaming(|_| {}),
        "panic" => |_, _| panic!("a fault in a route"),
        "stream/panic" => |_, _| streaming(|_| panic!("a fault in a stream")),
        "update" => |site, _| {
            update(site);
            small()
        },
        "stream/update" => |_, _| streaming(update),
        "extract-for-ever" => |site, _| {
            std::mem::forget(site.extraction.begin(&[]));
            small()
        },
        _ => return None,
    };
    Some(route)
}

fn small() -> Reply {
    Ok(Response::content(TEXT, b"content".to_vec()))
}

fn streaming(meanwhile: fn(&Site<'_>)) -> Reply {
    Ok(Response::stream(TEXT, move |site, out| {
        out.write_all(&vec![b'x'; LARGE])?;
        meanwhile(site);
        Ok(())
    }))
}

fn update(site: &Site<'_>) {
    let file = File::options().write(true).open(&site.settings.source.path);
    file.unwrap().set_len(1).unwrap();
}

struct Served {
    host: String,
    token: String,
    _folder: tempfile::TempDir,
}

impl Served {
    fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.vpk");
        fs::write(&path, fs::read("fixtures/archives/v2-lz4.vpk").unwrap()).unwrap();
        let options = OpenOptions::new();
        let archive = options.open(&path).unwrap();
        let settings = Settings {
            inputs: Default::default(),
            source: Origin {
                typed: path.clone(),
                path,
                options,
                passphrase_file: None,
            },
            old: None,
            output: None,
            language: "en".into(),
            hint_for: |_| None,
        };

        let listener = Listener::bind(None).unwrap();
        let address = listener.address();
        start_with(listener, Sources::new(settings, archive, None), find_route).unwrap();

        let mut parts = address.split('/').skip(2).map(String::from);
        Self {
            host: parts.next().unwrap(),
            token: parts.next().unwrap(),
            _folder: folder,
        }
    }

    fn ask(&self, method: &str, route: &str) -> TcpStream {
        let Self { host, token, .. } = self;
        let mut stream = TcpStream::connect(host).unwrap();
        let head = format!(
            "{method} /{token}/{route} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n\r\n"
        );
        stream.write_all(head.as_bytes()).unwrap();
        stream
    }

    fn get(&self, route: &str) -> String {
        answer(self.ask("GET", route))
    }

    /// Returns once the answer has begun.
    fn ask_without_reading(&self, route: &str) -> TcpStream {
        let stream = self.ask("GET", route);
        stream.peek(&mut [0]).unwrap();
        stream
    }
}

/// As much as arrives.
fn answer(mut stream: TcpStream) -> String {
    let mut bytes = Vec::new();
    _ = stream.read_to_end(&mut bytes);
    String::from_utf8(bytes).unwrap()
}

fn status(answer: &str) -> &str {
    answer.split(' ').nth(1).unwrap()
}

#[test]
fn a_panic_costs_one_request() {
    let served = Served::start();

    for _ in 0..MORE_THAN_THE_WORKERS {
        assert_eq!(status(&served.get("panic")), "500");
    }
    assert!(!served.get("stream/panic").ends_with(END_OF_STREAM));

    assert!(served.get("small").ends_with("\r\n\r\ncontent"));
    assert!(served.get("stream").ends_with(END_OF_STREAM));
}

#[test]
fn clients_that_do_not_read_stop_no_other() {
    let served = Served::start();

    for route in ["large", "stream"] {
        let stall = |_| served.ask_without_reading(route);
        let stalled = Vec::from_iter((0..MORE_THAN_THE_WORKERS).map(stall));

        assert_eq!(status(&served.get("small")), "200");

        // A server that had waited for them would have given up on them by now.
        for stream in stalled {
            assert!(answer(stream).len() > LARGE, "{route}");
        }
    }
}

#[test]
fn what_was_read_during_an_update_is_not_served() {
    let answer = Served::start().get("update");

    assert_eq!(status(&answer), "409");
    assert!(answer.contains(r#""stale":true"#), "{answer}");
}

#[test]
fn a_stream_that_was_read_during_an_update_is_broken_off() {
    let answer = Served::start().get("stream/update");

    assert_eq!(status(&answer), "200");
    assert!(!answer.ends_with(END_OF_STREAM));
}

#[test]
fn there_is_no_reload_during_an_extraction() {
    let served = Served::start();
    let post = |route| answer(served.ask("POST", route));
    assert_eq!(status(&post("api/reload")), "200");

    post("extract-for-ever");

    assert!(post("api/reload").contains("an extraction is still running"));
}
