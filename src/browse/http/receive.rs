//! Reading one request, within limits of size and time.

use std::io::{self, BufRead, BufReader, Read};
use std::time::Duration;

use ureq_proto::http::Version;
use ureq_proto::http::header::{CONNECTION, CONTENT_LENGTH, TRANSFER_ENCODING};
use ureq_proto::parser::try_parse_request;

use super::guard::{Admission, Guard, Head};
use super::send::Next;
use super::{Client, Method, Refusal, Request, StatusCode};

/// Other programs on 127.0.0.1 may have left many cookies, which the browser sends to every port.
const MAX_HEAD: u64 = 64 << 10;
const MAX_HEADERS: usize = 100;
/// Enough to name each file of a folder of 100,000.
const MAX_BODY: u64 = 16 << 20;
/// For a request to begin, and again for all of it to arrive.
const TIME_LIMIT: Duration = Duration::from_secs(10);

type Input<'a> = BufReader<&'a Client>;

pub enum Received {
    Request {
        request: Request,
        next: Next,
    },
    Refused(Refusal),
    /// The client is to be sent to this address.
    Redirected(String),
    /// The client has gone, or has no more to ask.
    Nothing,
}

pub fn request(input: &mut Input<'_>, guard: &Guard) -> Received {
    let client = *input.get_ref();
    let has_begun = || input.fill_buf().is_ok_and(|bytes| !bytes.is_empty());
    if !client.wait_at_most(TIME_LIMIT, has_begun) {
        return Received::Nothing;
    }
    let read = client.wait_at_most(TIME_LIMIT, || read_request(input, guard));
    read.unwrap_or_else(Received::Refused)
}

fn read_request(input: &mut Input<'_>, guard: &Guard) -> Result<Received, Refusal> {
    let head = read_head(input)?;
    // Before the body, so that a stranger gets no memory for one.
    let route = match guard.admit(&head)? {
        Admission::Route(route) => route,
        Admission::Redirect(address) => return Ok(Received::Redirected(address)),
    };
    if ![Method::GET, Method::POST].contains(head.method()) {
        let cause = "only GET and POST are answered";
        return Err(Refusal::new(StatusCode::NOT_IMPLEMENTED, cause));
    }

    let request = Request {
        method: head.method().clone(),
        route: route.to_owned(),
        query: head.uri().query().unwrap_or_default().to_owned(),
        body: read_body(input, body_length(&head)?)?,
    };
    let next = what_follows(&head);
    Ok(Received::Request { request, next })
}

fn read_head(input: &mut Input<'_>) -> Result<Head, Refusal> {
    let mut limited = input.take(MAX_HEAD);
    let mut text = Vec::new();
    while !text.ends_with(b"\n\r\n") && !text.ends_with(b"\n\n") {
        if limited.limit() == 0 {
            let cause = format!("the request's head is over the limit of {MAX_HEAD} bytes");
            let status = StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE;
            return Err(Refusal::new(status, cause));
        }
        if limited.read_until(b'\n', &mut text).map_err(too_slow)? == 0 {
            return Err(malformed("it ends within its head"));
        }
    }

    match try_parse_request::<MAX_HEADERS>(&text) {
        Ok(Some((_, head))) if head.version() == Version::HTTP_11 => Ok(head),
        Ok(_) => Err(malformed("it is not HTTP/1.1")),
        Err(cause) => Err(malformed(cause)),
    }
}

fn body_length(head: &Head) -> Result<u64, Refusal> {
    if head.headers().contains_key(TRANSFER_ENCODING) {
        let cause = "a body needs a Content-Length";
        return Err(Refusal::new(StatusCode::LENGTH_REQUIRED, cause));
    }
    let mut lengths = head.headers().get_all(CONTENT_LENGTH).iter();
    let Some(first) = lengths.next() else {
        return Ok(0);
    };
    let length = first.to_str().ok().and_then(|text| text.parse().ok());
    match length {
        Some(length) if lengths.next().is_none() => Ok(length),
        _ => Err(malformed("its Content-Length is not one number")),
    }
}

fn read_body(input: &mut Input<'_>, length: u64) -> Result<Vec<u8>, Refusal> {
    if length > MAX_BODY {
        let cause = format!("the request's body is over the limit of {MAX_BODY} bytes");
        return Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, cause));
    }
    let mut body = Vec::new();
    let mut limited = input.take(length);
    limited.read_to_end(&mut body).map_err(too_slow)?;
    if limited.limit() > 0 {
        return Err(malformed("it ends within its body"));
    }
    Ok(body)
}

fn what_follows(head: &Head) -> Next {
    match head.headers().get(CONNECTION) {
        Some(wish) if wish.as_bytes().eq_ignore_ascii_case(b"close") => Next::Close,
        _ => Next::Request,
    }
}

fn malformed(cause: impl std::fmt::Display) -> Refusal {
    Refusal::new(StatusCode::BAD_REQUEST, format!("bad request: {cause}"))
}

/// After any other failure to read, nobody is left to hear of it.
fn too_slow(_: io::Error) -> Refusal {
    let seconds = TIME_LIMIT.as_secs();
    let cause = format!("the request did not arrive within {seconds} seconds");
    Refusal::new(StatusCode::REQUEST_TIMEOUT, cause)
}
