//! Starts `depack browse`, and asks it what the page would.
//!
//! It runs in the [stopwatch](crate::stopwatch)'s small copy, so that the peak memory is the server's.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use wait4::Wait4;

use crate::job::Visit;
use crate::manifest::Manifest;
use crate::stopwatch::Sample;

pub const PAGE: usize = 200;
pub const THUMBNAIL_SIDE: u32 = 128;
/// As many as a browser opens to one server.
const CONNECTIONS: usize = 6;

/// Routes with their queries.
#[derive(Deserialize, Serialize)]
pub struct Plan {
    /// Asked first, one after another. Their answers are dropped.
    earlier: Vec<String>,
    /// Whether the time counts from the program's start, or only from the end of the earlier ones.
    counts_from_start: bool,
    /// Each gives a line of standard output.
    timed: Vec<String>,
}

impl Plan {
    pub fn new(visit: Visit, manifest: &Manifest, scale: f64) -> Plan {
        let folder = |path, offset| format!("api/folder?path={path}&offset={offset}&limit={PAGE}");
        let search = |text: &str| format!("api/search?q={}&limit={PAGE}", text.replace(' ', "+"));

        let first_folder = format!("api/folder?early=true&limit={PAGE}");
        let mut earlier = vec!["api/source".to_owned(), first_folder];
        let timed = match visit {
            Visit::FirstFolder => earlier.split_off(1),
            Visit::Folder { path, offset } => vec![folder(path, offset_at(offset, scale))],
            Visit::Words(text) | Visit::Glob(text) => {
                // While someone reaches for the keyboard, the server gets ready to search.
                earlier.push(search("something else"));
                vec![search(text)]
            }
            Visit::Previews => {
                let paths = manifest.records().iter().map(|record| &record.path);
                let thumbnail = |path| format!("thumb?path={path}&size={THUMBNAIL_SIDE}");
                paths.map(thumbnail).collect()
            }
        };
        Plan {
            earlier,
            counts_from_start: matches!(visit, Visit::FirstFolder),
            timed,
        }
    }

    pub fn follow(&self, command: &mut Command) -> Result<Sample> {
        let started = Instant::now();
        let mut server = command.stdout(Stdio::piped()).spawn()?;
        let seconds = self.time(&mut server, started);
        server.kill()?;
        let used = server.wait4()?;
        Ok(Sample {
            seconds: seconds?,
            peak_bytes: Some(used.rusage.maxrss),
            // It would serve for ever, so answering is its success.
            exit_status: Some(0),
            ..Sample::default()
        })
    }

    fn time(&self, server: &mut Child, mut started: Instant) -> Result<f64> {
        let site = Site::announced_by(server)?;
        for route in &self.earlier {
            site.get(route)?;
        }
        if !self.counts_from_start {
            started = Instant::now();
        }
        let lines = site.lines_for(&self.timed)?;
        let seconds = started.elapsed().as_secs_f64();

        writeln!(io::stdout(), "{}", lines.join("\n"))?;
        Ok(seconds)
    }
}

pub fn offset_at(offset: usize, scale: f64) -> usize {
    (offset as f64 * scale) as usize
}

struct Site {
    host: String,
    /// With a slash after it.
    token: String,
}

impl Site {
    fn announced_by(server: &mut Child) -> Result<Site> {
        let mut line = String::new();
        let stdout = server.stdout.as_mut().context("expected a pipe")?;
        BufReader::new(stdout).read_line(&mut line)?;

        let address = line.trim_end().strip_prefix("http://");
        let parts = address.and_then(|address| address.split_once('/'));
        let (host, token) = parts.context("it printed no address")?;
        Ok(Site {
            host: host.to_owned(),
            token: token.to_owned(),
        })
    }

    /// A line for each route, in their order.
    fn lines_for(&self, routes: &[String]) -> Result<Vec<String>> {
        let ask_in_turn = |share: &[String]| -> Result<Vec<String>> {
            share
                .iter()
                .map(|route| line_of(self.get(route)?))
                .collect()
        };
        thread::scope(|scope| {
            let shares = routes.chunks(routes.len().div_ceil(CONNECTIONS));
            let spawn = |share| scope.spawn(move || ask_in_turn(share));
            let connections: Vec<_> = shares.map(spawn).collect();

            let mut lines = Vec::new();
            for connection in connections {
                lines.extend(connection.join().expect("asking does not panic")?);
            }
            Ok(lines)
        })
    }

    fn get(&self, route: &str) -> Result<Vec<u8>> {
        let Site { host, token } = self;
        let request =
            format!("GET /{token}{route} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n\r\n");
        let mut stream = TcpStream::connect(host)?;
        stream.write_all(request.as_bytes())?;
        let mut answer = Vec::new();
        stream.read_to_end(&mut answer)?;

        ensure!(
            answer.starts_with(b"HTTP/1.1 200"),
            "{route}: {}",
            String::from_utf8_lossy(&answer)
        );
        let head = memchr::memmem::find(&answer, b"\r\n\r\n").context("the head has no end")?;
        Ok(answer.split_off(head + 4))
    }
}

/// JSON as it is, and a picture as its width, its height and a checksum of its pixels.
fn line_of(body: Vec<u8>) -> Result<String> {
    if body.starts_with(b"{") {
        return Ok(String::from_utf8(body)?);
    }
    let mut reader = png::Decoder::new(io::Cursor::new(body)).read_info()?;
    let size = reader.output_buffer_size().context("a huge picture")?;
    let mut pixels = vec![0; size];
    let frame = reader.next_frame(&mut pixels)?;
    let checksum = crc32fast::hash(&pixels);
    Ok(format!("{} {} {checksum}", frame.width, frame.height))
}
