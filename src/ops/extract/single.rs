//! One entry as one file or stream, for `cat` and `extract -o FILE`.

use std::io::Write;

use super::content::Body;
use super::examine::{Outcome, examine};
use crate::archive::Entry;
use crate::archive::read::Reader;
use crate::asset::MemoryBudget;
use crate::error::{Result, Warning};
use crate::ops::Report;

/// An entry that has passed its checks, and is ready to be written.
pub struct SingleFile<'a> {
    pub entry: &'a Entry<'a>,
    body: Body,
    /// The entry's unpacked size.
    size: u64,
    /// What its conversion lacks.
    warnings: Vec<Warning>,
}

impl<'a> SingleFile<'a> {
    /// Reads and checks an entry.
    pub fn read(reader: &mut Reader<'_>, entry: &'a Entry<'a>) -> Result<Self> {
        let verified = reader.verify(&entry.blob());
        let original = verified.map_err(|error| error.with_entry(entry))?;
        Ok(Self::new(entry, original.size(), Body::Original(original)))
    }

    /// Reads an entry, and converts it if its format has a converter.
    ///
    /// Fails if that converter does not give one file, since the unconverted bytes would pass
    /// for its result.
    pub fn convert(reader: &mut Reader<'_>, entry: &'a Entry<'a>) -> Result<Self> {
        let blame = |error: crate::Error| error.with_entry(entry);
        let room = MemoryBudget::new();
        let examined = examine(reader, &entry.blob(), &room).map_err(blame)?;
        let size = examined.original.size();
        let mut conversion = match examined.outcome {
            Outcome::Converted(conversion) => conversion,
            Outcome::Failed(cause) => return Err(blame(cause)),
            Outcome::NoConverter => {
                return Ok(Self::new(entry, size, Body::Original(examined.original)));
            }
        };

        let converted = conversion.take_single().map_err(blame)?;
        let mut file = Self::new(entry, size, Body::Converted(converted));
        for warning in conversion.warnings {
            file.warnings.push(warning.with_name(entry.path_bytes()));
        }
        Ok(file)
    }

    fn new(entry: &'a Entry<'a>, size: u64, body: Body) -> Self {
        Self {
            entry,
            body,
            size,
            warnings: Vec::new(),
        }
    }

    /// Returns the extension of the converted file, or None if the entry is written as it is.
    pub fn converted_extension(&self) -> Option<&'static str> {
        match &self.body {
            Body::Original(_) => None,
            Body::Converted(converted) => Some(converted.extension()),
        }
    }

    /// Returns the report of a job that has written this file.
    pub fn report(&self) -> Report {
        let mut report = Report {
            warnings: self.warnings.clone(),
            ..Report::default()
        };
        report.count(self.size);
        report
    }

    /// Writes the content. An error means that the output is not whole.
    pub fn write_to(&self, reader: &mut Reader<'_>, out: &mut dyn Write) -> Result<()> {
        match &self.body {
            Body::Original(content) => reader.write_verified(self.entry, content, out),
            Body::Converted(converted) => converted.write_to(out),
        }
    }
}
