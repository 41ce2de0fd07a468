//! Writes the files of an extraction as a ZIP archive.

use std::io::Write;

use super::files::Body;
use super::to_stream::{Member, StreamFormat};
use crate::archive::Entry;
use crate::archive::read::Reader;
use crate::error::Result;
use crate::output::{Deflated, ZipWriter};
use crate::util::name;

/// The content of a file that waits for its turn in a ZIP.
pub enum ZipContent {
    Deflated(Deflated),
    /// It does not fit in memory, so the thread that writes compresses it.
    Streamed(Body),
}

impl<W: Write> StreamFormat for ZipWriter<W> {
    type Content = ZipContent;

    /// The content and its compressed form are in memory together.
    const ENCODING_FACTOR: u64 = 2;

    fn encode(path: &[u8], body: Body) -> Result<ZipContent> {
        name::check_portable(path)?;
        // Compressing in one call fails only if memory is short, and streaming needs little.
        Ok(match body.as_bytes().map(Deflated::new) {
            Some(Ok(deflated)) => ZipContent::Deflated(deflated),
            Some(Err(_)) | None => ZipContent::Streamed(body),
        })
    }

    fn memory(content: &ZipContent) -> Option<u64> {
        match content {
            ZipContent::Deflated(deflated) => Some(deflated.memory()),
            ZipContent::Streamed(body) => body.memory(),
        }
    }

    fn write_member(
        &mut self,
        member: &Member<ZipContent>,
        entry: &Entry<'_>,
        reader: &mut Reader<'_>,
    ) -> Result<()> {
        match &member.content {
            ZipContent::Deflated(deflated) => self.append(&member.path, deflated),
            ZipContent::Streamed(body) => {
                self.append_streamed(&member.path, |out| body.write_to(entry, reader, out))
            }
        }
    }

    fn write_end(self) -> Result<()> {
        self.finish()
    }
}
