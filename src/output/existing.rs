//! What already has the name of an output.

use std::ffi::OsStr;
use std::fs::File;
use std::io;

use super::folder::Folder;

/// What a path in the destination leads to.
pub enum Found {
    /// No file is there. If a folder is, or the path is unusable, writing to it says so.
    Nothing,
    File(Existing),
    /// A link, a pipe or a device.
    Special,
    /// Something that cannot be opened for reading.
    Unreadable(io::Error),
}

/// A regular file that is in the destination already, opened for reading.
pub struct Existing {
    pub file: File,
    pub size: u64,
}

impl Folder {
    /// Opens what has this name, without following a link. A free name costs one system call.
    pub(super) fn find(&self, name: &OsStr) -> io::Result<Found> {
        let file = match self.open_file(name) {
            Ok(file) => file,
            Err(cause) => return Ok(self.classify_unopened(name, cause)),
        };
        self.refuse_short_name(name)?;

        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Ok(Found::Nothing);
        }
        if !metadata.is_file() {
            return Ok(Found::Special);
        }
        let size = metadata.len();
        Ok(Found::File(Existing { file, size }))
    }

    fn classify_unopened(&self, name: &OsStr, cause: io::Error) -> Found {
        let is_absent = cause.kind() == io::ErrorKind::NotFound || self.occupant(name).is_err();
        if is_absent || self.is_folder(name) {
            return Found::Nothing;
        }
        if self.is_link(name) {
            return Found::Special;
        }
        Found::Unreadable(cause)
    }
}
