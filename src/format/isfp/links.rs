//! Checks one index, and turns its ids and parent ids into positions.

use std::ops::Range;

use foldhash::{HashMap, HashMapExt, HashSet};

use super::{Index, Layout, NameRecord, ROOT_ID, path_id};
use crate::error::{Error, Result, error, require};
use crate::format::Findings;
use crate::name;
use crate::text::{Escaped, counted};

/// Names may share their text, but not so much that a small index makes a huge tree.
const MAX_TEXT_PER_INDEX_BYTE: usize = 4;
/// The same for the full paths of its folders, beyond what any index may have.
const MAX_PATHS_PER_INDEX_BYTE: u64 = 16;
const PATHS_ALWAYS_ALLOWED: u64 = 1 << 20;

/// The id/parent_id tree of one index.
pub struct Links {
    pub names: Vec<Link>,
    /// The position of the name and of the file record, for each file that can be offered.
    pub files: Vec<(u32, u32)>,
    pub findings: Findings,
}

pub struct Link {
    pub text: Range<u32>,
    /// The position of the parent's name; none at the top.
    pub parent: Option<u32>,
}

#[derive(Clone, Copy)]
enum Reach {
    Unknown,
    OnTheWayUp,
    Rooted { length: u32, depth: u32 },
    Broken,
}

/// Whether a fault refuses the whole index, or only the entries that it touches.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Strict,
    Salvage,
}

impl Mode {
    fn tolerate(self, fault: Error) -> Result<()> {
        if self == Self::Salvage {
            Ok(())
        } else {
            Err(fault)
        }
    }
}

impl Links {
    pub fn of(index: Index<'_>) -> Result<Self> {
        check_volumes(index).map_err(|error| error.during("volume table"))?;
        let (stored, layout) = (index.header.checksum, index.header.layout);
        let actual = if layout == Layout::Plain {
            stored
        } else {
            index.checksum()
        };
        let mismatch = (stored != actual).then(|| {
            error!(
                Checksum,
                "the index's checksum is {actual:08x}, but its header says {stored:08x}"
            )
        });
        let mode = if mismatch.is_some() && layout == Layout::Current {
            Mode::Salvage
        } else {
            Mode::Strict
        };

        let (mut links, nameless) = Self::link(index, mode)?;
        match (mismatch, mode) {
            (Some(mismatch), Mode::Salvage) => {
                links.keep_hashed_files(index);
                let (kept, all) = (
                    links.files.len(),
                    counted(index.header.files.count(), "file"),
                );
                let damage = mismatch.during(format_args!(
                    "damaged, {kept} of its {all} can still be named"
                ));
                links
                    .findings
                    .errors
                    .push(damage.with_hint("run the launcher's repair"));
                return Ok(links);
            }
            (mismatch, _) => links.findings.warnings.extend(mismatch),
        }
        if nameless > 0 {
            links.findings.errors.push(error!(
                Malformed,
                "no name record for {}",
                counted(nameless, "file")
            ));
        }
        Ok(links)
    }

    /// Also returns how many file records have no name.
    fn link(index: Index<'_>, mode: Mode) -> Result<(Self, usize)> {
        let (records, positions) = read_names(index, mode)?;
        // An index is at most 1 GiB, so every position in it fits a u32.
        let link = |record: &NameRecord| Link {
            text: record.text.start as u32..record.text.end as u32,
            parent: positions
                .get(&record.parent)
                .copied()
                .filter(|_| record.parent != ROOT_ID),
        };
        let names: Vec<_> = records.iter().map(link).collect();
        let reach = reach(index.bytes, &names, mode)?;

        let (mut files, mut nameless) = (Vec::with_capacity(index.header.files.count()), 0);
        let mut has_file = vec![false; names.len()];
        for (number, file) in (0..).zip(index.files()) {
            match positions.get(&file.id) {
                Some(&name) if std::mem::replace(&mut has_file[name as usize], true) => {
                    mode.tolerate(error!(
                        Malformed,
                        "repeated id {:#018x} in the file table", file.id
                    ))?;
                }
                Some(&name) if matches!(reach[name as usize], Reach::Rooted { .. }) => {
                    files.push((name, number))
                }
                _ => nameless += 1,
            }
        }
        Ok((
            Self {
                names,
                files,
                findings: Findings::default(),
            },
            nameless,
        ))
    }

