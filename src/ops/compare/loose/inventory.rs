//! Lists the loose files of one side of a comparison.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::archive::{Archive, Entry};
use crate::error::{At, Result};
use crate::game::languages::is_catalogue;
use crate::ops::compare::Comparable;
use crate::ops::snapshot;
use crate::source::{Contents, plain};
use crate::util::text;

/// A mod's root stands for this folder of a build, so its `texts` hide the build's `res/texts`.
pub const ROOT: &str = "res/";

/// What one side has at a path.
pub enum Version<'a> {
    Present(Stored<'a>),
    Absent,
    /// The side does not record such files.
    Unknown,
}

/// Where a loose file's content is.
pub enum Stored<'a> {
    OnDisk { file: PathBuf, size: u64 },
    InSnapshot(Entry<'a>),
}

impl Stored<'_> {
    pub fn size(&self) -> u64 {
        match self {
            Self::OnDisk { size, .. } => *size,
            Self::InSnapshot(entry) => entry.estimated_size(),
        }
    }

    pub fn read(&self) -> Result<Contents> {
        match self {
            Self::OnDisk { file, .. } => Contents::of(file),
            Self::InSnapshot(entry) => Ok(entry.read()?.into()),
        }
    }

    pub fn equals(&self, other: &Self) -> Result<bool> {
        Ok(self.size() == other.size() && *self.read()? == *other.read()?)
    }
}

/// Which of a build's loose files are covered.
#[derive(Clone, Copy)]
pub enum Extent {
    Nothing,
    Catalogues,
    Everything,
}

/// The loose files of one side.
pub struct Inventory<'a> {
    /// By [folded](text::fold) path.
    files: BTreeMap<Vec<u8>, Found<'a>>,
    extent: Extent,
}

struct Found<'a> {
    path: Vec<u8>,
    stored: Stored<'a>,
}

impl<'a> Inventory<'a> {
    /// Lists as much of `wanted` as the side records.
    pub fn new(side: &'a Comparable, wanted: Extent) -> Result<Self> {
        let mut inventory = Self {
            files: BTreeMap::new(),
            extent: Extent::Nothing,
        };
        match side {
            Comparable::Archive(archive) if archive.build().is_some() => {
                inventory.extent = wanted;
                match wanted {
                    Extent::Nothing => {}
                    Extent::Catalogues => inventory.add_catalogues_of_build(archive)?,
                    Extent::Everything => inventory.add_files_of_build(archive)?,
                }
            }
            Comparable::Snapshot { archive, .. } => {
                inventory.extent = Extent::Catalogues;
                for entry in archive.entries() {
                    let path = entry.path_bytes();
                    if is_catalogue(&path) {
                        inventory.add(path, Stored::InSnapshot(entry));
                    }
                }
            }
            Comparable::Archive(_) | Comparable::Listing(_) => {}
        }
        Ok(inventory)
    }

    fn add_catalogues_of_build(&mut self, archive: &Archive) -> Result<()> {
        for catalogue in snapshot::loose_catalogues(archive)? {
            let file = catalogue.file;
            let size = file.metadata().at(&file)?.len();
            self.add(catalogue.path.into(), Stored::OnDisk { file, size });
        }
        Ok(())
    }

    fn add_files_of_build(&mut self, archive: &Archive) -> Result<()> {
        let Some(folder) = archive.loose_file(ROOT.trim_end_matches('/')) else {
            return Ok(());
        };
        for found in plain::walk(&folder, archive.threads)?.files {
            let path = [ROOT.as_bytes(), &found.path_from(&folder)].concat();
            let stored = Stored::OnDisk {
                file: found.path,
                size: found.size,
            };
            self.add(path, stored);
        }
        Ok(())
    }

    fn add(&mut self, path: Vec<u8>, stored: Stored<'a>) {
        self.files.insert(text::fold(&path), Found { path, stored });
    }

    pub fn paths(&self) -> impl Iterator<Item = Vec<u8>> {
        self.files.values().map(|found| found.path.clone())
    }

    pub fn take(&mut self, path: &[u8]) -> Version<'a> {
        if let Some(found) = self.files.remove(&text::fold(path)) {
            return Version::Present(found.stored);
        }
        match self.extent {
            Extent::Everything => Version::Absent,
            Extent::Catalogues if is_catalogue(path) => Version::Absent,
            Extent::Catalogues | Extent::Nothing => Version::Unknown,
        }
    }
}
