//! Lets files that a build keeps on disk, beside its indexes, take part in an archive.
//!
//! Each such file is a volume of its own, so it is opened only when it is read.

use super::catalog::RecordId;
use super::records::RecordPaths;
use super::{Archive, Entry, languages};
use crate::error::{Result, WithPath};
use crate::format::Blob;
use crate::source::plain::PlainFile;

/// The volume number of the first loose file. The indexes take at most 4 GiB, and several bytes
/// for each volume, so their own numbers are smaller.
const FIRST_VOLUME: u32 = 1 << 31;

/// The loose files that an archive lists. They form one of its tables.
pub(super) struct LooseFiles {
    pub table: u32,
    pub files: Vec<PlainFile>,
}

impl LooseFiles {
    /// Returns the blob of a file, which is all of its volume.
    pub fn blob(&self, record: RecordId) -> Blob {
        let size = self.files[record.number as usize].size;
        Blob::whole_volume(FIRST_VOLUME + record.number, size)
    }
}

impl Archive {
    /// Lists the build's gettext catalogs as files under `res/texts`. Call it only once.
    ///
    /// A packed file with the same path wins. After an error, the archive is as it was.
    pub(crate) fn add_loose_catalogs(&mut self) -> Result<()> {
        let mut paths = RecordPaths::default();
        let mut files = Vec::new();
        for catalog in languages::loose_catalogs(self)? {
            let path = catalog.file;
            let size = path.metadata().with_path(&path)?.len();
            paths.push(catalog.path.as_bytes())?;
            files.push(PlainFile { path, size });
        }
        if !files.is_empty() {
            let table = self.add_table(paths.text, &paths.ranges);
            self.loose = Some(LooseFiles { table, files });
        }
        Ok(())
    }

    /// Returns whether any loose files are listed.
    pub(crate) fn has_loose_files(&self) -> bool {
        self.loose.is_some()
    }

    /// Returns the loose file that a volume number stands for, if it stands for one.
    pub(super) fn loose_volume(&self, volume: u32) -> Option<&PlainFile> {
        let number = volume.checked_sub(FIRST_VOLUME)?;
        self.loose.as_ref()?.files.get(number as usize)
    }
}

impl Entry<'_> {
    /// Returns whether this is a file in the build's folder, and not a packed file.
    pub(crate) fn is_loose(&self) -> bool {
        let loose = self.archive.loose.as_ref();
        loose.is_some_and(|loose| loose.table == self.record.table)
    }

    /// Returns whether an index or an entry table has this file. It is then neither loose nor a
    /// record of `assets.bin`.
    pub(crate) fn is_packed(&self) -> bool {
        !self.is_loose() && !self.is_record()
    }
}
