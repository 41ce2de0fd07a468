//! The opened sources, whether they have changed on disk, and how to open them again.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::site::Settings;
use super::watch::Watch;
use crate::archive::{Archive, OpenOptions};
use crate::error::Result;
use crate::ops::compare::Comparable;
use crate::source::Access;
use crate::util::parallel::lock;

/// A full look costs a call for each index and volume, which is too much for each key typed.
const LOOK_EVERY: Duration = Duration::from_secs(1);

/// Where a source was opened from.
#[derive(Clone)]
pub struct Origin {
    /// As on the command line, so it may be `wows`.
    pub typed: PathBuf,
    pub path: PathBuf,
    /// With the passphrase, so that a reload need not ask.
    pub options: OpenOptions,
    pub passphrase_file: Option<PathBuf>,
}

impl Origin {
    /// Maps nothing, since the launcher may still be writing.
    fn reopen(&self) -> Result<Archive> {
        let options = OpenOptions {
            access: Access::Copy,
            ..self.options.clone()
        };
        options.open(&self.path)
    }
}

pub struct Sources {
    pub settings: Settings,
    pub archive: Archive,
    pub old: Option<Arc<Comparable>>,
    watches: Vec<Watch>,
    /// When they were last seen to be unchanged. None if they were then seen to have changed.
    fresh_at: Mutex<Option<Instant>>,
}

impl Sources {
    /// Builds the catalogs, after which no index is read again.
    pub fn new(settings: Settings, archive: Archive, old: Option<Arc<Comparable>>) -> Self {
        let mut watches = vec![Watch::new(&settings.source, &archive)];
        archive.catalog();
        if let Some((origin, old)) = reopenable(&settings, old.as_deref()) {
            watches.push(Watch::new(origin, old));
            old.catalog();
        }
        Self {
            settings,
            archive,
            old,
            watches,
            fresh_at: Mutex::new(Some(Instant::now())),
        }
    }

    pub fn reopen(&self) -> Result<Self> {
        let archive = self.settings.source.reopen()?;
        let old = match reopenable(&self.settings, self.old.as_deref()) {
            Some((origin, _)) => Some(Arc::new(open_old(origin)?)),
            None => self.old.clone(),
        };
        Ok(Self::new(self.settings.clone(), archive, old))
    }

    /// Looks at the disk.
    pub fn are_stale(&self) -> bool {
        let are_stale = self.watches.iter().any(Watch::sees_a_change);
        *lock(&self.fresh_at) = (!are_stale).then(Instant::now);
        are_stale
    }

    /// Whether what was read until now may be of another version. The indexes are in memory.
    pub fn volumes_have_changed(&self) -> bool {
        self.watches.iter().any(Watch::sees_a_changed_volume)
    }

    /// Looks at the disk, unless all was well a moment ago.
    pub fn seem_stale(&self) -> bool {
        let fresh_at = *lock(&self.fresh_at);
        let was_just_fresh = fresh_at.is_some_and(|time| time.elapsed() < LOOK_EVERY);
        !was_just_fresh && self.are_stale()
    }
}

/// The old side, if it is an archive. A listing is all in memory, and a plain folder may have too
/// many files to watch.
fn reopenable<'a>(
    settings: &'a Settings,
    old: Option<&'a Comparable>,
) -> Option<(&'a Origin, &'a Archive)> {
    let archive = old?.archive().filter(|old| !old.is_plain_folder())?;
    Some((settings.old.as_ref()?, archive))
}

fn open_old(origin: &Origin) -> Result<Comparable> {
    let archive = origin.reopen()?;
    Comparable::of_archive(&origin.path, Box::new(archive))
}
