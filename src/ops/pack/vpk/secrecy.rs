//! The ways in which packing could lock the user out, or let others in, without anyone noticing.

use std::path::Path;

use same_file::is_same_file;

use super::settings::header_of;
use crate::error::{Error, error};
use crate::format::vpk::Passphrase;
use crate::ops::pack::inputs::Input;
use crate::ops::pack::options::PackOptions;

/// Call this while `output` is still the earlier archive.
pub fn warnings(inputs: &[Input], output: &Path, options: &PackOptions) -> Vec<Error> {
    let mut warnings = Vec::new();

    let was_encrypted = header_of(output).is_some_and(|header| header.encrypted);
    if was_encrypted && options.passphrase.is_none() {
        let warning = error!(
            InvalidInput,
            "the archive that it replaces was encrypted, and this one is not"
        );
        warnings.push(warning.at(output));
    }

    if let Some(passphrase) = &options.passphrase {
        warnings.extend(odd_passphrase(passphrase, output));
    }
    if let Some(file) = &options.passphrase_file {
        warnings.extend(packed_passphrase(file, inputs));
    }
    warnings
}

pub fn odd_passphrase(passphrase: &Passphrase, output: &Path) -> Option<Error> {
    let oddity = passphrase.oddity()?;
    let warning = error!(InvalidInput, "its passphrase {oddity}")
        .with_hint("only exactly that opens the archive; if it is not meant, pack again");
    Some(warning.at(output))
}

pub fn packed_passphrase(file: &Path, inputs: &[Input]) -> Vec<Error> {
    let warning = error!(InvalidInput, "the passphrase file is packed with the rest")
        .with_hint("keep it outside the folder that is packed");
    names_of(file, inputs)
        .map(|input| warning.clone().at(&input.origin))
        .collect()
}

/// The inputs that are this very file.
fn names_of<'a>(file: &Path, inputs: &'a [Input]) -> impl Iterator<Item = &'a Input> {
    // Comparing sizes first saves opening every input.
    let size = file.metadata().ok().map(|metadata| metadata.len());
    inputs.iter().filter(move |input| {
        Some(input.size) == size && is_same_file(file, &input.origin).unwrap_or(false)
    })
}
