//! Extracts to a tar stream. Entries are decoded in parallel, and written in path order.

use std::io::{BufWriter, Write};

use super::Extraction;
use super::convert::Converter;
use super::files::{Body, OutputFile};
use super::options::ExtractOptions;
use crate::archive::Entry;
use crate::archive::read::{Reader, ReaderFactory};
use crate::error::{ErrorKind, Result};
use crate::ops::Report;
use crate::output::{OutputPlan, TarWriter};
use crate::util::budgets;
use crate::util::parallel::{ByteSemaphore, Permit};

/// Conversion makes a file up to about this many times larger.
const CONVERSION_GROWTH: u64 = 4;
const BUFFER_SIZE: usize = 256 << 10;

/// One file of the tar. Its header needs the size before the content is written.
struct Member {
    file: OutputFile,
    size: u64,
}

/// An entry that is ready to be appended.
enum Prepared<'a> {
    Plain(Member),
    Converted {
        converted: ConvertedEntry,
        /// Covers the memory that it takes beyond its estimate.
        _permit: Option<Permit<'a>>,
    },
    /// The conversion was too large to wait in memory, and is repeated when its turn comes.
    Postponed(&'a Converter),
}

/// What one entry converts to.
struct ConvertedEntry {
    members: Vec<Member>,
    /// The converter's warnings, or its failure.
    report: Box<Report>,
}

/// Writes the tar to `out`.
/// An entry that cannot be read is left out, and is a failure in the report.
pub fn run(extraction: Extraction<'_>, out: &mut dyn Write) -> Result<Report> {
    let options = extraction.options;
    let mut entries = extraction.entries.unique;
    // A tar keeps names apart that differ only in case, so they are sorted in with the others.
    if options.flatten || !extraction.entries.case_collisions.is_empty() {
        entries.extend(extraction.entries.case_collisions);
        entries.sort_by_cached_key(|entry| options.output_path(entry));
    }
    let sizes = entries.iter().map(|entry| entry.estimated_size());
    let progress = options.on_progress.start(sizes);

    let threads = extraction.archive.threads;
    let queue_size = budgets::TAR_QUEUE.min(budgets::TAR_QUEUE_PER_THREAD * threads.count() as u64);
    // A file that is too large to hold is decoded again by the one thread that writes, while the
    // others idle. So the limit grows with the number of threads.
    let readers = ReaderFactory::new(extraction.archive).with_in_memory_limit(queue_size / 2);
    let job = TarJob {
        readers: &readers,
        options,
        plan: extraction.entries.plan,
        converter: Converter::from_options(options),
        surplus: ByteSemaphore::within_process_limit(budgets::TAR_CONVERTED_QUEUE),
    };
    let mut stream = TarStream {
        job: &job,
        tar: TarWriter(BufWriter::with_capacity(BUFFER_SIZE, out)),
        reader: readers.reader(),
        report: extraction.entries.report,
    };

    let work = threads.in_order(&entries, |entry| job.memory_for(entry));
    let streamed = work.with_budget(queue_size).run_with(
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
        // The reader has closed the pipe, but earlier failures are still reported.
        Err(closed) if closed.kind() == ErrorKind::ClosedPipe => report.failures.push(closed),
        Err(error) => return Err(error),
    }
    Ok(report.sorted())
}

/// What all threads share.
struct TarJob<'a> {
    readers: &'a ReaderFactory<'a>,
    options: &'a ExtractOptions,
    plan: OutputPlan,
    converter: Option<Converter>,
    /// The memory for conversions that turn out larger than estimated.
    surplus: ByteSemaphore,
}

impl TarJob<'_> {
    /// Estimates the memory that an entry takes while it waits to be written.
    fn memory_for(&self, entry: &Entry<'_>) -> u64 {
        let blob = entry.blob();
        let held = self.readers.memory_for(&blob);
        if !self.options.convert {
            return held;
        }
        // The cap lets several large files convert at once. The rest comes from `surplus`.
        let converted = blob.estimated_size().saturating_mul(CONVERSION_GROWTH);
        converted.min(budgets::TAR_QUEUE_PER_THREAD).max(held)
    }

    fn prepare(&self, reader: &mut Reader<'_>, entry: &Entry<'_>) -> Result<Prepared<'_>> {
        let Some(converter) = &self.converter else {
            let content = reader.verify(&entry.blob())?;
            let size = content.size();
            let path = self.options.output_path(entry);
            let body = Body::Original(content);
            let file = OutputFile { path, body };
            return Ok(Prepared::Plain(Member { file, size }));
        };

        let converted = self.convert(converter, reader, entry)?;
        let excess = converted.memory().saturating_sub(self.memory_for(entry));
        let mut permit = None;
        if excess > 0 {
            // Blocking here could deadlock, if later entries hold the memory.
            permit = self.surplus.try_acquire(excess);
            if permit.is_none() {
                return Ok(Prepared::Postponed(converter));
            }
        }
        Ok(Prepared::Converted {
            converted,
            _permit: permit,
        })
    }

    fn convert(
        &self,
        converter: &Converter,
        reader: &mut Reader<'_>,
        entry: &Entry<'_>,
    ) -> Result<ConvertedEntry> {
        let path = self.options.output_path(entry);
        let mut report = Box::default();
        let converted = converter.files_for(reader, entry, path, &self.plan, &mut report)?;

        let mut members = Vec::new();
        for file in converted.files {
            let size = file.body.size()?;
            members.push(Member { file, size });
        }
        Ok(ConvertedEntry { members, report })
    }
}

impl ConvertedEntry {
    fn memory(&self) -> u64 {
        // Parsed game data does not know its size, so its JSON stands in for it.
        let memory_of = |member: &Member| {
            let estimate = member.size.saturating_mul(CONVERSION_GROWTH);
            member.file.body.memory().unwrap_or(estimate)
        };
        let sizes = self.members.iter().map(memory_of);
        sizes.fold(0, u64::saturating_add)
    }
}

/// The state of the one thread that writes the tar.
struct TarStream<'a, W> {
    job: &'a TarJob<'a>,
    tar: TarWriter<W>,
    /// Decodes the files that were too large to wait in memory.
    reader: Reader<'a>,
    report: Report,
}

impl<W: Write> TarStream<'_, W> {
    /// Appends the files of an entry.
    /// One that could not be prepared is left out, and the stream goes on.
    fn append_entry(&mut self, entry: &Entry<'_>, prepared: Result<Prepared<'_>>) -> Result<()> {
        match prepared {
            Ok(Prepared::Plain(member)) => self.append(entry, &member)?,
            Ok(Prepared::Converted { converted, _permit }) => self.append_all(entry, converted)?,
            Ok(Prepared::Postponed(converter)) => {
                match self.job.convert(converter, &mut self.reader, entry) {
                    Ok(converted) => self.append_all(entry, converted)?,
                    Err(failure) => self.report.failures.push(failure.with_entry(entry)),
                }
            }
            Err(failure) => self.report.failures.push(failure.with_entry(entry)),
        }
        Ok(())
    }

    fn append_all(&mut self, entry: &Entry<'_>, converted: ConvertedEntry) -> Result<()> {
        self.report.merge(*converted.report);
        for member in converted.members {
            self.append(entry, &member)?;
        }
        Ok(())
    }

    fn append(&mut self, entry: &Entry<'_>, member: &Member) -> Result<()> {
        let write_body = |out: &mut W| member.file.body.write_to(entry, &mut self.reader, out);
        self.tar
            .append(&member.file.path, member.size, write_body)?;
        self.report.add_file(member.size);
        Ok(())
    }
}
