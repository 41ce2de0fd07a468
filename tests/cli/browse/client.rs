//! Starts `depack browse`, and sends it requests with a minimal HTTP client.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::Scratch;

/// A generous limit, so that a server that hangs fails its test.
pub const TIMEOUT: Duration = Duration::from_secs(120);

/// A running server, which is killed when this is dropped.
pub struct Server {
    pub process: Child,
    pub port: u16,
    pub token: String,
}

impl Server {
    /// Runs `depack browse -q --no-open` with these further arguments.
    pub fn start(scratch: &Scratch, arguments: &str) -> Self {
        Self::spawn(&mut scratch.command(&format!("browse -q --no-open {arguments}")))
    }

    /// Runs `command`, and reads the address that it prints.
    pub fn spawn(command: &mut Command) -> Self {
        let mut process = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        let stdout = process.stdout.as_mut().unwrap();
        BufReader::new(stdout).read_line(&mut line).unwrap();

        let address = line.strip_prefix("http://127.0.0.1:").expect("an address");
        let (port, path) = address.split_once('/').unwrap();
        Self {
            process,
            port: port.parse().unwrap(),
            token: path.strip_suffix("/\n").unwrap().to_owned(),
        }
    }

    /// Sends a GET request. `route` may have a query, which is not encoded.
    pub fn get(&self, route: &str) -> Response {
        self.send(self.head("GET", route, ""))
    }

    /// Sends a GET request with a query that is encoded as a browser does.
    pub fn get_with(&self, route: &str, query: &[(&str, &str)]) -> Response {
        let query = serde_urlencoded::to_string(query).unwrap();
        self.get(&format!("{route}?{query}"))
    }

    pub fn post(&self, route: &str, body: &Value) -> Response {
        let body = body.to_string();
        let length = format!("Content-Length: {}\r\n", body.len());
        self.send(self.head("POST", route, &length) + &body)
    }

    /// Formats the head of a request. Each line of `headers` must end in CRLF.
    pub fn head(&self, method: &str, route: &str, headers: &str) -> String {
        let Self { port, token, .. } = self;
        format!(
            "{method} /{token}/{route} HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\nConnection: close\r\n{headers}\r\n"
        )
    }

    pub fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        stream.set_read_timeout(Some(TIMEOUT)).unwrap();
        stream
    }

    pub fn send(&self, request: impl AsRef<[u8]>) -> Response {
        let mut stream = self.connect();
        stream.write_all(request.as_ref()).unwrap();
        Response::read(&mut BufReader::new(stream))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

pub struct Response {
    pub status: u16,
    headers: Vec<(String, String)>,
    pub body: Vec<u8>,
    /// This is false if the server aborted the response.
    pub is_complete: bool,
}

impl Response {
    pub fn read(input: &mut impl BufRead) -> Self {
        let status_line = read_line(input);
        let status = status_line.split(' ').nth(1).expect("a status line");
        let mut response = Self {
            status: status.parse().unwrap(),
            headers: Vec::new(),
            body: Vec::new(),
            is_complete: false,
        };
        while let Some((name, value)) = read_line(input).split_once(": ") {
            response
                .headers
                .push((name.to_lowercase(), value.to_owned()));
        }

        let length = response.header("content-length");
        response.is_complete = match length.map(|length| length.parse().unwrap()) {
            Some(length) => read_exactly(input, length, &mut response.body),
            None => read_chunks(input, &mut response.body),
        };
        response
    }

    /// Returns the value of a header. `name` must be in lower case.
    pub fn header(&self, name: &str) -> Option<&str> {
        let found = self.headers.iter().find(|(known, _)| known == name);
        found.map(|(_, value)| value.as_str())
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    /// Asserts that the response is successful and complete, and returns its body.
    #[track_caller]
    pub fn bytes(&self) -> &[u8] {
        assert_eq!(self.status, 200, "{}", self.text());
        assert!(self.is_complete, "the response was aborted");
        &self.body
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_slice(self.bytes()).unwrap()
    }

    /// Asserts that the response has this status and that its error contains `cause`.
    #[track_caller]
    pub fn assert_error(&self, status: u16, cause: &str) -> Value {
        assert_eq!(self.status, status, "{}", self.text());
        let error: Value = serde_json::from_slice(&self.body).unwrap();
        crate::support::assert_contains(error["error"].as_str().unwrap(), cause);
        error
    }
}

/// Reads one line, which is empty once the connection has closed.
fn read_line(input: &mut impl BufRead) -> String {
    let mut line = String::new();
    _ = input.read_line(&mut line);
    line.trim_end().to_owned()
}

fn read_exactly(input: &mut impl Read, length: u64, body: &mut Vec<u8>) -> bool {
    let read = input.take(length).read_to_end(body);
    read.is_ok_and(|count| count as u64 == length)
}

fn read_chunks(input: &mut impl BufRead, body: &mut Vec<u8>) -> bool {
    while let Ok(length) = u64::from_str_radix(&read_line(input), 16) {
        read_exactly(input, length, body);
        read_line(input);
        if length == 0 {
            return true;
        }
    }
    false
}
