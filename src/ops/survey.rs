//! What an archive holds, in figures.

use std::collections::BTreeMap;
use std::path::Path;

use foldhash::HashMap;
use serde::Serialize;

use crate::archive::{Archive, Description};
use crate::error::Result;
use crate::util::name;

pub struct Survey {
    pub description: Description,
    /// None for an encrypted archive without its passphrase.
    pub content: Option<ContentFacts>,
}

/// These fields are part of the output of `depack info --json`.
#[derive(Serialize)]
pub struct ContentFacts {
    pub files: usize,
    /// None if some sizes are not recorded; the groups then count packed sizes for those.
    pub size: Option<u64>,
    pub packed_size: u64,
    pub missing_volumes: Vec<Group>,
    pub by_folder: Vec<Group>,
    pub by_extension: Vec<Group>,
}

/// The files that have something in common.
#[derive(Serialize, Default)]
pub struct Group {
    pub name: String,
    pub files: usize,
    pub size: u64,
}

impl Group {
    fn add(&mut self, size: u64) {
        self.files += 1;
        self.size = self.size.saturating_add(size);
    }

    fn named(mut self, name: &[u8]) -> Self {
        self.name = String::from_utf8_lossy(name).into_owned();
        self
    }
}

impl Survey {
    pub fn of(archive: &Archive) -> Self {
        Self {
            description: archive.describe(),
            content: Some(content_facts(archive)),
        }
    }

    /// What an encrypted archive tells without its passphrase.
    pub fn of_locked(path: &Path) -> Result<Self> {
        Ok(Self {
            description: Archive::describe_locked(path)?,
            content: None,
        })
    }
}

/// The files in the volume of one name.
struct VolumeUse {
    /// Any of the numbers that stand for that name.
    number: u32,
    files: Group,
}

fn content_facts(archive: &Archive) -> ContentFacts {
    let mut size = Some(0_u64);
    let mut packed_size = 0_u64;
    let mut folders = HashMap::<Vec<u8>, Group>::default();
    let mut extensions = HashMap::<Vec<u8>, Group>::default();
    let mut volumes = BTreeMap::new();

    let mut path = Vec::new();
    for entry in archive.entries() {
        entry.path_into(&mut path);
        let blob = entry.blob();
        let weight = blob.estimated_size();

        size = match (size, blob.size) {
            (Some(sum), Some(size)) => Some(sum.saturating_add(size)),
            _ => None,
        };
        packed_size = packed_size.saturating_add(blob.packed_size);

        let folder = top_folder(&path).to_vec();
        folders.entry(folder).or_default().add(weight);
        let extension = extension(&path).to_ascii_lowercase();
        extensions.entry(extension).or_default().add(weight);

        if let Some(number) = blob.volume {
            let unused = VolumeUse {
                number,
                files: Group::default(),
            };
            let volume = volumes.entry(archive.volume_name(number)).or_insert(unused);
            volume.files.add(weight);
        }
    }

    ContentFacts {
        files: archive.entries().len(),
        size,
        packed_size,
        missing_volumes: missing(archive, volumes),
        by_folder: largest_first(folders),
        by_extension: largest_first(extensions),
    }
}

/// Empty for a file at the top.
fn top_folder(path: &[u8]) -> &[u8] {
    name::ancestors(path).next().unwrap_or_default()
}

/// What follows the last dot of the file's name, or nothing.
fn extension(path: &[u8]) -> &[u8] {
    match memchr::memrchr2(b'.', b'/', path) {
        Some(last) if path[last] == b'.' => &path[last + 1..],
        _ => &[],
    }
}

fn missing(archive: &Archive, volumes: BTreeMap<&[u8], VolumeUse>) -> Vec<Group> {
    let mut missing = Vec::new();
    for (name, volume) in volumes {
        if archive.volume_path(volume.number).is_err() {
            missing.push(volume.files.named(name));
        }
    }
    missing
}

fn largest_first(groups: HashMap<Vec<u8>, Group>) -> Vec<Group> {
    let mut groups: Vec<_> = groups
        .into_iter()
        .map(|(name, group)| group.named(&name))
        .collect();
    groups.sort_by(|a, b| b.size.cmp(&a.size).then_with(|| a.name.cmp(&b.name)));
    groups
}
