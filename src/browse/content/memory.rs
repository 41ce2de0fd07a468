//! The memory that the previews of one site share, and what is too large for it.

use std::sync::OnceLock;

use super::tables::Tables;
use crate::archive::Archive;
use crate::archive::read::Readers;
use crate::asset::{MemoryBudget, texture};
use crate::browse::site::Which;
use crate::error::{Error, Result, error};
use crate::util::budgets;

/// The game's largest texture is below 100 MB.
const MAX_SOURCE: u64 = 128 << 20;
/// MemoryBudget for a picture of 8192 by 8192 pixels that does not compress at all.
const MAX_PICTURE: u64 = 260 << 20;

pub struct Previews<'a> {
    pub room: MemoryBudget,
    pub(super) tables: Tables,
    new: OnceLock<SideReaders<'a>>,
    old: OnceLock<SideReaders<'a>>,
}

/// The readers of each set share one budget for decoding large files.
pub(super) struct SideReaders<'a> {
    pub working: Readers<'a>,
    /// These go at a client's pace, so no worker may have to wait for them.
    pub sending: Readers<'a>,
}

impl Default for Previews<'_> {
    fn default() -> Self {
        Self {
            room: MemoryBudget::within(budgets::PREVIEW_INPUTS, budgets::PREVIEW_WORK),
            tables: Tables::default(),
            new: OnceLock::new(),
            old: OnceLock::new(),
        }
    }
}

impl<'a> Previews<'a> {
    /// `archive` is that of `side`.
    pub(super) fn readers(&self, side: Which, archive: &'a Archive) -> &SideReaders<'a> {
        let readers = match side {
            Which::New => &self.new,
            Which::Old => &self.old,
        };
        readers.get_or_init(|| SideReaders {
            working: Readers::new(archive),
            sending: Readers::new(archive),
        })
    }
}

pub fn check_source(size: u64) -> Result<()> {
    if size > MAX_SOURCE {
        let limit = MAX_SOURCE >> 20;
        return Err(too_large(format!("it is over the limit of {limit} MiB")));
    }
    Ok(())
}

/// Only a texture can fail this.
pub fn check_pixels(content: &[u8]) -> Result<()> {
    if texture::recognise(content) && texture::memory_needed(content) > MAX_PICTURE {
        return Err(too_large("its pixels are over the limit".to_owned()));
    }
    Ok(())
}

fn too_large(cause: String) -> Error {
    error!(Limit, "{cause} for converting in the page")
        .with_hint("`depack extract --convert` takes larger files")
}
