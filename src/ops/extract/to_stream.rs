//! Extracts to one tar or ZIP stream. Entries are decoded in parallel, and written in path order.

use std::io::{BufWriter, Write};
use std::marker::PhantomData;

use super::Extraction;
use super::convert::Converter;
use super::files::{Body, OutputFile};
use super::options::ExtractOptions;
use crate::archive::Entry;
use crate::archive::read::{Reader, ReaderFactory};
use crate::error::{Error, ErrorKind, Result};
use crate::ops::Report;
use crate::output::OutputPlan;
use crate::util::budgets;
use crate::util::parallel::{ByteSemaphore, Permit};

/// Conversion makes a file up to about this many times larger.
const CONVERSION_GROWTH: u64 = 4;
const BUFFER_SIZE: usize = 256 << 10;

/// The writer of an archive format that is written from front to back.
pub trait StreamFormat {
    /// The content of a file while it waits for its turn.
    type Content: Send;

    /// How many times the size of a file in memory is needed to [encode](Self::encode) it.
    const ENCODING_FACTOR: u64;

    /// Does the work for one file that any thread can do. Fails if the format cannot hold it.
    fn encode(path: &[u8], body: Body) -> Result<Self::Content>;

    /// Returns how many bytes of memory `content` holds, if that is known.
    fn memory(content: &Self::Content) -> Option<u64>;

    /// Appends a file that comes from `entry`.
    fn write_member(
        &mut self,
        member: &Member<Self::Content>,
        entry: &Entry<'_>,
        reader: &mut Reader<'_>,
    ) -> Result<()>;

    /// Writes the end of the archive, and flushes.
    fn write_end(self) -> Result<()>;
}

/// One file of the stream.
pub struct Member<C> {
    pub path: Vec<u8>,
    /// The unpacked size, which a tar needs before the content.
    pub size: u64,
    pub content: C,
}

/// What becomes of a stream when an entry cannot go into it, or the source's signature is wrong.
#[derive(Clone, Copy, PartialEq)]
pub enum OnDamage {
    /// The stream gets the other files, and its end.
    Continue,
    /// The stream breaks off, without its end.
    Abandon,
}

/// The result of extracting to a tar or a ZIP.
#[must_use = "the stream may be unfinished"]
pub struct StreamReport {
    pub report: Report,
    /// If this is false, the stream has broken off, and the failures of `report` say why.
    pub is_finished: bool,
}

/// An entry that is ready to be appended.
enum Prepared<'a, C> {
    Plain(Member<C>),
    Converted {
        converted: ConvertedEntry<C>,
        /// Covers the memory that it takes beyond its estimate.
        _permit: Option<Permit<'a>>,
    },
    /// The conversion was too large to wait in memory, and is repeated when its turn comes.
    Postponed(&'a Converter),
}

/// What one entry converts to.
struct ConvertedEntry<C> {
    members: Vec<Member<C>>,
    /// The converter's warnings, or its failure.
    report: Box<Report>,
}

/// Gives `out` a buffer, and makes it fail once the extraction is stopped.
pub fn buffered(out: &mut dyn Write, options: &ExtractOptions) -> impl Write {
    BufWriter::with_capacity(BUFFER_SIZE, options.stop.guard(out))
}

