//! Requests that are too large, too slow or malformed.

use std::io::{BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};

use super::client::{Response, Server};
use crate::support::index::Index;
use crate::support::{MIB, Scratch};

fn start() -> (Scratch, Server) {
    let scratch = Index::of(["a.txt"]).install();
    let server = Server::start(&scratch, "game");
    (scratch, server)
}

/// Sends all of a request but the empty line that ends its head.
fn stall(server: &Server) -> TcpStream {
    let head = server.head("GET", "api/status", "");
    let mut stream = server.connect();
    let unfinished = head.strip_suffix("\r\n").unwrap();
    stream.write_all(unfinished.as_bytes()).unwrap();
    stream
}

/// The status that a stalled request gets once it is whole. None if the server has hung up.
fn finish(mut stream: TcpStream) -> Option<u16> {
    _ = stream.write_all(b"\r\n");
    let mut response = String::new();
    _ = stream.read_to_string(&mut response);
    response.split(' ').nth(1)?.parse().ok()
}

#[test]
fn a_head_has_a_limit() {
    let (_scratch, server) = start();
    let with_cookie = |size| {
        let cookie = format!("Cookie: {}\r\n", "c".repeat(size));
        server.send(server.head("GET", "api/status", &cookie))
    };

    assert_eq!(with_cookie(60 << 10).status, 200);
    with_cookie(64 << 10).assert_error(431, "over the limit of 65536 bytes");
}

#[test]
fn a_body_past_the_limit_is_refused_unread() {
    let (_scratch, server) = start();
    let head = |length: u64| {
        let length = format!("Content-Length: {length}\r\n");
        server.head("POST", "api/reload", &length)
    };
    let limit = 16 * MIB as u64;

    let largest = head(limit) + &" ".repeat(16 * MIB);
    assert_eq!(server.send(largest).status, 200);
    for length in [limit + 1, u64::MAX] {
        server
            .send(head(length))
            .assert_error(413, "over the limit");
    }
}

#[test]
fn a_malformed_request_is_told_its_fault() {
    let (_scratch, server) = start();
    let post = |headers| server.head("POST", "api/reload", headers);
    let two_lengths = "Content-Length: 0\r\nContent-Length: 1\r\n";
    let cases = [
        ("nonsense\r\n\r\n".into(), 400, "bad request"),
        ("GET / HTTP/1.0\r\n\r\n".into(), 400, "not HTTP/1.1"),
        ("GET / HT".into(), 400, "ends within its head"),
        (post(&"A: b\r\n".repeat(100)), 400, "too many headers"),
        (post("Content-Length: -1\r\n"), 400, "not one number"),
        (post(two_lengths), 400, "not one number"),
        (post("Content-Length: 1\r\n"), 400, "ends within its body"),
        (
            post("Transfer-Encoding: chunked\r\n"),
            411,
            "Content-Length",
        ),
    ];

    for (request, status, cause) in cases {
        let mut stream = server.connect();
        stream.write_all(request.as_bytes()).unwrap();
        stream.shutdown(Shutdown::Write).unwrap();
        Response::read(&mut BufReader::new(stream)).assert_error(status, cause);
    }
    assert_eq!(server.get("api/status").status, 200);
}

#[test]
fn one_connection_serves_many_requests() {
    let (_scratch, server) = start();
    let request = server.head("GET", "api/source", "");
    let request = request.replace("Connection: close\r\n", "");
    let mut stream = BufReader::new(server.connect());

    for _ in 0..3 {
        stream.get_mut().write_all(request.as_bytes()).unwrap();
        assert_eq!(Response::read(&mut stream).json()["files"], 1);
    }
}

#[test]
fn a_request_that_never_ends_is_given_up() {
    let (_scratch, server) = start();
    let mut silent = server.connect();
    let stalled = stall(&server);

    Response::read(&mut BufReader::new(stalled)).assert_error(408, "within 10 seconds");
    assert_eq!(silent.read(&mut [0]).unwrap(), 0);
}

#[test]
fn more_stalled_clients_than_there_is_room_for_stop_no_other() {
    let (_scratch, server) = start();
    let stalled = Vec::from_iter((0..70).map(|_| stall(&server)));

    assert_eq!(server.get("api/source").status, 200);

    // A server that had waited for them would have answered 408 by now.
    let statuses = Vec::from_iter(stalled.into_iter().filter_map(finish));
    assert_eq!(statuses, [200; 63]);
}
