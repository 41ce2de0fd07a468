//! What a texture's name says of its channels.

use std::path::Path;

use crate::util::texture_set::TextureFile;

const DATA_ENDINGS: [&str; 3] = ["_n", "_mg", "_ao"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// Normals, metal and gloss, or occlusion: each channel is a number of its own.
    Data,
    /// The colour of a solid surface, which shows whatever its alpha is.
    Paint,
    /// Colour, with alpha as its opacity.
    Picture,
    /// The name does not tell. It is scaled as a [`Picture`](Self::Picture), but may hold data.
    Unnamed,
}

impl Role {
    /// None if the name does not tell. `x_n.dds`, `x_n.png` and `x_n.dd0.png` tell the same.
    pub fn by_name(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        let mut stem = name.as_str();
        while let Some((rest, extension)) = stem.rsplit_once('.')
            && (extension == "png" || TextureFile::from_extension(extension).is_some())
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
            ("x_n.dd0.png", Some(Role::Data)),
            ("X_MG.DDS", Some(Role::Data)),
            ("gun_1.5m_ao.png", Some(Role::Data)),
            ("hull_a.dd1", Some(Role::Paint)),
            ("net_alpha_a.dds.png", Some(Role::Picture)),
            ("maps_n/flag.png", None),
            ("x_n.old.png", None),
        ] {
            assert_eq!(Role::by_name(Path::new(name)), role, "{name}");
        }
    }
}
