//! Extraction to a tar stream: decoded in parallel, written in path order.

use std::io::{BufWriter, Write};

use super::content::{self, Body, OutputFile};
use super::options::ExtractOptions;
use super::planned::Planned;
use crate::archive::Entry;
use crate::error::{ErrorKind, Result};
use crate::ops::Report;
use crate::ops::place::Accepted;
use crate::read::{Reader, Readers, Verified};
use crate::sink::Plan;
use crate::sink::tar::Tar;

/// How much decoded content may wait for its turn.
const WAITING_BUDGET: u64 = 32 << 20;
/// Conversion makes a file up to about this many times larger.
const CONVERSION_GROWTH: u64 = 4;
const BUFFER_SIZE: usize = 256 << 10;

/// A file of the tar. Its header needs the size before the content.
struct Member {
    file: OutputFile,
    size: u64,
}

/// What a thread has made of one entry.
enum Prepared {
    Plain(Member),
    Converting {
        members: Vec<Member>,
        /// The converter's warnings, or its failure.
        remarks: Box<Report>,
    },
}

pub fn run(planned: Planned<'_>, out: &mut dyn Write) -> Result<Report> {
    let options = planned.options;
    let entries = in_output_order(planned.entries, options);
    let weights = entries.iter().map(|entry| entry.weight());
    let progress = options.on_progress.start(weights);
    let readers = Readers::new(planned.archive);
    let mut stream = Stream {
        tar: Tar(BufWriter::with_capacity(BUFFER_SIZE, out)),
        reader: readers.reader(),
        report: planned.report,
    };

    let weight = |entry: &&Entry<'_>| memory_for(entry, options, readers.hold_limit);
    let work = planned.archive.threads.in_order(&entries, weight);
    let streamed = work.within(WAITING_BUDGET).run_with(
        || readers.reader(),
        |reader, entry| prepare(reader, entry, options, &planned.plan),
        |entry, prepared| {
            progress.advance(entry.weight());
            stream.append_entry(entry, prepared)
        },
    );

    let mut report = stream.report;
    match streamed.and_then(|()| stream.tar.finish()) {
        Ok(()) => {}
        // The reader has gone, but what failed before that still counts.
        Err(closed) if closed.kind() == ErrorKind::ClosedPipe => report.failures.push(closed),
        Err(error) => return Err(error),
    }
    Ok(report.sorted())
}

/// In a tar, names that differ in case are different names, so twins are files like any other.
fn in_output_order<'a>(
    accepted: Accepted<&'a Entry<'a>>,
    options: &ExtractOptions,
) -> Vec<&'a Entry<'a>> {
    let mut entries = accepted.free;
    let is_in_order = accepted.twins.is_empty() && !options.flatten;
    if !is_in_order {
        entries.extend(accepted.twins);
        entries.sort_by_cached_key(|entry| options.output_path(entry));
    }
    entries
}

/// About how much memory an entry takes while it waits.
fn memory_for(entry: &Entry<'_>, options: &ExtractOptions, hold_limit: u64) -> u64 {
    match entry.blob().size {
        Some(size) if options.convert => size.saturating_mul(CONVERSION_GROWTH),
        Some(size) => size.min(hold_limit),
        None => hold_limit,
    }
}

fn prepare(
    reader: &mut Reader<'_>,
    entry: &Entry<'_>,
    options: &ExtractOptions,
    plan: &Plan,
) -> Result<Prepared> {
    let path = options.output_path(entry);
    if !options.convert {
        let content = reader.verify(&entry.blob())?;
        let size = content.size();
        let body = Body::Original(content);
        let file = OutputFile { path, body };
        return Ok(Prepared::Plain(Member { file, size }));
    }

    let mut remarks = Box::default();
    let mut members = Vec::new();
    for file in content::files_for(reader, entry, path, plan, &mut remarks)? {
        let size = file.body.size()?;
        members.push(Member { file, size });
    }
    Ok(Prepared::Converting { members, remarks })
}

/// The writing end.
struct Stream<'a, W> {
    tar: Tar<W>,
    /// Decodes the files that were too large to wait in memory.
    reader: Reader<'a>,
    report: Report,
}

impl<W: Write> Stream<'_, W> {
    /// An entry that could not be prepared is left out, and the stream goes on.
    fn append_entry(&mut self, entry: &Entry<'_>, prepared: Result<Prepared>) -> Result<()> {
        match prepared {
            Ok(Prepared::Plain(member)) => self.append(entry, &member)?,
            Ok(Prepared::Converting { members, remarks }) => {
                self.report.merge(*remarks);
                for member in members {
                    self.append(entry, &member)?;
                }
            }
            Err(failure) => self.report.failures.push(entry.blame(failure)),
        }
        Ok(())
    }

    fn append(&mut self, entry: &Entry<'_>, member: &Member) -> Result<()> {
        let write_body = |out: &mut W| match &member.file.body {
            Body::Converted(converted) => converted.write_to(out),
            Body::Original(Verified::Held(content)) => Ok(out.write_all(content)?),
            Body::Original(large) => self
                .reader
                .write_verified(&entry.blob(), large, out)
                .map_err(|error| entry.blame(error)),
        };
        self.tar
            .append(&member.file.path, member.size, write_body)?;
        self.report.count(member.size);
        Ok(())
    }
}
