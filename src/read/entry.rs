//! The library's ways to read one entry.

use std::io::Write;

use super::reader::{Reader, Readers};
use super::volume::LastVolume;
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
        let blob = self.blob();
        reader.volume = LastVolume::resume(self.archive, &blob);

        // After a failure the volume is closed, so that the next read sees a repaired one.
        let value = read(&mut reader, &blob).map_err(|error| self.blame(error))?;
        reader.volume.suspend(self.archive);
        Ok(value)
    }
}
