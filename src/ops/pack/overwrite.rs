//! Compares a new archive with the file that it would replace, to find a [`Downgrade`].

use std::io;
use std::path::Path;

use super::inputs::Input;
use super::options::PackOptions;
use super::vpk::read_header;
use crate::error::{Result, WithPath};
use crate::format::{isfp, vpk};
use crate::output::{Downgrade, DowngradePolicy};
use crate::source::FileContents;

/// What is at the path of a new `.vpk`.
pub enum ExistingOutput {
    /// No file, or an empty one.
    Nothing,
    Vpk(vpk::Header),
    /// Any other file, including a `.vpk` with a damaged header.
    Other,
}

impl ExistingOutput {
    /// Reads the header of the file at `output`, if there is one.
    pub fn read(output: &Path) -> Result<Self> {
        if !has_content(output)? {
            return Ok(Self::Nothing);
        }
        Ok(read_header(output).map_or(Self::Other, Self::Vpk))
    }
}

/// Checks that a `.vpk` of `inputs` may replace the file at `output`.
pub fn check_vpk(output: &Path, inputs: &[Input], options: &PackOptions) -> Result<()> {
    let downgrades = options.downgrades;
    let old = match ExistingOutput::read(output)? {
        ExistingOutput::Nothing => return Ok(()),
        ExistingOutput::Other => return downgrades.check(Downgrade::NotAnArchive),
        ExistingOutput::Vpk(old) => old,
    };
    if old.is_snapshot() {
        downgrades.check(Downgrade::Snapshot)?;
    }
    check_encryption(&old, options)?;
    check_file_count(old.entries as usize, inputs.len(), downgrades)
}

/// Checks that an index of `inputs` may replace the file at `output`.
pub fn check_index(output: &Path, inputs: &[Input], downgrades: DowngradePolicy) -> Result<()> {
    if downgrades == DowngradePolicy::Allow || !has_content(output).with_path(output)? {
        return Ok(());
    }
    let checked = match isfp::Header::parse(&FileContents::from_path(output)?) {
        Ok(old) => check_file_count(old.files.count(), inputs.len(), downgrades),
        Err(_) => downgrades.check(Downgrade::NotAnArchive),
    };
    checked.with_path(output)
}

/// Checks that a plain archive does not replace an encrypted one.
pub fn check_encryption(old: &vpk::Header, options: &PackOptions) -> Result<()> {
    if old.encrypted && options.passphrase.is_none() {
        options.downgrades.check(Downgrade::Unencrypted)?;
    }
    Ok(())
}

/// Checks that an empty archive does not replace one that has files.
pub fn check_file_count(old: usize, new: usize, downgrades: DowngradePolicy) -> Result<()> {
    if old > 0 && new == 0 {
        downgrades.check(Downgrade::Empty)?;
    }
    Ok(())
}

fn has_content(path: &Path) -> io::Result<bool> {
    match path.metadata() {
        Ok(metadata) => Ok(metadata.len() > 0),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(false),
        Err(cause) => Err(cause),
    }
}
