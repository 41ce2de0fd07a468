//! Extraction to a tar stream: decoded in parallel, written in path order.

use std::io::{BufWriter, Write};

use super::content::{Conversion, Pieces};
use super::{ExtractOptions, Planned};
use crate::archive::{Archive, Entry};
use crate::convert::Converted;
use crate::error::{Error, Result};
use crate::ops::Report;
use crate::read::{Reader, Readers, Verified};
use crate::sink::tar::Tar;

/// How much decoded content may wait for its turn.
const WAITING: u64 = 32 << 20;
/// Conversion makes a file up to about this many times larger.
const CONVERSION_GROWTH: u64 = 4;

struct Member {
    path: Vec<u8>,
    body: Body,
    conversion_failure: Option<Error>,
}

enum Body {
    Plain(Verified),
    Converted(Converted, u64),
}

pub fn run(
    archive: &Archive,
    planned: Planned<'_, '_>,
    out: &mut dyn Write,
    options: &ExtractOptions,
) -> Result<Report> {
    // In a tar, names that differ in case are different names.
    let Planned {
        plan,
        free: mut entries,
        mut twins,
        mut report,
    } = planned;
    if !twins.is_empty() || options.flatten {
        entries.append(&mut twins);
        entries.sort_by_cached_key(|entry| {
            let mut path = Vec::new();
            options.output_path(entry, &mut path);
            path
        });
    }
    let progress = options
        .on_progress
        .start(entries.iter().map(|entry| entry.weight()));
    let readers = Readers::new(archive);
    let weight = |entry: &&Entry<'_>| match entry.blob().size {
        Some(size) if options.convert => size.saturating_mul(CONVERSION_GROWTH),
        size => size.unwrap_or(u64::MAX).min(readers.hold_limit),
    };
    let prepare = |reader: &mut Reader<'_>, entry: &&Entry<'_>| -> Result<Member> {
        let mut path = Vec::new();
        options.output_path(entry, &mut path);
        let Conversion { converted, failure } = if options.convert {
            Conversion::of(reader, entry, &plan, &mut path)?
        } else {
            Conversion::default()
        };
        let body = match converted {
            Some(converted) => {
                let mut size = 0;
                converted.write_to(Pieces(|piece: &[u8]| size += piece.len() as u64))?;
                Body::Converted(converted, size)
            }
            None => Body::Plain(reader.verify(&entry.blob())?),
        };
        Ok(Member {
            path,
            body,
            conversion_failure: failure,
        })
    };

    let (mut tar, mut reader) = (
        Tar(BufWriter::with_capacity(256 << 10, out)),
        readers.reader(),
    );
    let streamed = archive.threads.ordered(
        &entries,
        WAITING,
        weight,
        || readers.reader(),
        prepare,
        |entry, member| {
            progress.advance(entry.weight());
            match member {
                Ok(Member {
                    path,
                    body,
                    conversion_failure,
                }) => {
                    report.failures.extend(conversion_failure);
                    report.count(append(&mut tar, &path, body, entry, &mut reader)?);
                }
                Err(failure) => report.failures.push(entry.blame(failure)),
            }
            Ok(())
        },
    );
    match streamed.and_then(|()| tar.finish()) {
        // The reader has gone, but what failed before that still counts.
        Err(closed) if closed.kind() == crate::ErrorKind::ClosedPipe => {
            report.failures.push(closed)
        }
        other => other?,
    }
    Ok(report.sorted())
}

fn append(
    tar: &mut Tar<impl Write>,
    path: &[u8],
    body: Body,
    entry: &Entry<'_>,
    reader: &mut Reader<'_>,
) -> Result<u64> {
    let size = match &body {
        Body::Plain(Verified::Held(content)) => content.len() as u64,
        Body::Plain(Verified::Large { size }) | Body::Converted(_, size) => *size,
    };
    tar.append(path, size, |out| match body {
        Body::Plain(Verified::Held(content)) => Ok(out.write_all(&content)?),
        Body::Plain(Verified::Large { .. }) => {
            let streamed = reader.stream(&entry.blob(), &mut |piece| Ok(out.write_all(piece)?));
            streamed.map(drop).map_err(|error| entry.blame(error))
        }
        Body::Converted(converted, _) => converted.write_to(out),
    })?;
    Ok(size)
}
