//! Packs a folder as a `.vpk`, or as an `.idx` with its `.pkg`, and edits a `.vpk`.

mod check;
pub mod edit;
mod idx;
mod inputs;
mod lock;
mod memory;
mod options;
mod pair;
mod vpk;

use std::path::Path;

use check::OutputFormat;
pub use check::{Encryption, Setting, check};
use inputs::Gathered;
pub(super) use inputs::Input;
pub use options::PackOptions;
pub use vpk::{Original, changed_settings, header_of};

use super::Report;
use crate::error::Result;

const WRITE_BUFFER_SIZE: usize = 1 << 20;

/// Packs the files under `folder`. The extension of `output`, `.vpk` or `.idx`, chooses the format.
///
/// The archive appears only when it is complete: any file that cannot be packed fails the whole
/// job. Links are skipped, and are among the report's warnings. So is an encrypted archive that
/// was replaced by a plain one, and a passphrase with characters that cannot be seen.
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

    let format = check(output, options, encryption)
        .map_err(|objection| objection.worded(Setting::option_name).at(output))?;
    match format {
        OutputFormat::Vpk => vpk::pack(folder, output, options),
        OutputFormat::Idx => idx::pack(folder, output, options),
    }
}

/// Packs chosen inputs as a `.vpk`, with options that are known to suit one.
pub(super) fn pack_as_vpk(
    inputs: Vec<Input>,
    output: &Path,
    options: &PackOptions,
) -> Result<Report> {
    vpk::write(Gathered::of(inputs), output, options)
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
