//! Reads and parses one request, within limits of size and time.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;
use std::time::Duration;

use serde::de::DeserializeOwned;
use ureq_proto::http::Version;
use ureq_proto::http::header::{CONNECTION, CONTENT_LENGTH, TRANSFER_ENCODING};
use ureq_proto::parser::try_parse_request;

use super::auth::{Authorization, Authorizer, RequestHead};
use super::connections::{AfterResponse, Connection};
use super::{HttpError, Method, Response, StatusCode};

/// An authorized GET or POST request.
pub struct Request {
    pub method: Method,
    /// The part of the path that follows the token, such as `api/folder`.
    pub route: String,
    query: String,
    body: Vec<u8>,
    connection: Arc<Connection>,
}

impl Request {
    /// Deserializes the query string. Parameters that `T` does not know are ignored.
    pub fn query<T: DeserializeOwned>(&self) -> Result<T, HttpError> {
        serde_urlencoded::from_str(&self.query)
            .map_err(|cause| HttpError::bad_request(format!("bad query: {cause}")))
    }

    /// Returns whether the client has closed the connection. Call it from one thread at a time.
    pub fn is_abandoned(&self) -> bool {
        self.connection.is_closed_by_peer()
    }

    /// Deserializes the body as JSON.
    pub fn body<T: DeserializeOwned>(&self) -> Result<T, HttpError> {
        serde_json::from_slice(&self.body)
            .map_err(|cause| HttpError::bad_request(format!("bad body: {cause}")))
    }
}

/// The limit on the request line and headers. It is generous because a browser sends the cookies of
/// every other program on 127.0.0.1 to every port.
const MAX_HEAD: u64 = 64 << 10;
const MAX_HEADERS: usize = 100;
/// The limit on a body, which is enough to name each file of a folder of 100,000.
const MAX_BODY: u64 = 16 << 20;
/// How long a client has to begin a request, and then again to finish it.
const TIME_LIMIT: Duration = Duration::from_secs(10);

type Input<'a> = BufReader<&'a Connection>;

/// The result of waiting for a request.
pub enum Incoming {
    Request {
        request: Request,
        after: AfterResponse,
    },
    /// The request gets this error or redirect without reaching the handler. Its body may be
    /// unread, so the connection must be closed.
    Answered(Response),
    /// The client closed the connection, or left it idle for too long.
    Closed,
}

/// Waits for the next request on a connection, then reads and authorizes it.
pub fn read(
    connection: &Arc<Connection>,
    input: &mut Input<'_>,
    authorizer: &Authorizer,
) -> Incoming {
    let has_begun = || input.fill_buf().is_ok_and(|bytes| !bytes.is_empty());
    if !connection.with_deadline(TIME_LIMIT, has_begun) {
        return Incoming::Closed;
    }
    let read = connection.with_deadline(TIME_LIMIT, || read_request(connection, input, authorizer));
    read.unwrap_or_else(|error| Incoming::Answered(error.into()))
}

fn read_request(
    connection: &Arc<Connection>,
    input: &mut Input<'_>,
    authorizer: &Authorizer,
) -> Result<Incoming, HttpError> {
    let head = read_head(input)?;
    // Authorize first, so that an unknown client cannot make the server allocate a body.
    let route = match authorizer.authorize(&head)? {
        Authorization::Route(route) => route,
        Authorization::Redirect(url) => return Ok(Incoming::Answered(Response::redirect(url))),
    };
    if ![Method::GET, Method::POST].contains(head.method()) {
        let cause = "only GET and POST are answered";
        return Err(HttpError::new(StatusCode::NOT_IMPLEMENTED, cause));
    }

    let request = Request {
        method: head.method().clone(),
        route: route.to_owned(),
        query: head.uri().query().unwrap_or_default().to_owned(),
        body: read_body(input, body_length(&head)?)?,
        connection: Arc::clone(connection),
    };
    let after = after_response(&head);
    Ok(Incoming::Request { request, after })
}

fn read_head(input: &mut Input<'_>) -> Result<RequestHead, HttpError> {
    let mut limited = input.take(MAX_HEAD);
    let mut text = Vec::new();
    while !text.ends_with(b"\n\r\n") && !text.ends_with(b"\n\n") {
        if limited.limit() == 0 {
            let cause = format!("the request's head is over the limit of {MAX_HEAD} bytes");
            let status = StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE;
            return Err(HttpError::new(status, cause));
        }
        if limited.read_until(b'\n', &mut text).map_err(timed_out)? == 0 {
            return Err(malformed("it ends within its head"));
        }
    }

    match try_parse_request::<MAX_HEADERS>(&text) {
        Ok(Some((_, head))) if head.version() == Version::HTTP_11 => Ok(head),
        Ok(_) => Err(malformed("it is not HTTP/1.1")),
        Err(cause) => Err(malformed(cause)),
    }
}

fn body_length(head: &RequestHead) -> Result<u64, HttpError> {
    if head.headers().contains_key(TRANSFER_ENCODING) {
        let cause = "a body needs a Content-Length";
        return Err(HttpError::new(StatusCode::LENGTH_REQUIRED, cause));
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

fn read_body(input: &mut Input<'_>, length: u64) -> Result<Vec<u8>, HttpError> {
    if length > MAX_BODY {
        let cause = format!("the request's body is over the limit of {MAX_BODY} bytes");
        return Err(HttpError::new(StatusCode::PAYLOAD_TOO_LARGE, cause));
    }
    let mut body = Vec::new();
    let mut limited = input.take(length);
    limited.read_to_end(&mut body).map_err(timed_out)?;
    if limited.limit() > 0 {
        return Err(malformed("it ends within its body"));
    }
    Ok(body)
}

fn after_response(head: &RequestHead) -> AfterResponse {
    match head.headers().get(CONNECTION) {
        Some(value) if value.as_bytes().eq_ignore_ascii_case(b"close") => AfterResponse::Close,
        _ => AfterResponse::KeepAlive,
    }
}

fn malformed(cause: impl std::fmt::Display) -> HttpError {
    HttpError::bad_request(format!("bad request: {cause}"))
}

/// Reports a failed read as a timeout. After any other failure, no client is left to be told.
fn timed_out(_: io::Error) -> HttpError {
    let seconds = TIME_LIMIT.as_secs();
    let cause = format!("the request did not arrive within {seconds} seconds");
    HttpError::new(StatusCode::REQUEST_TIMEOUT, cause)
}
