//! Builds a response, and writes it to a connection within limits of time.

use std::io::{self, BufWriter, Write};
use std::time::Duration;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde::Serialize;

use super::StatusCode;
use super::connections::{AfterResponse, Connection, ConnectionGuard};

type WriteBody = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + Send>;
type CancelCheck = Box<dyn Fn() -> io::Result<()> + Send>;
type FollowUp = Box<dyn FnOnce() + Send>;

/// The Content-Security-Policy of the page, which may use only its own files and routes.
const PAGE_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self' blob: data:; media-src 'self' blob:; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
/// The policy of all other content, which can be viewed in a tab but runs and loads nothing.
const CONTENT_POLICY: &str = "default-src 'none'; sandbox; frame-ancestors 'none'";

const FILE_NAME_ESCAPES: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');

/// A client has [`TIME_LIMIT`] to accept each chunk of this size.
const CHUNK_SIZE: usize = 256 << 10;
const TIME_LIMIT: Duration = Duration::from_secs(60);
/// How long unread input is discarded before a connection is closed.
const LINGER_TIME: Duration = Duration::from_secs(1);
/// An estimate of the memory that a streamed body holds.
const STREAM_MEMORY: usize = 16 << 20;

/// The headers of every response. They forbid caching, because content may be confidential, and
/// keep the token out of `Referer`.
const COMMON_HEADERS: &str = "Cache-Control: no-store\r\n\
    X-Content-Type-Options: nosniff\r\n\
    Referrer-Policy: no-referrer\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\n";

/// A response that has not been sent yet.
pub struct Response {
    status: StatusCode,
    content_type: &'static str,
    policy: &'static str,
    disposition: Option<String>,
    location: Option<String>,
    body: Body,
    cancel_check: Option<CancelCheck>,
    follow_up: Option<FollowUp>,
}

enum Body {
    Bytes(Vec<u8>),
    Stream(WriteBody),
}

impl Response {
    /// Creates a response with `value` as JSON.
    pub fn json(value: &impl Serialize) -> Self {
        let text = serde_json::to_vec(value).expect("responses have only strings as keys");
        Self::content("application/json", text)
    }

    /// Creates a response with untrusted bytes. A browser runs no script in them.
    pub fn content(content_type: &'static str, bytes: Vec<u8>) -> Self {
        Self::new(content_type, Body::Bytes(bytes))
    }

    /// Creates a response whose body is too large to hold in memory.
    ///
    /// `write` runs on the connection's thread, as fast as the client reads. If it fails, the
    /// response is aborted, so that the client cannot mistake it for complete.
    pub fn stream(
        content_type: &'static str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()> + Send + 'static,
    ) -> Self {
        Self::new(content_type, Body::Stream(Box::new(write)))
    }

    /// Creates a response with one of the page's own files, which may run scripts.
    pub fn page(content_type: &'static str, text: &'static str) -> Self {
        Self {
            policy: PAGE_POLICY,
            ..Self::content(content_type, text.into())
        }
    }

    /// Creates a redirect to `address`.
    pub(super) fn redirect(address: String) -> Self {
        Self {
            status: StatusCode::SEE_OTHER,
            location: Some(address),
            ..Self::content("text/plain", Vec::new())
        }
    }

    fn new(content_type: &'static str, body: Body) -> Self {
        Self {
            status: StatusCode::OK,
            content_type,
            policy: CONTENT_POLICY,
            disposition: None,
            location: None,
            body,
            cancel_check: None,
            follow_up: None,
        }
    }

    pub(super) fn with_status(mut self, status: StatusCode) -> Self {
        self.status = status;
        self
    }

    /// Makes the browser save the body, under the last component of `path`.
    pub fn with_download_name(mut self, path: &[u8]) -> Self {
        let name = path.rsplit(|&byte| byte == b'/').next().unwrap_or(path);
        let name = String::from_utf8_lossy(name);
        let name = percent_encode(name.as_bytes(), FILE_NAME_ESCAPES);
        self.disposition = Some(format!("attachment; filename*=UTF-8''{name}"));
        self
    }

    /// Runs `check` after a streamed body, and aborts the response if it fails.
    pub fn with_final_check(
        mut self,
        check: impl FnOnce() -> io::Result<()> + Send + 'static,
    ) -> Self {
        if let Body::Stream(write) = self.body {
            self.body = Body::Stream(Box::new(move |out| {
                write(out)?;
                check()
            }));
        }
        self
    }

    /// Lets the client pause a streamed body for any time, and aborts it as soon as `check` fails.
    pub fn with_cancel_check(
        mut self,
        check: impl Fn() -> io::Result<()> + Send + 'static,
    ) -> Self {
        self.cancel_check = Some(Box::new(check));
        self
    }

