//! The library's ways to read one entry.

use std::io::Write;

use super::reader::{Reader, Readers};
use crate::archive::Entry;
use crate::error::Result;
use crate::format::Blob;

impl Entry<'_> {
    /// The whole content, checked against its size and checksum.
    ///
    /// ```
    /// let archive = depack::Archive::open("fixtures/demo")?;
    /// let credits = archive.find("gui/credits.txt")?.read()?;
    /// assert!(credits.starts_with(b"Demo install"));
    /// # Ok::<(), depack::Error>(())
    /// ```
    pub fn read(&self) -> Result<Vec<u8>> {
        self.with_reader(|reader, blob| reader.load(blob))
    }

    /// Writes the content in bounded memory, and returns its size.
    ///
    /// Nothing is written before all of it has passed its checks, so a large file is decoded twice.
    pub fn copy_to(&self, mut out: impl Write) -> Result<u64> {
        self.with_reader(|reader, blob| {
            let content = reader.verify(blob)?;
            reader.write_verified(blob, &content, &mut out)?;
            Ok(content.size())
        })
    }

    fn with_reader<T>(&self, read: impl FnOnce(&mut Reader<'_>, &Blob) -> Result<T>) -> Result<T> {
        let readers = Readers::new(self.archive);
        let mut reader = readers.reader();
        read(&mut reader, &self.blob()).map_err(|error| self.blame(error))
    }
}
