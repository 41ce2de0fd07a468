//! Packs a folder as a `.vpk`, or as an `.idx` with its `.pkg`, and edits a `.vpk`.

pub mod edit;
mod idx;
mod inputs;
mod options;
mod overwrite;
mod parallel;
mod vpk;

use std::path::Path;

pub(super) use inputs::Input;
use options::OutputFormat;
pub use options::{Encryption, FormatOption, PackOptions, check_options};
pub(super) use overwrite::{ExistingOutput, check_encryption};
pub(super) use vpk::write as write_vpk;
pub use vpk::{changed_settings, read_header};

use super::Report;
use crate::error::{Result, WithPath};

const WRITE_BUFFER_SIZE: usize = 1 << 20;

/// Packs the files under `folder`. The extension of `output`, `.vpk` or `.idx`, chooses the format.
///
/// The archive appears only when it is complete: any file that cannot be packed fails the whole
/// job, and so does a link, a pipe or a device in the folder.
///
/// # Errors
///
/// Fails if an option does not suit the format, if a file cannot be read or packed, or if the new
/// archive would replace a file that has more in it: see [`PackOptions::force`].
///
/// # Examples
///
/// ```
/// use depack::{OpenOptions, PackOptions};
///
/// # let scratch = tempfile::tempdir().unwrap();
/// # let output = scratch.path().join("texts.vpk");
/// let report = depack::pack("fixtures/demo/bin/1002/res", &output, &PackOptions::new().passphrase("anchor"))?;
/// let archive = OpenOptions::new().passphrase("anchor").open(&output)?;
/// assert_eq!(archive.entries().len(), report.files);
/// # Ok::<(), depack::Error>(())
/// ```
pub fn pack(
    folder: impl AsRef<Path>,
    output: impl AsRef<Path>,
    options: &PackOptions,
) -> Result<Report> {
    let folder = folder.as_ref();
    let output = output.as_ref();
    let encryption = match options.passphrase {
        Some(_) => Encryption::On,
        None => Encryption::Off,
    };

    let format = check_options(output, options, encryption, FormatOption::option_name)?;
    if let Some(passphrase) = &options.passphrase {
        passphrase.check_new().with_path(output)?;
    }
    match format {
        OutputFormat::Vpk => vpk::pack(folder, output, options),
        OutputFormat::Idx => idx::pack(folder, output, options),
    }
}

/// Lists the files to pack from `folder`, without `outputs`. Fails if one holds the passphrase.
fn list_checked_inputs(
    folder: &Path,
    outputs: &[&Path],
    options: &PackOptions,
) -> Result<Vec<Input>> {
    let inputs = inputs::list_inputs(folder, outputs)?;
    for passphrase in options.passphrase.iter().chain(&options.unused_passphrase) {
        inputs::check_no_passphrase_file(&inputs, passphrase)?;
    }
    Ok(inputs)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::Codec;

    fn refusal(output: &str, options: PackOptions) -> String {
        pack("absent", output, &options).unwrap_err().to_string()
    }

    #[test]
    fn an_option_that_does_not_apply_is_refused_by_its_own_name() {
        assert_eq!(
            refusal("a.vpk", PackOptions::new().packages("volumes")),
            "a.vpk: `PackOptions::packages` does not apply to a .vpk"
        );
        assert_eq!(
            refusal("a.idx", PackOptions::new().passphrase("anchor")),
            "a.idx: `PackOptions::passphrase` does not apply to an .idx"
        );
        assert_eq!(
            refusal("a.vpk", PackOptions::new().codec(Codec::Stored).level(4)),
            "a.vpk: `PackOptions::level` 4 does not apply without a codec"
        );
    }
}
