//! A running `depack browse`, and enough of HTTP to ask it things.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::Scratch;

/// Only so that a server that hangs fails its test.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// It is ended when this is dropped.
pub struct Server {
    pub process: Child,
    pub port: u16,
    pub token: String,
}

impl Server {
    /// `arguments` are those after `depack browse -q --no-open`.
    pub fn start(scratch: &Scratch, arguments: &str) -> Self {
        Self::of(&mut scratch.command(&format!("browse -q --no-open {arguments}")))
    }

    pub fn of(command: &mut Command) -> Self {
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

    /// `route` may have a query, which is sent as it is.
    pub fn get(&self, route: &str) -> Answer {
        self.send(self.head("GET", route, ""))
    }

    /// Encodes the query as a browser does.
    pub fn get_with(&self, route: &str, query: &[(&str, &str)]) -> Answer {
        let query = serde_urlencoded::to_string(query).unwrap();
        self.get(&format!("{route}?{query}"))
    }

    pub fn post(&self, route: &str, body: &Value) -> Answer {
        let body = body.to_string();
        let length = format!("Content-Length: {}\r\n", body.len());
        self.send(self.head("POST", route, &length) + &body)
    }

    /// Each of `headers` ends in CRLF.
    pub fn head(&self, method: &str, route: &str, headers: &str) -> String {
        let Self { port, token, .. } = self;
        format!(
            "{method} /{token}/{route} HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\nConnection: close\r\n{headers}\r\n"
        )
    }

    pub fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    pub fn send(&self, request: impl AsRef<[u8]>) -> Answer {
        let mut stream = self.connect();
        stream.write_all(request.as_ref()).unwrap();
        Answer::read(&mut BufReader::new(stream))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

pub struct Answer {
    pub status: u16,
    headers: Vec<(String, String)>,
    pub body: Vec<u8>,
    /// False if the server broke it off.
    pub is_whole: bool,
}

impl Answer {
    pub fn read(input: &mut impl BufRead) -> Self {
        let status_line = read_line(input);
        let status = status_line.split(' ').nth(1).expect("a status line");
        let mut answer = Self {
            status: status.parse().unwrap(),
            headers: Vec::new(),
            body: Vec::new(),
            is_whole: false,
        };
        while let Some((name, value)) = read_line(input).split_once(": ") {
            answer.headers.push((name.to_lowercase(), value.to_owned()));
        }

        let length = answer.header("content-length");
        answer.is_whole = match length.map(|length| length.parse().unwrap()) {
            Some(length) => read_exactly(input, length, &mut answer.body),
            None => read_chunks(input, &mut answer.body),
        };
        answer
    }

    /// `name` is in lower case.
    pub fn header(&self, name: &str) -> Option<&str> {
        let found = self.headers.iter().find(|(known, _)| known == name);
        found.map(|(_, value)| value.as_str())
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    /// The body of an answer that must be a success.
    #[track_caller]
    pub fn bytes(&self) -> &[u8] {
        assert_eq!(self.status, 200, "{}", self.text());
        assert!(self.is_whole, "the answer was broken off");
        &self.body
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_slice(self.bytes()).unwrap()
    }

    /// Checks that it is a refusal with this status, whose error says `cause`.
    #[track_caller]
    pub fn refused(&self, status: u16, cause: &str) -> Value {
        assert_eq!(self.status, status, "{}", self.text());
        let refusal: Value = serde_json::from_slice(&self.body).unwrap();
        crate::support::assert_contains(refusal["error"].as_str().unwrap(), cause);
        refusal
    }
}

/// Empty once the connection has ended.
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
