//! Builds the two names that each record of a `.vpk` is written with.

use sha2::{Digest, Sha256};

use crate::error::{Result, error, require};

/// The published limit. Longer paths are read, but never written.
const MAX_WRITTEN_PATH: usize = 512;
/// How many bytes of its path's hash a mangled name shows.
const MANGLED_HASH_SIZE: usize = 16;

/// A record's real path and its stored name, which may be mangled. Both fit the length limit.
pub struct RecordNames<'a> {
    pub(super) stored: String,
    pub(super) path: &'a str,
}

impl<'a> RecordNames<'a> {
    /// Builds the names for `path`. Fails if it is not UTF-8 or is too long.
    pub fn new(path: &'a [u8], mangle: bool) -> Result<Self> {
        let Ok(path) = str::from_utf8(path) else {
            return Err(error!(InvalidInput, "a .vpk holds only UTF-8 names"));
        };
        let stored = if mangle {
            mangled(path)
        } else {
            path.to_owned()
        };

        let length = path.len().max(stored.len());
        require!(
            length <= MAX_WRITTEN_PATH,
            Limit,
            "a path of {length} bytes is over 42PK's {MAX_WRITTEN_PATH}"
        );
        Ok(Self { stored, path })
    }
}

/// Returns a hashed name that keeps only the path's depth and extension.
fn mangled(path: &str) -> String {
    let lowered: String = path.chars().map(lower_as_dotnet).collect();
    let hash = hex::encode(&Sha256::digest(lowered)[..MANGLED_HASH_SIZE]);
    let extension = extension(path);
    match path.matches('/').count() {
        0 => format!("{hash}{extension}"),
        depth => format!("d{depth}_{hash}{extension}"),
    }
}

/// Converts to lower case as .NET does: one character to one, unlike `str::to_lowercase`.
fn lower_as_dotnet(ch: char) -> char {
    let mut lowered = ch.to_lowercase();
    match (lowered.next(), lowered.next()) {
        (Some(only), None) => only,
        _ => ch,
    }
}

/// Returns the extension with its dot, or an empty string.
fn extension(path: &str) -> &str {
    let name = path.rsplit('/').next().unwrap_or(path);
    match name.rfind('.') {
        Some(dot) if dot + 1 < name.len() => &name[dot..],
        _ => "",
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn mangling_gives_the_names_of_the_reference_writer() {
        for (path, stored) in [
            ("readme.txt", "9e6e4772050998a5c0dc3c61acf3dab0.txt"),
            (
                "Locale/EN/ItemDesc.TXT",
                "d2_34bdd698b73605ab0fc2f039ec6aa8d6.TXT",
            ),
            (
                "données/Größe ÄÖ.txt",
                "d1_680aa812bf7f245aa1f446a30a6ad98b.txt",
            ),
            ("İ.txt", "9c94c8b90e9d4f0ae324723f6088b560.txt"),
            ("trail.", "cedd4b9ff43e695b31d896bebded1544"),
        ] {
            assert_eq!(super::mangled(path), stored);
        }
    }
}
