//! Infers from a texture's name whether its channels hold color or data.

use std::path::Path;

use crate::util::texture_set::TextureFile;

const DATA_ENDINGS: [&str; 3] = ["_n", "_mg", "_ao"];

/// What the channels of a texture mean. It decides how they are scaled and converted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TextureRole {
    /// Normals, metal and gloss, or occlusion: each channel is a number of its own.
    Data,
    /// The color of a solid surface, which shows whatever its alpha is.
    Paint,
    /// Color, with alpha as its opacity.
    Picture,
    /// The name does not tell. It is scaled as a [`Picture`](Self::Picture), but may hold data.
    Unknown,
}

impl TextureRole {
    /// Infers the role from the suffix of a name, or returns None if it has no known suffix.
    ///
    /// Extensions are ignored, so `x_n.dds`, `x_n.png` and `x_n.dd0.png` have the same role.
    pub fn from_name(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        let mut stem = name.as_str();
        while let Some((rest, extension)) = stem.rsplit_once('.')
            && (matches!(extension, "png" | "tga")
                || TextureFile::from_extension(extension).is_some())
        {
            stem = rest;
        }

        if DATA_ENDINGS.iter().any(|ending| stem.ends_with(ending)) {
            Some(Self::Data)
        } else if stem.ends_with("_alpha_a") {
            Some(Self::Picture)
        } else if stem.ends_with("_a") {
            Some(Self::Paint)
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ending_counts_under_any_extensions_and_in_any_case() {
        for (name, role) in [
            ("x_n.dd0.png", Some(TextureRole::Data)),
            ("x_a.dd0.TGA", Some(TextureRole::Paint)),
            ("X_MG.DDS", Some(TextureRole::Data)),
            ("gun_1.5m_ao.png", Some(TextureRole::Data)),
            ("hull_a.dd1", Some(TextureRole::Paint)),
            ("net_alpha_a.dds.png", Some(TextureRole::Picture)),
            ("maps_n/flag.png", None),
            ("x_n.old.png", None),
        ] {
            assert_eq!(TextureRole::from_name(Path::new(name)), role, "{name}");
        }
    }
}
