//! Paths as the page names them. A path is bytes, but JSON and addresses carry only Unicode.

use std::fmt::Write;

use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};

/// A path, written with `%XX` for `%` and for each byte that is not UTF-8.
///
/// A folder's ends in `/`, and the root's is empty.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct Key(pub Vec<u8>);

impl Key {
    pub fn of(path: &[u8]) -> Self {
        Self(path.to_vec())
    }

    pub fn path(&self) -> &[u8] {
        &self.0
    }
}

impl From<String> for Key {
    fn from(written: String) -> Self {
        Self(percent_decode_str(&written).collect())
    }
}

impl From<Key> for String {
    fn from(key: Key) -> Self {
        let mut written = Self::new();
        for chunk in key.0.utf8_chunks() {
            written += &chunk.valid().replace('%', "%25");
            for byte in chunk.invalid() {
                _ = write!(written, "%{byte:02X}");
            }
        }
        written
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_path_comes_back_from_its_key() {
        let cases: [(&[u8], &str); 4] = [
            (b"", ""),
            ("gui/якорь +#?.png".as_bytes(), "gui/якорь +#?.png"),
            (b"100%41/", "100%2541/"),
            (b"caf\xe9\xff.txt", "caf%E9%FF.txt"),
        ];
        for (path, written) in cases {
            assert_eq!(String::from(Key::of(path)), written);
            assert_eq!(Key::from(written.to_owned()).path(), path);
        }
    }
}
