//! The JSON for one file or folder in a list, and the encoding of its path.

use std::fmt::Write;

use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};

use super::FileList;
use crate::ops::compare::ChangeKind;
use crate::select::PathNode;
use crate::util::name;
use crate::util::text::Escaped;
use crate::util::texture_set::TextureFile;

/// A file or a folder, as the page shows it in a list.
#[derive(Serialize)]
pub struct ListItem {
    pub path: PathKey,
    pub name: String,
    /// The whole path, escaped for display.
    pub label: String,
    pub folder: bool,
    pub files: usize,
    /// The size in bytes, or `None` if the index does not record it.
    pub size: Option<u64>,
    pub kind: ItemKind,
    /// How it changed. A folder has a change only if all of it was added or removed.
    pub change: Option<ChangeKind>,
    /// How many files below a folder changed.
    pub changes: usize,
}

impl FileList<'_> {
    /// Describes a file or folder for the page.
    pub fn item(&self, node: &PathNode) -> ListItem {
        let path = self.path(node);
        let label = path.strip_suffix(b"/").unwrap_or(&path);
        let totals = self.totals(node);
        let (kind, changes) = match node {
            PathNode::File(_) => (ItemKind::from_path(&path), 0),
            PathNode::Folder { .. } => (ItemKind::Folder, self.changed_in(node).len()),
        };

        ListItem {
            path: PathKey::new(&path),
            name: Escaped(name::split(label).name).to_string(),
            label: Escaped(label).to_string(),
            folder: kind == ItemKind::Folder,
            files: totals.files,
            size: totals.size,
            kind,
            change: self.change(node),
            changes,
        }
    }
}

/// A file's type, guessed from its name. It decides the icon, and whether the page asks for a
/// thumbnail.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum ItemKind {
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

impl ItemKind {
    fn from_path(path: &[u8]) -> Self {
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

/// A path as the page names it.
///
/// A path is bytes, but JSON and URLs carry only Unicode. So `%` and each byte that is not UTF-8
/// are serialized as `%XX`. A folder's path ends in `/`, and the root's is empty.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct PathKey(Vec<u8>);

impl PathKey {
    /// Creates the key for `path`.
    pub fn new(path: &[u8]) -> Self {
        Self(path.to_vec())
    }

    /// Returns the decoded path.
    pub fn path(&self) -> &[u8] {
        &self.0
    }
}

impl From<String> for PathKey {
    fn from(encoded: String) -> Self {
        Self(percent_decode_str(&encoded).collect())
    }
}

impl From<PathKey> for String {
    fn from(key: PathKey) -> Self {
        let mut encoded = Self::new();
        for chunk in key.0.utf8_chunks() {
            encoded += &chunk.valid().replace('%', "%25");
            for byte in chunk.invalid() {
                _ = write!(encoded, "%{byte:02X}");
            }
        }
        encoded
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kind_follows_the_last_extension_in_any_case() {
        assert_eq!(ItemKind::from_path(b"a.txt/Hull.DD0"), ItemKind::Texture);
        assert_eq!(ItemKind::from_path(b"a.dds/readme"), ItemKind::Other);
        assert_eq!(ItemKind::from_path(b"caf\xe9.dds.xml"), ItemKind::Text);
        assert_eq!(
            ItemKind::from_path(b"content/GameParams_py2.data"),
            ItemKind::Params
        );
        assert_eq!(ItemKind::from_path(b"content/other.data"), ItemKind::Other);
    }

    #[test]
    fn any_path_comes_back_from_its_key() {
        let cases: [(&[u8], &str); 4] = [
            (b"", ""),
            ("gui/якорь +#?.png".as_bytes(), "gui/якорь +#?.png"),
            (b"100%41/", "100%2541/"),
            (b"caf\xe9\xff.txt", "caf%E9%FF.txt"),
        ];
        for (path, encoded) in cases {
            assert_eq!(String::from(PathKey::new(path)), encoded);
            assert_eq!(PathKey::from(encoded.to_owned()).path(), path);
        }
    }
}
