//! The translation catalogues that lie beside a build's indexes, and so are in no listing.

use std::path::PathBuf;

use super::overlay::Overlay;
use super::side::Comparable;
use super::unified::{ContentDiff, MAX_SIZE, Omission, compare_contents};
use crate::archive::Entry;
use crate::error::{At, Error, Result};
use crate::ops::snapshot;
use crate::source::Contents;

#[derive(Default)]
pub struct CatalogueDiffs {
    /// Sorted by path.
    pub modified: Vec<Modified>,
    pub warnings: Vec<Error>,
}

pub struct Modified {
    pub path: String,
    pub content: ContentDiff,
}

/// Compares each language that both sides have, and the overlay too if there is one.
pub fn compare(
    old: &Comparable,
    new: &Comparable,
    overlay: Option<&Overlay>,
) -> Result<CatalogueDiffs> {
    let mut diffs = CatalogueDiffs::default();
    let old_catalogues = catalogues_of(old)?;

    for new in catalogues_of(new)? {
        if overlay.is_some_and(|overlay| !overlay.covers_loose(&new.path)) {
            continue;
        }
        let Some(old) = old_catalogues.iter().find(|old| old.path == new.path) else {
            continue;
        };
        let content = match (old.read()?, new.read()?) {
            (Some(before), Some(after)) if *before == *after => continue,
            (Some(before), Some(after)) => {
                compare_contents(new.path.as_bytes(), &before, &after, &mut diffs.warnings)
            }
            _ => ContentDiff::Omitted(Omission::TooLarge),
        };
        diffs.modified.push(Modified {
            path: new.path,
            content,
        });
    }
    diffs.modified.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(diffs)
}

pub(super) fn paths(side: &Comparable) -> Result<Vec<String>> {
    let catalogues = catalogues_of(side)?.into_iter();
    Ok(catalogues.map(|catalogue| catalogue.path).collect())
}

struct Catalogue<'a> {
    path: String,
    place: Place<'a>,
}

enum Place<'a> {
    Loose(PathBuf),
    InSnapshot(Entry<'a>),
}

impl Catalogue<'_> {
    /// None if it is too large to compare.
    fn read(&self) -> Result<Option<Contents>> {
        let size = match &self.place {
            Place::Loose(file) => file.metadata().at(file)?.len(),
            Place::InSnapshot(entry) => entry.weight(),
        };
        if size > MAX_SIZE as u64 {
            return Ok(None);
        }
        Ok(Some(match &self.place {
            Place::Loose(file) => Contents::of(file)?,
            Place::InSnapshot(entry) => entry.read()?.into(),
        }))
    }
}

fn catalogues_of(side: &Comparable) -> Result<Vec<Catalogue<'_>>> {
    let mut catalogues = Vec::new();
    match side {
        Comparable::Archive(archive) => {
            for loose in snapshot::loose_catalogues(archive)? {
                catalogues.push(Catalogue {
                    path: loose.path,
                    place: Place::Loose(loose.file),
                });
            }
        }
        Comparable::Snapshot { archive, .. } => {
            for entry in archive.entries() {
                if snapshot::is_catalogue(&entry.path_bytes()) {
                    catalogues.push(Catalogue {
                        path: entry.path(),
                        place: Place::InSnapshot(entry),
                    });
                }
            }
        }
        Comparable::Listing(_) => {}
    }
    Ok(catalogues)
}
