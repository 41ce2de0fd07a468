//! The library's ways to read one entry.

use std::io::Write;

use super::reader::{Reader, Readers};
use super::volume::LastVolume;
use crate::archive::Entry;
use crate::error::Result;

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
        self.with_reader(|reader| {
            reader
                .load(&self.blob())
                .map_err(|error| error.with_entry(self))
        })
    }

    /// Writes the content in bounded memory, and returns its size.
    ///
    /// Nothing is written before all of it has passed its checks, so a large file is decoded twice.
    /// If its volume changes meanwhile, this fails before the first byte that differs.
    pub fn copy_to(&self, mut out: impl Write) -> Result<u64> {
        self.with_reader(|reader| {
            let content = reader
                .verify(&self.blob())
                .map_err(|error| error.with_entry(self))?;
            reader.write_verified(self, &content, &mut out)?;
            Ok(content.size())
        })
    }

    fn with_reader<T>(&self, read: impl FnOnce(&mut Reader<'_>) -> Result<T>) -> Result<T> {
        let readers = Readers::new(self.archive);
        let mut reader = readers.reader();
        reader.volume = LastVolume::resume(self.archive, &self.blob());

        // After a failure the volume is closed, so that the next read sees a repaired one.
        let value = read(&mut reader)?;
        reader.volume.suspend(self.archive);
        Ok(value)
    }
}
