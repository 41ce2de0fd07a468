//! A file or a folder, as the page shows it in a list.

use serde::Serialize;

use super::changes::Change;
use super::files::{Files, Node};
use super::key::Key;
use super::site::Site;
use crate::error::Result;
use crate::util::name;
use crate::util::text::Escaped;
use crate::util::texture_set::TextureFile;

#[derive(Serialize)]
pub struct Item {
    pub path: Key,
    pub name: String,
    /// The whole path, to show.
    pub label: String,
    pub folder: bool,
    pub files: usize,
    /// None if it is not recorded.
    pub size: Option<u64>,
    pub kind: Kind,
    /// A folder has one only if all of it was added or removed.
    pub change: Option<Change>,
    /// How many files below a folder changed.
    pub changes: usize,
}

impl Item {
    /// The file at exactly this path, even if it was removed.
    pub fn of_file(site: &Site, path: &[u8]) -> Result<Option<Self>> {
        let files = site.files()?;
        Ok(files.file(path).map(|node| Self::new(&files, &node)))
    }

    pub fn new(files: &Files<'_>, node: &Node) -> Self {
        let path = files.path_of(node);
        let shown = path.strip_suffix(b"/").unwrap_or(&path);
        let totals = files.totals(node);
        let (kind, changes) = match node {
            Node::File(_) => (Kind::by_name(&path), 0),
            Node::Folder { .. } => (Kind::Folder, files.changed_in(node).len()),
        };

        Self {
            path: Key::of(&path),
            name: Escaped(name::split(shown).name).to_string(),
            label: Escaped(shown).to_string(),
            folder: kind == Kind::Folder,
            files: totals.files,
            size: totals.size,
            kind,
            change: files.change_of(node),
            changes,
        }
    }
}

/// A guess that needs no content: good enough for an icon, and for whether to ask for a thumbnail.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Folder,
    Texture,
    Picture,
    Text,
    Sound,
    Bank,
    Model,
    Params,
    Translations,
    Other,
}

impl Kind {
    pub fn by_name(path: &[u8]) -> Self {
        let name = String::from_utf8_lossy(name::split(path).name).to_ascii_lowercase();
        let Some((stem, extension)) = name.rsplit_once('.') else {
            return Self::Other;
        };
        match extension {
            _ if TextureFile::from_extension(extension).is_some() => Self::Texture,
            "png" | "jpg" | "jpeg" | "gif" | "webp" | "bmp" | "svg" => Self::Picture,
            "txt" | "md" | "xml" | "json" | "csv" | "ini" | "cfg" | "def" | "html" | "css"
            | "js" | "py" | "lua" | "unbound" => Self::Text,
            "wem" => Self::Sound,
            "bnk" => Self::Bank,
            "geometry" | "model" | "visual" => Self::Model,
            "data" if stem.starts_with("gameparams") => Self::Params,
            "mo" => Self::Translations,
            _ => Self::Other,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kind_follows_the_last_extension_in_any_case() {
        assert_eq!(Kind::by_name(b"a.txt/Hull.DD0"), Kind::Texture);
        assert_eq!(Kind::by_name(b"a.dds/readme"), Kind::Other);
        assert_eq!(Kind::by_name(b"caf\xe9.dds.xml"), Kind::Text);
        assert_eq!(Kind::by_name(b"content/GameParams_py2.data"), Kind::Params);
        assert_eq!(Kind::by_name(b"content/other.data"), Kind::Other);
    }
}
