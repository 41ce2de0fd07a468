//! Reads and writes `paint/built.json`, which says what each picture and texture set last held.
//!
//! Compression loses detail, so comparing a picture with its texture cannot tell which of the two
//! has changed.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::pictures;
use crate::error::{Result, WithPath, error};
use crate::output::{Destination, Inputs};
use crate::source::FileContents;
use crate::util::text;

/// The name of the record in the folder of the pictures.
pub const FILE_NAME: &str = "built.json";

/// A BLAKE3 hash.
pub type Digest = [u8; blake3::OUT_LEN];

/// The state of a picture and its texture set at a time when they matched.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Digests {
    /// The hash of the picture's size and pixels, whatever the format of its file.
    #[serde(with = "hex")]
    pub pixels: Digest,
    /// The hash of the set's files.
    #[serde(with = "hex")]
    pub files: Digest,
}

impl Digests {
    /// Returns the state of a picture that no texture was built from. Any texture then counts as
    /// replaced by hand.
    pub fn without_texture(pixels: Digest) -> Self {
        Self {
            pixels,
            files: Digest::default(),
        }
    }
}

/// The digests of each texture set, by its path without an extension.
#[derive(Default)]
pub struct Record {
    folder: PathBuf,
    sets: BTreeMap<String, Digests>,
}

impl Record {
    /// Reads the record of the mods in `root`. It is empty if there is no such file.
    pub fn read(root: &Path) -> Result<Self> {
        let folder = pictures::paint_folder(root);
        let path = folder.join(FILE_NAME);
        let mut record = Self {
            folder,
            sets: BTreeMap::new(),
        };
        if !path.is_file() {
            return Ok(record);
        }

        let json = text::decode(&FileContents::from_path(&path)?);
        let sets: BTreeMap<String, Digests> = serde_json::from_slice(&json).map_err(|cause| {
            let error = error!(
                Malformed,
                "the record of the last build is damaged: {cause}"
            );
            let hint = "if you remove it, each picture that differs from its texture is built, \
                        even over a texture that you replaced by hand";
            error.with_hint(hint).with_path(&path)
        })?;
        for (set, digests) in sets {
            record.insert(&set, digests);
        }
        Ok(record)
    }

    /// Returns the digests of a set, ignoring the case of its path.
    pub fn get(&self, set: &str) -> Option<Digests> {
        self.sets.get(&key_of(set)).copied()
    }

    /// Sets the digests of a set, in memory only.
    pub fn insert(&mut self, set: &str, digests: Digests) {
        self.sets.insert(key_of(set), digests);
    }

    /// Returns the content of the record's file.
    pub fn to_json(&self) -> Vec<u8> {
        let mut json = serde_json::to_vec_pretty(&self.sets).expect("the keys are strings");
        json.push(b'\n');
        json
    }

    /// Replaces the record's file.
    pub fn write(&self, inputs: &Inputs) -> Result<()> {
        let json = self.to_json();
        let path = self.folder.join(FILE_NAME);
        let destination = Destination::create(&self.folder, inputs)?;
        let mut files = destination.file_set();
        let file = files.create(FILE_NAME.as_ref()).with_path(&path)?;
        file.write_all(&json).with_path(&path)?;
        files.commit().with_path(&path)
    }
}

/// Returns a path in the form in which two spellings of it are equal.
pub fn key_of(path: &str) -> String {
    path.replace('\\', "/")
        .chars()
        .map(text::fold_char)
        .collect()
}
