//! The ways in which packing could lock the user out, or let others in, without anyone noticing.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use same_file::is_same_file;

use crate::error::{Error, error};
use crate::format::vpk::{Header, Passphrase};
use crate::ops::pack::inputs::Input;
use crate::ops::pack::options::PackOptions;

/// Call this while `output` is still the earlier archive.
pub fn warnings(inputs: &[Input], output: &Path, options: &PackOptions) -> Vec<Error> {
    let mut warnings = Vec::new();

    if options.passphrase.is_none() && is_encrypted(output) {
        let warning = error!(
            InvalidInput,
            "the archive that it replaces was encrypted, and this one is not"
        );
        warnings.push(warning.at(output));
    }

    if let Some(oddity) = options.passphrase.as_ref().and_then(Passphrase::oddity) {
        let warning = error!(InvalidInput, "its passphrase {oddity}")
            .with_hint("only exactly that opens the archive; if it is not meant, pack again");
        warnings.push(warning.at(output));
    }

    if let Some(file) = &options.passphrase_file {
        for input in names_of(file, inputs) {
            let warning = error!(InvalidInput, "the passphrase file is packed with the rest")
                .with_hint("keep it outside the folder that is packed");
            warnings.push(warning.at(&input.origin));
        }
    }
    warnings
}

fn is_encrypted(archive: &Path) -> bool {
    let mut bytes = [0; Header::SIZE];
    let read = File::open(archive).and_then(|mut file| file.read_exact(&mut bytes));
    read.is_ok() && Header::parse(&bytes).is_ok_and(|header| header.encrypted)
}

/// The inputs that are this very file.
fn names_of<'a>(file: &Path, inputs: &'a [Input]) -> impl Iterator<Item = &'a Input> {
    // Comparing sizes first saves opening every input.
    let size = file.metadata().ok().map(|metadata| metadata.len());
    inputs.iter().filter(move |input| {
        Some(input.size) == size && is_same_file(file, &input.origin).unwrap_or(false)
    })
}
