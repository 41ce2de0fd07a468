//! Finds a `.pkg` volume on disk by the name that an index gives it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::PACKAGE_FOLDERS;
use super::disk::{children, find_child, is_named};
use crate::error::{Error, Remedy, Result, error};
use crate::util::{name, text};

/// From `bin/<build>/idx` up to the game folder.
const LEVELS_TO_GAME: usize = 3;

/// The folders in which volumes are looked for.
pub struct VolumeFolders {
    /// In the order in which they are tried. Never empty.
    folders: Vec<PathBuf>,
    /// The files in those folders. They are listed only when a name is not found in its exact case.
    by_folded_name: OnceLock<HashMap<Vec<u8>, PathBuf>>,
}

impl VolumeFolders {
    pub(super) fn new(index_folder: &Path, packages: Option<&Path>) -> Result<Self> {
        let folders = match packages {
            Some(folder) if folder.is_dir() => vec![folder.to_owned()],
            Some(other) => {
                let error = error!(InvalidInput, "the folder of packages is not a folder");
                return Err(error.with_path(other));
            }
            None => default_volume_folders(index_folder),
        };
        Ok(Self {
            folders,
            by_folded_name: OnceLock::new(),
        })
    }

    /// Returns the path of the volume with this name, in another case if necessary.
    pub fn find(&self, volume: &[u8]) -> Result<PathBuf> {
        name::check_safe(volume)?;
        let mut relative = PathBuf::new();
        for part in volume.split(name::is_separator) {
            relative.push(name::to_os(part));
        }

        for folder in &self.folders {
            let path = folder.join(&relative);
            if path.is_file() {
                return Ok(path);
            }
        }

        let by_folded_name = self.by_folded_name.get_or_init(|| self.list_files());
        match by_folded_name.get(&text::fold_case(volume)) {
            Some(path) => Ok(path.clone()),
            None => Err(self.missing_volume()),
        }
    }

    fn list_files(&self) -> HashMap<Vec<u8>, PathBuf> {
        let mut files = HashMap::new();
        // Backwards, so that a file in an earlier folder replaces one in a later.
        for folder in self.folders.iter().rev() {
            for path in children(folder).unwrap_or_default() {
                if let Some(name) = path.file_name()
                    && path.is_file()
                {
                    files.insert(text::fold_case(name.as_encoded_bytes()), path);
                }
            }
        }
        files
    }

    fn missing_volume(&self) -> Error {
        // The second folder, where there is one, is the game's own, and so the one worth naming.
        let searched = self.folders.get(1).unwrap_or(&self.folders[0]).clone();
        error!(MissingVolume, "missing volume").with_remedy(Remedy::NameVolumeFolder { searched })
    }
}

/// Returns whether `folder` is named like one in which a game keeps its volumes.
pub fn is_package_folder(folder: &Path) -> bool {
    PACKAGE_FOLDERS.iter().any(|name| is_named(folder, name))
}

/// Lists where the volumes of the indexes in `index_folder`, an absolute path, are looked for.
///
/// That folder comes first, and then the package folders of the game around it.
pub fn default_volume_folders(index_folder: &Path) -> Vec<PathBuf> {
    let mut folders = vec![index_folder.to_owned()];
    folders.extend(nearest_package_folders(index_folder));

    // The path as typed may run through a link or `..`; the real one may not be in the game.
    if let Ok(real) = index_folder.canonicalize()
        && real != index_folder
    {
        folders.extend(nearest_package_folders(&real));
    }
    folders
}

fn nearest_package_folders(index_folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for game in index_folder.ancestors().take(LEVELS_TO_GAME + 1) {
        for name in PACKAGE_FOLDERS {
            found.extend(find_child(game, name));
        }
        if !found.is_empty() {
            break;
        }
    }
    found
}
