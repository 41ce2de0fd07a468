//! A GNU tar stream whose bytes depend on nothing but the paths and contents.
//!
//! `tar::Builder` pulls content from a reader and takes names as this system's paths. Decoders push,
//! and names are bytes, so only the crate's headers are used.

use std::io::Write;

use tar::{EntryType, Header};

use crate::error::Result;

const BLOCK: u64 = 512;
const NAME_FIELD: usize = 100;

pub struct Tar<W>(pub W);

impl<W: Write> Tar<W> {
    /// `content` must write exactly `size` bytes.
    pub fn append(
        &mut self,
        path: &[u8],
        size: u64,
        content: impl FnOnce(&mut W) -> Result<()>,
    ) -> Result<()> {
        if path.len() > NAME_FIELD {
            let name = [path, &[0]].concat();
            self.member(
                EntryType::GNULongName,
                b"././@LongLink",
                name.len() as u64,
                |out| Ok(out.write_all(&name)?),
            )?;
        }
        self.member(
            EntryType::Regular,
            &path[..path.len().min(NAME_FIELD)],
            size,
            content,
        )
    }

    pub fn finish(mut self) -> Result<()> {
        self.0.write_all(&[0; 2 * BLOCK as usize])?;
        Ok(self.0.flush()?)
    }

    fn member(
        &mut self,
        kind: EntryType,
        name: &[u8],
        size: u64,
        body: impl FnOnce(&mut W) -> Result<()>,
    ) -> Result<()> {
        let mut header = Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name);
        header.set_entry_type(kind);
        header.set_size(size);
        header.set_mode(0o644);
        header.set_uid(0);
        header.set_gid(0);
        header.set_mtime(0);
        header.set_cksum();
        self.0.write_all(header.as_bytes())?;
        body(&mut self.0)?;
        Ok(self
            .0
            .write_all(&[0; BLOCK as usize][..(size.wrapping_neg() % BLOCK) as usize])?)
    }
}
