//! Refuses an edit that would lose data or give away a passphrase.

use std::path::Path;

use zeroize::Zeroizing;

use super::files::FileChanges;
use super::{EditOptions, NewEncryption};
use crate::archive::read::trailer;
use crate::archive::{Archive, Entry};
use crate::error::{Result, WithPath, error};
use crate::format::vpk::{Header, Passphrase};
use crate::ops::pack::inputs::{Input, check_no_passphrase_file};
use crate::ops::pack::overwrite;
use crate::output::{Downgrade, DowngradePolicy};

/// An edit that is decided, but not yet written.
pub struct PlannedEdit<'a> {
    pub path: &'a Path,
    pub archive: &'a Archive,
    pub old_header: &'a Header,
    pub new_header: &'a Header,
    pub inputs: &'a [Input],
    pub files: &'a FileChanges,
}

impl PlannedEdit<'_> {
    /// Fails if the edit must not be made.
    pub fn check(&self, options: &EditOptions) -> Result<()> {
        self.check_passphrase_files(options)?;
        self.check_downgrades(options.downgrades)
            .with_path(self.path)
    }

    fn check_passphrase_files(&self, options: &EditOptions) -> Result<()> {
        if let NewEncryption::Passphrase(new) = &options.encryption {
            check_no_passphrase_file(self.inputs, new)?;
        }
        let Some(old) = &options.passphrase else {
            return Ok(());
        };
        check_no_passphrase_file(self.inputs, old)?;

        // Whoever can read the edited archive need not know the old passphrase.
        let drops_old = !matches!(options.encryption, NewEncryption::Same);
        if self.old_header.encrypted && drops_old {
            for kept in &self.files.kept {
                check_decrypted(&self.archive.entry(kept.position), old)?;
            }
        }
        Ok(())
    }

    fn check_downgrades(&self, downgrades: DowngradePolicy) -> Result<()> {
        let stays_the_same_snapshot =
            self.new_header.is_snapshot() && self.files.changes.is_empty();
        if self.old_header.is_snapshot() && !stays_the_same_snapshot {
            downgrades.check(Downgrade::Snapshot).map_err(|refusal| {
                refusal.with_hint(
                    "only the passphrase of a snapshot can change; to label it, rename the file",
                )
            })?;
        }

        let file_count = self.files.kept.len() + self.inputs.len();
        overwrite::check_file_count(self.archive.entries().len(), file_count, downgrades)?;

        if let Some(extra) = self.extra_data() {
            let checked = downgrades.check(Downgrade::ExtraData);
            checked.map_err(|refusal| refusal.context(extra))?;
        }
        Ok(())
    }

    /// Describes something in the old archive that the new one would not have.
    fn extra_data(&self) -> Option<String> {
        if !self.old_header.reserved_are_zero {
            return Some("the header's reserved bytes are not zero".into());
        }
        if let Err(cause) = trailer::check_unsigned(self.archive) {
            return Some(cause.message().into());
        }

        let kept = &self.files.kept;
        for duplicate in self.archive.duplicates() {
            let path = duplicate.shown.path_bytes();
            let is_kept = kept.binary_search_by(|entry| entry.path.cmp(&path)).is_ok();
            if is_kept && duplicate.hidden.checksum() != duplicate.shown.checksum() {
                let path = duplicate.shown.path();
                return Some(format!("its table has two different files named {path}"));
            }
        }
        None
    }
}

/// Fails if an entry that is about to be decrypted is a file that holds `passphrase`.
fn check_decrypted(entry: &Entry<'_>, passphrase: &Passphrase) -> Result<()> {
    if !passphrase.fits_file_size(entry.estimated_size()) {
        return Ok(());
    }
    let content = Zeroizing::new(entry.read()?);
    if passphrase.matches_file_content(&content) {
        let refusal = error!(
            InvalidInput,
            "not decrypted: this file holds the passphrase"
        );
        return Err(refusal
            .with_hint("remove it in the same edit")
            .with_entry(entry));
    }
    Ok(())
}
