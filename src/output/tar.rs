//! Writes a reproducible GNU tar stream: its bytes depend only on the paths and the contents.
//!
//! Only the headers of the `tar` crate are used. Its `Builder` pulls content from a reader and
//! takes native paths, whereas depack's decoders push their content and its paths are bytes.

use std::io::Write;

use tar::{EntryType, Header};

use crate::error::Result;

const BLOCK_SIZE: usize = 512;
/// The longest name that fits in a header.
const NAME_FIELD_SIZE: usize = 100;
/// What GNU tar calls the member that holds the next member's long name.
const LONG_NAME_MEMBER: &[u8] = b"././@LongLink";
const END_OF_ARCHIVE: [u8; 2 * BLOCK_SIZE] = [0; 2 * BLOCK_SIZE];
const FILE_MODE: u32 = 0o644;

/// Writes a tar archive to `W`.
pub struct TarWriter<W>(pub W);

impl<W: Write> TarWriter<W> {
    /// Appends a regular file. `content` must write exactly `size` bytes.
    pub fn append(
        &mut self,
        path: &[u8],
        size: u64,
        content: impl FnOnce(&mut W) -> Result<()>,
    ) -> Result<()> {
        let mut name = path;
        if path.len() > NAME_FIELD_SIZE {
            self.write_long_name(path)?;
            name = &path[..NAME_FIELD_SIZE];
        }
        self.write_header(EntryType::Regular, name, size)?;
        content(&mut self.0)?;
        self.pad_to_block(size)
    }

    /// Writes the end marker, and flushes.
    pub fn finish(mut self) -> Result<()> {
        self.0.write_all(&END_OF_ARCHIVE)?;
        Ok(self.0.flush()?)
    }

    fn write_long_name(&mut self, path: &[u8]) -> Result<()> {
        let terminated = [path, b"\0"].concat();
        let size = terminated.len() as u64;
        self.write_header(EntryType::GNULongName, LONG_NAME_MEMBER, size)?;
        self.0.write_all(&terminated)?;
        self.pad_to_block(size)
    }

    fn write_header(&mut self, kind: EntryType, name: &[u8], size: u64) -> Result<()> {
        let mut header = Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name);
        header.set_entry_type(kind);
        header.set_size(size);
        header.set_mode(FILE_MODE);
        header.set_uid(0);
        header.set_gid(0);
        header.set_mtime(0);
        header.set_cksum();
        Ok(self.0.write_all(header.as_bytes())?)
    }

    /// Fills the last block of content that has `size` bytes.
    fn pad_to_block(&mut self, size: u64) -> Result<()> {
        let used = (size % BLOCK_SIZE as u64) as usize;
        if used > 0 {
            self.0.write_all(&[0; BLOCK_SIZE][used..])?;
        }
        Ok(())
    }
}
