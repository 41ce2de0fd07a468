//! Lists the paths of all records.

use super::paths::PathBuilder;
use super::{AssetsBin, RecordId};
use crate::error::Result;
use crate::util::alloc;
use crate::util::quota::Quota;

/// The most bytes that all paths may have together. The game's need about 12 MB.
const TEXT_LIMIT: u64 = 256 << 20;

/// The records of an `assets.bin`, in no particular order.
pub struct RecordList {
    /// All paths, one after another.
    text: String,
    items: Vec<Item>,
}

struct Item {
    start: u32,
    end: u32,
    id: RecordId,
}

/// One record of a [`RecordList`].
#[derive(Debug, Clone, Copy)]
pub struct ListedRecord<'a> {
    /// The path as the file has it. It has not been checked for being a safe path.
    pub path: &'a str,
    pub id: RecordId,
}

impl RecordList {
    pub(super) fn read(assets: &AssetsBin) -> Result<Self> {
        let file = assets.file();
        let quota = Quota::new(TEXT_LIMIT, "the paths are over the limit of 256 MiB");
        let mut paths = PathBuilder::new(&assets.paths, file, quota)?;
        let mut text = String::new();
        let mut items = Vec::new();
        assets.header.records.for_each(file, |path, location| {
            if assets.tables.is_other_type(location) {
                return Ok(());
            }
            let start = text.len() as u32;
            paths.append(path, &mut text)?;
            let item = Item {
                start,
                end: text.len() as u32,
                id: RecordId(location),
            };
            alloc::try_push(&mut items, item)
        })?;
        Ok(Self { text, items })
    }

    /// Returns the path and the id of each record.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = ListedRecord<'_>> {
        self.items.iter().map(|item| ListedRecord {
            path: &self.text[item.start as usize..item.end as usize],
            id: item.id,
        })
    }
}
