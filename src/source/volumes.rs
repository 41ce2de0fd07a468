//! Finding a volume by the name that an index gives it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::{PACKAGE_FOLDERS, child, children};
use crate::error::{Remedy, Result, error};
use crate::{name, text};

/// From `bin/<build>/idx` up to the game folder.
const LEVELS_TO_GAME: usize = 3;

pub struct VolumeFolders {
    /// In the order in which they are tried. Never empty.
    folders: Vec<PathBuf>,
    by_folded_name: OnceLock<HashMap<Vec<u8>, PathBuf>>,
}

impl VolumeFolders {
    pub(super) fn new(index_folder: &Path, packages: Option<&Path>) -> Result<Self> {
        let folders = match packages {
            Some(folder) if folder.is_dir() => vec![folder.to_owned()],
            Some(other) => {
                return Err(
                    error!(InvalidInput, "the folder of packages is not a folder").at(other),
                );
            }
            None => {
                // The path as typed may run through a link or `..`; the real one may not be in the game.
                let real = index_folder
                    .canonicalize()
                    .ok()
                    .filter(|real| real != index_folder);
                let mut folders = vec![index_folder.to_owned()];
                for start in [index_folder].into_iter().chain(real.as_deref()) {
                    let above = start.ancestors().take(LEVELS_TO_GAME + 1);
                    folders.extend(
                        above
                            .filter_map(package_folders)
                            .next()
                            .into_iter()
                            .flatten(),
                    );
                }
                folders
            }
        };
        Ok(Self {
            folders,
            by_folded_name: OnceLock::new(),
        })
    }

    pub fn find(&self, volume: &[u8]) -> Result<PathBuf> {
        name::check(volume)?;
        let relative: PathBuf = volume
            .split(name::is_separator)
            .map(|part| name::to_os(part).into_owned())
            .collect();
        let exact = self
            .folders
            .iter()
            .map(|folder| folder.join(&relative))
            .find(|path| path.is_file());
        exact
            .or_else(|| self.by_folded_name().get(&text::fold(volume)).cloned())
            .ok_or_else(|| {
                let searched = self.folders.get(1).unwrap_or(&self.folders[0]).clone();
                error!(MissingVolume, "missing volume")
                    .with_remedy(Remedy::NameVolumeFolder { searched })
            })
    }

    fn by_folded_name(&self) -> &HashMap<Vec<u8>, PathBuf> {
        self.by_folded_name.get_or_init(|| {
            let files = self
                .folders
                .iter()
                .rev()
                .flat_map(|folder| children(folder).unwrap_or_default());
            let keyed =
                |path: PathBuf| Some((text::fold(path.file_name()?.as_encoded_bytes()), path));
            files
                .filter(|path| path.is_file())
                .filter_map(keyed)
                .collect()
        })
    }
}

fn package_folders(game: &Path) -> Option<Vec<PathBuf>> {
    Some(
        PACKAGE_FOLDERS
            .iter()
            .filter_map(|name| child(game, name))
            .collect::<Vec<_>>(),
    )
    .filter(|all| !all.is_empty())
}
