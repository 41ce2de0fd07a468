//! The content that is written for an entry, once it has been read and checked.

use std::io::Write;

use super::convert::{Converted, Reservation};
use crate::archive::Entry;
use crate::archive::read::{Reader, VerifiedContent};
use crate::error::{Result, Warning};
use crate::ops::Report;
use crate::util::count::ByteCounter;

/// A file to write: its path in the output, and its content.
pub struct OutputFile {
    pub path: Vec<u8>,
    pub body: Body,
}

/// The content of an output file.
pub enum Body {
    /// The entry as it is in the archive.
    Original(VerifiedContent),
    Converted(Converted),
}

impl Body {
    /// Returns how many bytes of memory this holds, if that is known.
    pub fn memory(&self) -> Option<u64> {
        match self {
            Self::Original(VerifiedContent::InMemory(content)) => Some(content.len() as u64),
            Self::Original(VerifiedContent::Large { .. }) => Some(0),
            Self::Converted(converted) => converted.memory(),
        }
    }

    /// Returns the content, if all of it is in memory.
    pub fn as_bytes(&self) -> Option<&[u8]> {
        match self {
            Self::Original(VerifiedContent::InMemory(content)) => Some(content),
            Self::Original(VerifiedContent::Large { .. }) => None,
            Self::Converted(converted) => converted.as_bytes(),
        }
    }

    /// Returns how many bytes [`write_to`](Self::write_to) writes.
    pub fn size(&self) -> Result<u64> {
        match self {
            Self::Original(content) => Ok(content.size()),
            Self::Converted(converted) => {
                // The content may be generated while it is written, so it is counted and not kept.
                let mut counter = ByteCounter::default();
                converted.write_to(&mut counter)?;
                Ok(counter.count as u64)
            }
        }
    }

    /// Writes the content, which comes from `entry`. After an error the output is incomplete.
    pub fn write_to(
        &self,
        entry: &Entry<'_>,
        reader: &mut Reader<'_>,
        out: &mut dyn Write,
    ) -> Result<()> {
        match self {
            Self::Original(content) => reader.write_verified(entry, content, out),
            Self::Converted(converted) => converted.write_to(out),
        }
    }
}

/// The files that one entry converts to.
pub struct EntryFiles<'r> {
    pub files: Vec<OutputFile>,
    /// Covers their memory until it is dropped.
    pub _reservation: Reservation<'r>,
}

/// One entry that has passed its checks, ready for `cat` or `extract -o FILE` to write.
pub struct SingleFile<'a> {
    pub entry: &'a Entry<'a>,
    pub(super) body: Body,
    /// The entry's unpacked size.
    size: u64,
    /// The warnings of its conversion.
    pub(super) warnings: Vec<Warning>,
}

impl<'a> SingleFile<'a> {
    /// Reads and checks an entry.
    pub fn read(reader: &mut Reader<'_>, entry: &'a Entry<'a>) -> Result<Self> {
        let verified = reader.verify(&entry.blob());
        let original = verified.map_err(|error| error.with_entry(entry))?;
        Ok(Self::new(entry, original.size(), Body::Original(original)))
    }

    pub(super) fn new(entry: &'a Entry<'a>, size: u64, body: Body) -> Self {
        Self {
            entry,
            body,
            size,
            warnings: Vec::new(),
        }
    }

    /// Returns the report of a job that has written this file.
    pub fn report(&self) -> Report {
        let mut report = Report {
            warnings: self.warnings.clone(),
            ..Report::default()
        };
        report.add_file(self.size);
        report
    }

    /// Writes the content. After an error the output is incomplete.
    pub fn write_to(&self, reader: &mut Reader<'_>, out: &mut dyn Write) -> Result<()> {
        self.body.write_to(self.entry, reader, out)
    }
}
