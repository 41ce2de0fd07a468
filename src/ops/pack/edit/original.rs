//! Detects that another program has changed a `.vpk` during an edit.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::error::{Result, WithPath, error, require};
use crate::format::vpk::{Header, MAGIC};

/// The path of the archive to edit, and a hash of its state before the edit.
pub struct Original {
    pub path: PathBuf,
    fingerprint: blake3::Hash,
}

impl Original {
    /// Records the state of the archive at `path`.
    /// Call it before opening, so that no change is missed.
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            fingerprint: fingerprint(path).with_path(path)?,
        })
    }

    /// Fails if the archive has changed since its state was recorded.
    pub fn check_is_unchanged(&self) -> Result<()> {
        if fingerprint(&self.path).with_path(&self.path)? == self.fingerprint {
            return Ok(());
        }
        let changed = error!(
            Collision,
            "not edited: another program changed it meanwhile"
        );
        Err(changed
            .with_hint("run the edit again")
            .with_path(&self.path))
    }
}

/// Hashes the header and the table, which holds the hash of each file.
///
/// A size and a time would not do: blocks are padded, and some file systems count in seconds.
fn fingerprint(path: &Path) -> Result<blake3::Hash> {
    let mut start = Vec::new();
    let mut hasher = blake3::Hasher::new();
    // Opening a pipe could block forever.
    if path.metadata()?.is_file() {
        let mut file = File::open(path)?;
        (&file).take(Header::SIZE as u64).read_to_end(&mut start)?;
        hasher.update(&start);

        // Opening the archive reports a damaged header, or a table that is not there.
        if let Ok(header) = Header::parse(&start)
            && header.table_end() <= file.metadata()?.len()
        {
            file.seek(SeekFrom::Start(header.table_offset))?;
            io::copy(&mut file.take(header.table_size.into()), &mut hasher)?;
        }
    }
    require!(
        start.starts_with(MAGIC),
        InvalidInput,
        "only a 42PK .vpk can be edited"
    );
    Ok(hasher.finalize())
}
