//! Writes the files of an extraction as a tar archive.

use std::io::Write;

use super::files::Body;
use super::to_stream::{Member, StreamFormat};
use crate::archive::Entry;
use crate::archive::read::Reader;
use crate::error::Result;
use crate::output::TarWriter;

impl<W: Write> StreamFormat for TarWriter<W> {
    type Content = Body;

    const ENCODING_FACTOR: u64 = 1;

    fn encode(_path: &[u8], body: Body) -> Result<Body> {
        Ok(body)
    }

    fn memory(body: &Body) -> Option<u64> {
        body.memory()
    }

    fn write_member(
        &mut self,
        member: &Member<Body>,
        entry: &Entry<'_>,
        reader: &mut Reader<'_>,
    ) -> Result<()> {
        let write_body = |out: &mut W| member.content.write_to(entry, reader, out);
        self.append(&member.path, member.size, write_body)
    }

    fn write_end(self) -> Result<()> {
        self.finish()
    }
}
