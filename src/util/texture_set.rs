//! The files that together hold one of the game's textures.
//!
//! The game splits a large texture by mip level. `x.dd0` holds the largest level, `x.dd1` and
//! `x.dd2` hold the next two, and `x.dds` holds all the rest. Each is an ordinary DDS file. A small
//! texture has only the `.dds`.

use std::path::Path;

/// One of the files of a texture set, identified by its extension.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TextureFile {
    Dd0,
    Dd1,
    Dd2,
    Dds,
}

impl TextureFile {
    /// All files of a set, from the largest picture to the smallest.
    pub const ALL: [Self; 4] = [Self::Dd0, Self::Dd1, Self::Dd2, Self::Dds];

    /// Returns the extension in lower case, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Dd0 => "dd0",
            Self::Dd1 => "dd1",
            Self::Dd2 => "dd2",
            Self::Dds => "dds",
        }
    }

    /// Looks up an extension without its dot, ignoring case.
    pub fn from_extension(extension: impl AsRef<[u8]>) -> Option<Self> {
        let extension = extension.as_ref();
        Self::ALL
            .into_iter()
            .find(|file| extension.eq_ignore_ascii_case(file.extension().as_bytes()))
    }

    /// Looks up the extension of a path, ignoring case.
    pub fn from_path(path: &Path) -> Option<Self> {
        Self::from_extension(path.extension()?.as_encoded_bytes())
    }
}