/// Writes all files and then the end of the archive.
///
/// The end comes only after the source's signature is checked, so that `on_damage` covers that too.
pub fn run<F: StreamFormat>(
    extraction: Extraction<'_>,
    entries: &[Entry<'_>],
    mut format: F,
    on_damage: OnDamage,
) -> Result<StreamReport> {
    let archive = extraction.archive;
    let job = || write_members(extraction, &mut format, on_damage);
    let checked = archive.beside_signature_check(entries, job, |streamed| !streamed.is_finished)?;

    let mut streamed = checked.value;
    if let Err(failure) = checked.signature {
        streamed.report.failures.push(failure);
        streamed.is_finished &= on_damage == OnDamage::Continue;
    }
    if streamed.is_finished
        && let Err(error) = format.write_end()
    {
        streamed.is_finished = false;
        record_interruption(error, &mut streamed.report)?;
    }
    Ok(streamed)
}

/// Adds a closed pipe or a stop to `report`, so that earlier failures are still reported. Fails
/// with any other error.
fn record_interruption(error: Error, report: &mut Report) -> Result<()> {
    if !matches!(error.kind(), ErrorKind::ClosedPipe | ErrorKind::Stopped) {
        return Err(error);
    }
    report.failures.push(error);
    Ok(())
}

/// Writes all files. The result counts as finished if only the end of the archive is missing.
fn write_members<F: StreamFormat>(
    extraction: Extraction<'_>,
    format: &mut F,
    on_damage: OnDamage,
) -> Result<StreamReport> {
    let options = extraction.options;
    let report = extraction.entries.report;
    if on_damage == OnDamage::Abandon && !report.failures.is_empty() {
        return Ok(StreamReport {
            report: report.sorted(),
            is_finished: false,
        });
    }

    let mut entries = extraction.entries.unique;
    // A stream keeps names apart that differ only in case, so they are sorted in with the others.
    if options.flatten || !extraction.entries.case_collisions.is_empty() {
        entries.extend(extraction.entries.case_collisions);
        entries.sort_by_cached_key(|entry| options.output_path(entry));
    }
    let sizes = entries.iter().map(|entry| entry.estimated_size());
    let progress = options.on_progress.start(sizes);

    let threads = extraction.archive.threads;
    let memory = options.memory();
    let queue_size = budgets::STREAM_QUEUE_PER_THREAD * threads.count() as u64;
    let queue_size = queue_size.min(memory.stream_queue);
    // A file that is too large to hold is decoded again by the one thread that writes, while the
    // others idle. So the limit grows with the number of threads.
    let readers = ReaderFactory::new(extraction.archive).with_in_memory_limit(queue_size / 2);
    let job = StreamJob {
        readers: &readers,
        options,
        plan: extraction.entries.plan,
        converter: Converter::from_options(options),
        surplus: ByteSemaphore::within_process_limit(memory.stream_converted_queue),
        format: PhantomData,
    };
    let mut stream = Stream {
        job: &job,
        format,
        reader: readers.reader(),
        report,
        on_damage,
        is_abandoned: false,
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
    let is_finished = streamed.is_ok();
    match streamed {
        Ok(()) => {}
        Err(failure) if stream.is_abandoned => report.failures.push(failure),
        Err(error) => record_interruption(error, &mut report)?,
    }
    Ok(StreamReport {
        report: report.sorted(),
        is_finished,
    })
}

/// What all threads share.
struct StreamJob<'a, F> {
    readers: &'a ReaderFactory<'a>,
    options: &'a ExtractOptions,
    plan: OutputPlan,
    converter: Option<Converter>,
    /// The memory for conversions that turn out larger than estimated.
    surplus: ByteSemaphore,
    /// A function type, because the threads share no value of `F`.
    format: PhantomData<fn(F)>,
}

impl<F: StreamFormat> StreamJob<'_, F> {
    /// Estimates the memory that an entry takes until it is written.
    fn memory_for(&self, entry: &Entry<'_>) -> u64 {
        let blob = entry.blob();
        let held = self.readers.memory_for(&blob) * F::ENCODING_FACTOR;
        if !self.options.convert {
            return held;
        }
        // The cap lets several large files convert at once. The rest comes from `surplus`.
        let converted = blob.estimated_size().saturating_mul(CONVERSION_GROWTH);
        converted.min(budgets::STREAM_QUEUE_PER_THREAD).max(held)
    }

    fn prepare(
        &self,
        reader: &mut Reader<'_>,
        entry: &Entry<'_>,
    ) -> Result<Prepared<'_, F::Content>> {
        self.options.stop.check()?;
        let Some(converter) = &self.converter else {
            let path = self.options.output_path(entry);
            let body = Body::Original(reader.verify(&entry.blob())?);
            return Self::encode(OutputFile { path, body }).map(Prepared::Plain);
        };

        let converted = self.convert(converter, reader, entry)?;
        let excess = Self::memory_of(&converted).saturating_sub(self.memory_for(entry));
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
    ) -> Result<ConvertedEntry<F::Content>> {
        let path = self.options.output_path(entry);
        let mut report = Box::default();
        let converted = converter.files_for(reader, entry, path, &self.plan, &mut report)?;

        let mut members = Vec::new();
        for file in converted.files {
            members.push(Self::encode(file)?);
        }
        Ok(ConvertedEntry { members, report })
    }

    fn encode(file: OutputFile) -> Result<Member<F::Content>> {
        Ok(Member {
            size: file.body.size()?,
            content: F::encode(&file.path, file.body)?,
            path: file.path,
        })
    }

    fn memory_of(converted: &ConvertedEntry<F::Content>) -> u64 {
        // Parsed game data does not know its size, so its JSON stands in for it.
        let memory_of = |member: &Member<F::Content>| {
            let estimate = member.size.saturating_mul(CONVERSION_GROWTH);
            F::memory(&member.content).unwrap_or(estimate)
        };
        let sizes = converted.members.iter().map(memory_of);
        sizes.fold(0, u64::saturating_add)
    }
}

/// The state of the one thread that writes.
struct Stream<'a, F> {
    job: &'a StreamJob<'a, F>,
    format: &'a mut F,
    /// Decodes the files that were too large to wait in memory.
    reader: Reader<'a>,
    report: Report,
    on_damage: OnDamage,
    /// Whether the error that ended the stream is that of an entry, and not of writing.
    is_abandoned: bool,
}

impl<F: StreamFormat> Stream<'_, F> {
    /// Appends the files of an entry.
    fn append_entry(
        &mut self,
        entry: &Entry<'_>,
        prepared: Result<Prepared<'_, F::Content>>,
    ) -> Result<()> {
        self.job.options.stop.check()?;
        match prepared {
            Ok(Prepared::Plain(member)) => self.append(entry, &member),
            Ok(Prepared::Converted { converted, _permit }) => self.append_all(entry, converted),
            Ok(Prepared::Postponed(converter)) => {
                match self.job.convert(converter, &mut self.reader, entry) {
                    Ok(converted) => self.append_all(entry, converted),
                    Err(failure) => self.leave_out(failure.with_entry(entry)),
                }
            }
            Err(failure) => self.leave_out(failure.with_entry(entry)),
        }
    }

    /// Reports an entry that could not be prepared, or ends the stream with its failure.
    fn leave_out(&mut self, failure: Error) -> Result<()> {
        if self.on_damage == OnDamage::Abandon {
            self.is_abandoned = true;
            return Err(failure);
        }
        self.report.failures.push(failure);
        Ok(())
    }

    fn append_all(
        &mut self,
        entry: &Entry<'_>,
        converted: ConvertedEntry<F::Content>,
    ) -> Result<()> {
        self.report.merge(*converted.report);
        for member in converted.members {
            self.append(entry, &member)?;
        }
        Ok(())
    }

    fn append(&mut self, entry: &Entry<'_>, member: &Member<F::Content>) -> Result<()> {
        self.format.write_member(member, entry, &mut self.reader)?;
        self.report.add_file(member.size);
        Ok(())
    }
}
