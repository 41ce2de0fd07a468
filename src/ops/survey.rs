//! What an archive holds, in figures. These fields are the output of `depack info --json`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use foldhash::HashMap;
use serde::Serialize;

use crate::archive::{Archive, Format, Vpk};
use crate::error::{At, Result};
use crate::format::bytes::Order;
use crate::format::isfp::Index;
use crate::format::vpk::Header;
use crate::name;

#[derive(Serialize)]
pub struct Survey {
    #[serde(flatten)]
    pub format: FormatFacts,
    /// None for an encrypted archive without its passphrase.
    #[serde(flatten)]
    pub content: Option<ContentFacts>,
}

#[derive(Serialize)]
#[serde(tag = "format", rename_all = "lowercase")]
pub enum FormatFacts {
    Idx(InstallFacts),
    Vpk(VpkFacts),
}

#[derive(Serialize)]
pub struct InstallFacts {
    pub build: Option<u64>,
    pub build_reason: Option<&'static str>,
    pub other_builds: Vec<u64>,
    pub layouts: BTreeSet<String>,
    pub indexes: usize,
    pub volumes: usize,
}

#[derive(Serialize)]
pub struct VpkFacts {
    pub version: u16,
    pub codec: &'static str,
    pub level: i32,
    pub encrypted: bool,
    pub mangled: bool,
    pub author: String,
    pub comment: String,
    pub created: Option<String>,
    pub entries: u32,
}

#[derive(Serialize, Default)]
pub struct ContentFacts {
    pub files: usize,
    /// None if a plain index leaves some sizes unknown; the groups then count packed sizes for those.
    pub size: Option<u64>,
    pub packed_size: u64,
    pub missing_volumes: Vec<Group>,
    pub by_folder: Vec<Group>,
    pub by_extension: Vec<Group>,
}

#[derive(Serialize, Default)]
pub struct Group {
    pub name: String,
    pub files: usize,
    pub size: u64,
}

impl Group {
    fn add(&mut self, size: u64) {
        (self.files, self.size) = (self.files + 1, self.size.saturating_add(size));
    }

    fn named(self, name: &[u8]) -> Self {
        Self {
            name: String::from_utf8_lossy(name).into_owned(),
            ..self
        }
    }
}

impl Survey {
    pub fn of(archive: &Archive) -> Self {
        let format = match &archive.format {
            Format::Vpk(vpk) => vpk_facts(&vpk.header),
            Format::Install(install) => FormatFacts::Idx(InstallFacts {
                build: archive.build(),
                build_reason: install.build.as_ref().map(|build| build.choice.reason()),
                other_builds: install
                    .build
                    .iter()
                    .flat_map(|build| build.others.clone())
                    .collect(),
                layouts: (install.indexes.iter().map(|index| &index.header))
                    .map(|header| {
                        [
                            header.layout.name(),
                            if header.order == Order::Big {
                                " big-endian"
                            } else {
                                ""
                            },
                        ]
                        .concat()
                    })
                    .collect(),
                indexes: install.indexes.len(),
                volumes: volume_count(install.each_index(&archive.tables)),
            }),
        };
        Self {
            format,
            content: Some(content_facts(archive)),
        }
    }

    /// What a `.vpk` tells without its passphrase.
    pub fn of_vpk_header(path: &Path) -> Result<Self> {
        let header = Vpk::header(&std::fs::File::open(path).at(path)?).at(path)?;
        Ok(Self {
            format: vpk_facts(&header),
            content: None,
        })
    }
}

/// Several indexes may name one volume.
fn volume_count<'a>(indexes: impl Iterator<Item = Index<'a>>) -> usize {
    indexes
        .flat_map(|index| index.volumes().flatten())
        .map(|volume| volume.name)
        .collect::<BTreeSet<_>>()
        .len()
}

fn vpk_facts(header: &Header) -> FormatFacts {
    FormatFacts::Vpk(VpkFacts {
        version: header.version,
        codec: header.codec.name(),
        level: header.level,
        encrypted: header.encrypted,
        mangled: header.mangled,
        author: header.author.clone(),
        comment: header.comment.clone(),
        created: header.created().map(|time| time.to_string()),
        entries: header.entries,
    })
}

fn content_facts(archive: &Archive) -> ContentFacts {
    let mut facts = ContentFacts {
        files: archive.entries().len(),
        size: Some(0),
        ..ContentFacts::default()
    };
    let (mut folders, mut extensions) = (
        HashMap::<Vec<u8>, Group>::default(),
        HashMap::<Vec<u8>, Group>::default(),
    );
    let (mut volumes, mut path) = (BTreeMap::<&[u8], (u32, Group)>::new(), Vec::new());
    for entry in archive.entries() {
        let blob = entry.blob();
        entry.path_into(&mut path);
        facts.size = facts
            .size
            .zip(blob.size)
            .map(|(sum, size)| sum.saturating_add(size));
        facts.packed_size = facts.packed_size.saturating_add(blob.packed_size);
        let file = name::split(&path).1;
        let extension = memchr::memrchr(b'.', file).map_or(&[][..], |dot| &file[dot + 1..]);
        extensions
            .entry(extension.to_ascii_lowercase())
            .or_default()
            .add(blob.weight());
        folders
            .entry(name::ancestors(&path).next().unwrap_or_default().to_vec())
            .or_default()
            .add(blob.weight());
        if let Some(volume) = blob.volume {
            volumes
                .entry(archive.volume_name(volume))
                .or_insert((volume, Group::default()))
                .1
                .add(blob.weight());
        }
    }
    let missing = volumes
        .into_iter()
        .filter(|(_, (volume, _))| archive.volume_path(*volume).is_err());
    let missing_volumes = missing
        .map(|(name, (_, group))| group.named(name))
        .collect();
    ContentFacts {
        missing_volumes,
        by_folder: largest_first(folders),
        by_extension: largest_first(extensions),
        ..facts
    }
}

fn largest_first(groups: HashMap<Vec<u8>, Group>) -> Vec<Group> {
    let mut groups: Vec<_> = groups
        .into_iter()
        .map(|(name, group)| group.named(&name))
        .collect();
    groups.sort_by(|a, b| b.size.cmp(&a.size).then_with(|| a.name.cmp(&b.name)));
    groups
}
