//! Groups the textures that a folder already holds into sets.
//!
//! The game treats `x.dd0`, `x.dd1`, `x.dd2` and `x.dds` as one texture, in any case. An earlier
//! file that stayed beside new ones would go on showing the earlier image.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use foldhash::HashMap;

use super::has_set_extension;
use crate::error::{Result, WithPath, error};
use crate::util::text;

/// The texture files in one folder.
pub struct ExistingSets {
    folder: PathBuf,
    /// The sorted names of each set's files, by their case-folded stem.
    by_stem: HashMap<Vec<u8>, Vec<OsString>>,
}

impl ExistingSets {
    /// Lists a folder. One that does not exist yet has no textures.
    pub fn read(folder: &Path) -> Result<Self> {
        let mut sets = Self {
            folder: folder.to_owned(),
            by_stem: HashMap::default(),
        };
        let entries = match folder.read_dir() {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(sets),
            entries => entries.with_path(folder)?,
        };
        for entry in entries {
            let name = entry.with_path(folder)?.file_name();
            if has_set_extension(name.as_ref()) {
                let set = sets.by_stem.entry(folded_stem(&name)).or_default();
                set.push(name);
            }
        }
        for set in sets.by_stem.values_mut() {
            set.sort_by_cached_key(|name| (folded(name), name.clone()));
        }
        Ok(sets)
    }

    /// Returns the files of the set that `name` belongs to. It fails if two differ only in case.
    pub fn set_of(&self, name: &OsStr) -> Result<&[OsString]> {
        if !has_set_extension(name.as_ref()) {
            return Ok(&[]);
        }
        let Some(set) = self.by_stem.get(&folded_stem(name)) else {
            return Ok(&[]);
        };
        for pair in set.windows(2) {
            if folded(&pair[0]) == folded(&pair[1]) {
                let collision = error!(Collision, "another file has that name in other case");
                return Err(collision.with_path(&self.folder.join(&pair[0])));
            }
        }
        Ok(set)
    }

    /// Returns the name under which a new file replaces its earlier version, in whatever case.
    pub fn name_to_write<'a>(&'a self, name: &'a OsStr) -> Result<&'a OsStr> {
        let set = self.set_of(name)?;
        let earlier = set.iter().find(|earlier| folded(earlier) == folded(name));
        Ok(earlier.map_or(name, OsString::as_os_str))
    }

    /// Fails if new files with these names, all of one set, would leave an earlier file of that
    /// set.
    pub fn check_all_replaced(&self, names: &[&OsStr]) -> Result<()> {
        let Some(first) = names.first() else {
            return Ok(());
        };
        for earlier in self.set_of(first)? {
            if names.iter().any(|name| folded(name) == folded(earlier)) {
                continue;
            }
            let refusal = error!(
                Collision,
                "not written: {} of the same texture would go on showing its earlier picture",
                earlier.display()
            );
            let hint = "remove that file, or give --like an original whose whole set is beside it";
            return Err(refusal.with_hint(hint).with_path(&self.folder.join(first)));
        }
        Ok(())
    }
}

fn folded(name: &OsStr) -> Vec<u8> {
    text::fold_case(name.as_encoded_bytes())
}

fn folded_stem(name: &OsStr) -> Vec<u8> {
    folded(Path::new(name).file_stem().unwrap_or_default())
}
