//! Keeps passphrase files out of archives.
//!
//! A passphrase file is recognized by its content. That finds it under any name, and also when the
//! passphrase came through a pipe, the environment or a prompt.

use zeroize::Zeroizing;

use super::inputs::Input;
use crate::archive::Entry;
use crate::error::{Result, error};
use crate::format::vpk::Passphrase;

/// Fails if one of the inputs is a file that holds `passphrase`.
pub fn check_inputs(inputs: &[Input], passphrase: &Passphrase) -> Result<()> {
    for input in inputs {
        if !passphrase.fits_file_size(input.size) {
            continue;
        }
        let content = Zeroizing::new(input.read(0..input.size)?);
        if passphrase.matches_file_content(&content) {
            let refusal = error!(InvalidInput, "not packed: this file holds the passphrase");
            let hint = "keep the passphrase file outside the folder that is packed";
            return Err(refusal.with_hint(hint).at(&input.origin));
        }
    }
    Ok(())
}

/// Fails if an entry that is about to be decrypted is a file that holds `passphrase`.
pub fn check_decrypted(entry: &Entry<'_>, passphrase: &Passphrase) -> Result<()> {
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
