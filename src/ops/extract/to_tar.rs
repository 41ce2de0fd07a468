//! Extraction to a tar stream: decoded in parallel, written in path order.

use std::io::{BufWriter, Write};

use super::content::{self, Body, Files, OutputFile};
use super::options::ExtractOptions;
use super::planned::Planned;
use crate::archive::Entry;
use crate::archive::read::{Reader, Readers};
use crate::asset::MemoryBudget;
use crate::error::{ErrorKind, Result};
use crate::ops::Report;
use crate::ops::place::Accepted;
use crate::output::Plan;
use crate::output::TarWriter;
use crate::util::budgets;
use crate::util::parallel::{ByteSemaphore, Permit};

/// Conversion makes a file up to about this many times larger.
const CONVERSION_GROWTH: u64 = 4;
const BUFFER_SIZE: usize = 256 << 10;

/// A file of the tar. Its header needs the size before the content.
struct Member {
    file: OutputFile,
    size: u64,
}

/// What a thread has made of one entry.
enum Prepared<'a> {
    Plain(Member),
    Converting {
        converted: Members,
        _surplus: Option<Permit<'a>>,
    },
    /// Its conversion had no room to wait, and is made again when its turn comes.
    Postponed,
}

/// What one entry converts to.
struct Members {
    members: Vec<Member>,
    /// The converter's warnings, or its failure.
    remarks: Box<Report>,
}

pub fn run(planned: Planned<'_>, out: &mut dyn Write) -> Result<Report> {
    let options = planned.options;
    let entries = in_output_order(planned.entries, options);
    let weights = entries.iter().map(|entry| entry.estimated_size());
    let progress = options.on_progress.start(weights);

    let threads = planned.archive.threads;
    let waiting = budgets::TAR_QUEUE.min(budgets::TAR_QUEUE_PER_THREAD * threads.count() as u64);
    // A file that is not held is decoded again by the one thread that writes. The more threads
    // there are, the more of them that would keep idle.
    let readers = Readers::new(planned.archive).holding(waiting / 2);
    let job = Job {
        readers: &readers,
        options,
        plan: planned.plan,
        room: MemoryBudget::new(),
        surplus: ByteSemaphore::at_most(budgets::TAR_CONVERTED_QUEUE),
    };
    let mut stream = Stream {
        job: &job,
        tar: TarWriter(BufWriter::with_capacity(BUFFER_SIZE, out)),
        reader: readers.reader(),
        report: planned.report,
    };

    let work = threads.in_order(&entries, |entry| job.memory_for(entry));
    let streamed = work.within(waiting).run_with(
        || readers.reader(),
        |reader, entry| job.prepare(reader, entry),
        |entry, prepared| {
            progress.advance(entry.estimated_size());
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

/// What all threads share.
struct Job<'a> {
    readers: &'a Readers<'a>,
    options: &'a ExtractOptions,
    plan: Plan,
    room: MemoryBudget,
    surplus: ByteSemaphore,
}

impl Job<'_> {
    /// About how much memory an entry takes while it waits.
    fn memory_for(&self, entry: &Entry<'_>) -> u64 {
        let blob = entry.blob();
        let held = self.readers.memory_for(&blob);
        if !self.options.convert {
            return held;
        }
        // The cap lets several large files convert at once. What they need beyond it is surplus.
        let converted = blob.estimated_size().saturating_mul(CONVERSION_GROWTH);
        converted.min(budgets::TAR_QUEUE_PER_THREAD).max(held)
    }

    fn prepare(&self, reader: &mut Reader<'_>, entry: &Entry<'_>) -> Result<Prepared<'_>> {
        if !self.options.convert {
            let content = reader.verify(&entry.blob())?;
            let size = content.size();
            let path = self.options.output_path(entry);
            let body = Body::Original(content);
            let file = OutputFile { path, body };
            return Ok(Prepared::Plain(Member { file, size }));
        }

        let converted = self.convert(reader, entry)?;
        let excess = converted.memory().saturating_sub(self.memory_for(entry));
        let mut surplus = None;
        if excess > 0 {
            // Waiting for room could be waiting for entries that are written after this one.
            surplus = self.surplus.try_take(excess);
            if surplus.is_none() {
                return Ok(Prepared::Postponed);
            }
        }
        Ok(Prepared::Converting {
            converted,
            _surplus: surplus,
        })
    }

    fn convert(&self, reader: &mut Reader<'_>, entry: &Entry<'_>) -> Result<Members> {
        let path = self.options.output_path(entry);
        let mut remarks = Box::default();
        let Files { files, reservation } =
            content::files_for(reader, entry, path, &self.plan, &self.room, &mut remarks)?;

        let mut members = Vec::new();
        for file in files {
            let size = file.body.size()?;
            members.push(Member { file, size });
        }
        drop(reservation);
        Ok(Members { members, remarks })
    }
}

impl Members {
    fn memory(&self) -> u64 {
        // Parsed game data does not know its size, so its JSON stands in for it.
        let memory_of = |member: &Member| {
            member
                .file
                .body
                .memory()
                .unwrap_or(member.size.saturating_mul(CONVERSION_GROWTH))
        };
        self.members
            .iter()
            .map(memory_of)
            .fold(0, u64::saturating_add)
    }
}

/// The writing end.
struct Stream<'a, W> {
    job: &'a Job<'a>,
    tar: TarWriter<W>,
    /// Decodes the files that were too large to wait in memory.
    reader: Reader<'a>,
    report: Report,
}

impl<W: Write> Stream<'_, W> {
    /// An entry that could not be prepared is left out, and the stream goes on.
    fn append_entry(&mut self, entry: &Entry<'_>, prepared: Result<Prepared<'_>>) -> Result<()> {
        match prepared {
            Ok(Prepared::Plain(member)) => self.append(entry, &member)?,
            Ok(Prepared::Converting {
                converted,
                _surplus,
            }) => self.append_all(entry, converted)?,
            Ok(Prepared::Postponed) => match self.job.convert(&mut self.reader, entry) {
                Ok(converted) => self.append_all(entry, converted)?,
                Err(failure) => self.report.failures.push(failure.with_entry(entry)),
            },
            Err(failure) => self.report.failures.push(failure.with_entry(entry)),
        }
        Ok(())
    }

    fn append_all(&mut self, entry: &Entry<'_>, converted: Members) -> Result<()> {
        self.report.merge(*converted.remarks);
        for member in converted.members {
            self.append(entry, &member)?;
        }
        Ok(())
    }

    fn append(&mut self, entry: &Entry<'_>, member: &Member) -> Result<()> {
        let write_body = |out: &mut W| match &member.file.body {
            Body::Converted(converted) => converted.write_to(out),
            Body::Original(content) => self.reader.write_verified(entry, content, out),
        };
        self.tar
            .append(&member.file.path, member.size, write_body)?;
        self.report.count(member.size);
        Ok(())
    }
}
