//! Writing one answer, at the client's pace but within limits of time.

use std::io::{self, BufWriter, Write};
use std::time::Duration;

use super::clients::{Client, Seat};
use super::response::{Body, Response, Writing};
use crate::browse::site::Site;

/// A client has [`TIME_LIMIT`] to take each piece of this size.
const PIECE: usize = 256 << 10;
const TIME_LIMIT: Duration = Duration::from_secs(60);
const TIME_TO_HANG_UP: Duration = Duration::from_secs(1);
/// What a stream is taken to keep in memory.
const STREAM_WEIGHT: usize = 16 << 20;

/// Nothing is stored, since content may come from an encrypted archive, and the token leaks nowhere.
const ALWAYS: &str = "Cache-Control: no-store\r\n\
    X-Content-Type-Options: nosniff\r\n\
    Referrer-Policy: no-referrer\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\n";

/// What happens on a connection after an answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Next {
    Request,
    Close,
}

pub fn answer(mut response: Response, wanted: Next, site: &Site<'_>, seat: &Seat<'_>) -> Next {
    let afterwards = response.afterwards.take();
    // The work takes this thread, so the client must ask on another connection.
    let next = match afterwards {
        Some(_) => Next::Close,
        None => wanted,
    };

    let mut out = Paced(seat.client());
    let head = head(&response, next);
    let sent = match response.body {
        Body::Whole(bytes) => seat.holding(bytes.len(), move || whole(&head, &bytes, &mut out)),
        Body::Stream(write) => seat.holding(STREAM_WEIGHT, || stream(&head, write, site, out)),
    };

    if let Some(work) = afterwards {
        seat.client().end_output();
        work(site);
    }
    if sent.is_ok() { next } else { Next::Close }
}

/// Answers a request that was not read to its end, and ends the connection.
pub fn last_answer(response: Response, mut client: &Client) {
    if let Body::Whole(bytes) = &response.body {
        _ = whole(&head(&response, Next::Close), bytes, &mut Paced(client));
    }

    // Closing with unread input resets the connection, which may cost the client the answer.
    client.end_output();
    _ = client.wait_at_most(TIME_TO_HANG_UP, move || {
        io::copy(&mut client, &mut io::sink())
    });
}

fn head(response: &Response, next: Next) -> String {
    let mut head = format!("HTTP/1.1 {}\r\n{ALWAYS}", response.status);
    head += &format!("Content-Type: {}\r\n", response.content_type);
    head += &format!("Content-Security-Policy: {}\r\n", response.policy);
    if let Some(disposition) = &response.disposition {
        head += &format!("Content-Disposition: {disposition}\r\n");
    }
    if let Some(location) = &response.location {
        head += &format!("Location: {location}\r\n");
    }
    match &response.body {
        Body::Whole(bytes) => head += &format!("Content-Length: {}\r\n", bytes.len()),
        Body::Stream(_) => head += "Transfer-Encoding: chunked\r\n",
    }
    if next == Next::Close {
        head += "Connection: close\r\n";
    }
    head + "\r\n"
}

fn whole(head: &str, body: &[u8], out: &mut Paced<'_>) -> io::Result<()> {
    out.write_all(head.as_bytes())?;
    out.write_all(body)
}

/// Only the last, empty chunk tells the client that it has everything.
fn stream(head: &str, write: Writing, site: &Site<'_>, mut out: Paced<'_>) -> io::Result<()> {
    out.write_all(head.as_bytes())?;

    let mut chunks = BufWriter::with_capacity(PIECE, Chunked(out));
    if let Err(error) = write(site, &mut chunks) {
        // Dropping it would try to send the rest, perhaps to a client that has stalled.
        drop(chunks.into_parts());
        return Err(io::Error::other(error));
    }
    chunks.flush()?;
    out.write_all(b"0\r\n\r\n")
}

#[derive(Clone, Copy)]
struct Paced<'a>(&'a Client);

impl Write for Paced<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = &bytes[..bytes.len().min(PIECE)];
        let mut client = self.0;
        self.0
            .wait_at_most(TIME_LIMIT, || client.write_all(piece))?;
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Chunked<'a>(Paced<'a>);

impl Write for Chunked<'_> {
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