    /// Runs `work` on the connection's thread once the response is sent or the client has gone.
    pub fn with_follow_up(mut self, work: impl FnOnce() + Send + 'static) -> Self {
        self.follow_up = Some(Box::new(work));
        self
    }

    /// Sends the response and runs its follow-up. Returns whether the connection can be reused.
    pub(super) fn send(
        mut self,
        requested: AfterResponse,
        guard: &ConnectionGuard<'_>,
    ) -> AfterResponse {
        let follow_up = self.follow_up.take();
        // A follow-up occupies this thread, so the client must use another connection.
        let after = match follow_up {
            Some(_) => AfterResponse::Close,
            None => requested,
        };

        let out = DeadlineWriter(guard.connection());
        let head = format_head(&self, after);
        let sent = match self.body {
            Body::Bytes(bytes) => {
                guard.with_unsent(bytes.len(), move || write_bytes(&head, &bytes, out))
            }
            Body::Stream(write) => {
                let body_out = StreamWriter {
                    out,
                    cancel_check: self.cancel_check.as_ref(),
                };
                guard.with_unsent(STREAM_MEMORY, || {
                    write_bytes(&head, &[], out)?;
                    write_stream(write, body_out)
                })
            }
        };

        if let Some(work) = follow_up {
            guard.connection().shutdown_write();
            work();
        }
        if sent.is_ok() {
            after
        } else {
            AfterResponse::Close
        }
    }

    /// Sends the response to a request that was not read to its end, and closes the connection.
    pub(super) fn send_and_close(self, mut connection: &Connection) {
        if let Body::Bytes(bytes) = &self.body {
            let head = format_head(&self, AfterResponse::Close);
            _ = write_bytes(&head, bytes, DeadlineWriter(connection));
        }

        // Closing with unread input resets the connection, and the client might lose the response.
        connection.shutdown_write();
        _ = connection.with_deadline(LINGER_TIME, move || {
            io::copy(&mut connection, &mut io::sink())
        });
    }
}

fn format_head(response: &Response, after: AfterResponse) -> String {
    let mut head = format!("HTTP/1.1 {}\r\n{COMMON_HEADERS}", response.status);
    head += &format!("Content-Type: {}\r\n", response.content_type);
    head += &format!("Content-Security-Policy: {}\r\n", response.policy);
    if let Some(disposition) = &response.disposition {
        head += &format!("Content-Disposition: {disposition}\r\n");
    }
    if let Some(location) = &response.location {
        head += &format!("Location: {location}\r\n");
    }
    match &response.body {
        Body::Bytes(bytes) => head += &format!("Content-Length: {}\r\n", bytes.len()),
        Body::Stream(_) => head += "Transfer-Encoding: chunked\r\n",
    }
    if after == AfterResponse::Close {
        head += "Connection: close\r\n";
    }
    head + "\r\n"
}

fn write_bytes(head: &str, body: &[u8], mut out: DeadlineWriter<'_>) -> io::Result<()> {
    out.write_all(head.as_bytes())?;
    out.write_all(body)
}

/// Writes a chunked body. Only the final, empty chunk tells the client that it is complete.
fn write_stream(write: WriteBody, mut out: StreamWriter<'_>) -> io::Result<()> {
    let mut chunks = BufWriter::with_capacity(CHUNK_SIZE, ChunkedWriter(out));
    if let Err(error) = write(&mut chunks) {
        // Dropping it would try to send the rest, perhaps to a client that has stalled.
        drop(chunks.into_parts());
        return Err(error);
    }
    chunks.flush()?;
    out.write_all(b"0\r\n\r\n")
}

/// Writes to a connection, with a new deadline for each chunk.
#[derive(Clone, Copy)]
struct DeadlineWriter<'a>(&'a Connection);

impl Write for DeadlineWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk = &bytes[..bytes.len().min(CHUNK_SIZE)];
        let mut connection = self.0;
        self.0
            .with_deadline(TIME_LIMIT, || connection.write_all(chunk))?;
        Ok(chunk.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes a streamed body. A cancel check takes the place of the deadlines.
#[derive(Clone, Copy)]
struct StreamWriter<'a> {
    out: DeadlineWriter<'a>,
    cancel_check: Option<&'a CancelCheck>,
}

impl Write for StreamWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let DeadlineWriter(connection) = self.out;
        match self.cancel_check {
            Some(check) => connection.write_while(&bytes[..bytes.len().min(CHUNK_SIZE)], check),
            None => self.out.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Frames each write for `Transfer-Encoding: chunked`.
struct ChunkedWriter<'a>(StreamWriter<'a>);

impl Write for ChunkedWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !bytes.is_empty() {
            let length = format!("{:x}\r\n", bytes.len());
            self.0.write_all(length.as_bytes())?;
            self.0.write_all(bytes)?;
            self.0.write_all(b"\r\n")?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