    /// A path that hashes to its id is right, whatever else is damaged.
    fn keep_hashed_files(&mut self, index: Index<'_>) {
        let mut files = std::mem::take(&mut self.files);
        files.retain(|&(name, file)| {
            path_id(&self.path(index.bytes, name)) == index.file(file as usize).id
        });
        self.files = files;
    }

    /// The path of a name that is in [`Self::files`].
    pub fn path(&self, index: &[u8], name: u32) -> Vec<u8> {
        let mut names: Vec<_> = self.chain(name).map(|link| link.text(index)).collect();
        names.reverse();
        names.join(&b'/')
    }

    /// A name that is in [`Self::files`], then its parents up to the top.
    pub fn chain(&self, name: u32) -> impl Iterator<Item = &Link> {
        let link = |position: u32| &self.names[position as usize];
        std::iter::successors(Some(link(name)), move |child| child.parent.map(link))
    }
}

impl Link {
    pub fn text<'a>(&self, index: &'a [u8]) -> &'a [u8] {
        &index[self.text.start as usize..self.text.end as usize]
    }
}

fn check_volumes(index: Index<'_>) -> Result<()> {
    let mut ids = HashSet::default();
    for volume in index.volumes() {
        let id = volume?.id;
        require!(ids.insert(id), Malformed, "repeated id {id:#018x}");
    }
    Ok(())
}

fn read_names(index: Index<'_>, mode: Mode) -> Result<(Vec<NameRecord>, HashMap<u64, u32>)> {
    let count = index.header.names.count();
    let (mut records, mut positions) = (Vec::with_capacity(count), HashMap::with_capacity(count));
    let mut text_allowed = index.bytes.len().saturating_mul(MAX_TEXT_PER_INDEX_BYTE);
    for record in index.names() {
        match record {
            Ok(record) => {
                require!(
                    record.text.len() <= text_allowed,
                    Limit,
                    "its names overlap far past the limit"
                );
                text_allowed -= record.text.len();
                if positions.insert(record.id, records.len() as u32).is_some() {
                    mode.tolerate(error!(
                        Malformed,
                        "repeated id {:#018x} in the name table", record.id
                    ))?;
                }
                records.push(record);
            }
            Err(fault) => mode.tolerate(fault.during("name table"))?,
        }
    }
    Ok((records, positions))
}

/// Follows every name up to the root, each link only once.
fn reach(index: &[u8], names: &[Link], mode: Mode) -> Result<Vec<Reach>> {
    let (mut reach, mut trail) = (vec![Reach::Unknown; names.len()], Vec::new());
    let mut is_parent = vec![false; names.len()];
    names
        .iter()
        .filter_map(|link| link.parent)
        .for_each(|parent| is_parent[parent as usize] = true);
    let mut paths_allowed = PATHS_ALWAYS_ALLOWED + MAX_PATHS_PER_INDEX_BYTE * index.len() as u64;
    for start in 0..names.len() {
        let mut next = Some(start);
        let mut above = loop {
            let Some(at) = next else {
                break Reach::Rooted {
                    length: 0,
                    depth: 0,
                };
            };
            match reach[at] {
                Reach::Unknown => reach[at] = Reach::OnTheWayUp,
                Reach::OnTheWayUp => {
                    let name = Escaped(names[at].text(index));
                    mode.tolerate(error!(
                        Malformed,
                        "parent cycle: `{name}` lies inside itself"
                    ))?;
                    break Reach::Broken;
                }
                settled => break settled,
            }
            trail.push(at);
            next = names[at].parent.map(|parent| parent as usize);
        };
        while let Some(at) = trail.pop() {
            if let Reach::Rooted { length, depth } = above {
                let text = names[at].text(index);
                let length = length + u32::from(depth > 0) + text.len() as u32;
                let separators = memchr::memchr2_iter(b'/', b'\\', text).count() as u32;
                let depth = depth + 1 + separators;
                if is_parent[at] || separators > 0 {
                    let left = paths_allowed.checked_sub(length.into());
                    paths_allowed = left.ok_or_else(|| {
                        error!(Limit, "the paths of its folders add up past the limit")
                    })?;
                }
                above = match name::check_limits(length as usize, depth as usize) {
                    Ok(()) => Reach::Rooted { length, depth },
                    Err(fault) => mode.tolerate(fault).map(|()| Reach::Broken)?,
                };
            }
            reach[at] = above;
        }
    }
    Ok(reach)
}
