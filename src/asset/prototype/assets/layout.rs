//! Tells from the list of tables whether depack knows the layout of an `assets.bin`'s records.
//!
//! The file's version is the same in every client. Only the types of the tables differ, and the
//! hash that each has of its record's layout.

use super::name_id;
use crate::error::{Error, Result, error};
use crate::format::bytes::Reader;
use crate::source::discover::Publisher;

/// The hashes of the layouts that depack reads. Those that came with game version 15.0 are not
/// known, so another hash is no reason to refuse a file.
const KNOWN_HASHES: [u32; 3] = [MATERIAL_HASH, VISUAL_HASH, MODEL_HASH];
/// Wargaming's since 0.11.10. Lesta's materials are larger.
const MATERIAL_HASH: u32 = 0xa954_14d5;
const VISUAL_HASH: u32 = 0x3167_064b;
const MODEL_HASH: u32 = 0xd6b1_1569;
/// The visuals of Wargaming's client up to 14.0, and of Lesta's.
const OLD_VISUAL_HASH: u32 = 0xa29e_751e;

/// The type of a table, and the hash of its record's layout.
#[derive(Clone, Copy)]
pub struct TableLayout {
    pub type_id: u32,
    hash: u32,
}

impl TableLayout {
    /// Reads the start of an entry in the list of tables.
    pub fn read(mut entry: Reader<'_>) -> Result<Self> {
        Ok(Self {
            type_id: entry.u32()?,
            hash: entry.u32()?,
        })
    }

    /// Adds a hint to the error of a record that does not fit, if the layout is an unknown one.
    pub fn add_hint(self, error: Error) -> Error {
        if KNOWN_HASHES.contains(&self.hash) {
            return error;
        }
        error.with_hint(format!(
            "the game may be newer than depack, which does not know the layout {:#010x} of these \
             records; look for an update of depack",
            self.hash
        ))
    }
}

/// Fails for Lesta's client and for Wargaming's up to 14.0, whose records have other layouts.
pub fn check_supported(
    tables: &[TableLayout],
    has_extenders: bool,
    publisher: Option<Publisher>,
) -> Result<()> {
    let has_hash = |hash| tables.iter().any(|table| table.hash == hash);
    // Old visuals keep their nodes in this table. Later ones, and extenders, came after it was gone.
    let skeleton = name_id("SkeletonPrototype");
    let has_skeletons = tables.iter().any(|table| table.type_id == skeleton);
    let is_recent = has_hash(VISUAL_HASH) || has_extenders;
    let is_old = has_hash(OLD_VISUAL_HASH) || (has_skeletons && !is_recent);
    if !is_old {
        return Ok(());
    }

    let by_layout = has_hash(MATERIAL_HASH).then_some(Publisher::Wargaming);
    Err(match publisher.or(by_layout) {
        Some(Publisher::Lesta) => error!(
            Unsupported,
            "the models of Lesta's client (Mir Korabley) are not supported"
        ),
        Some(Publisher::Wargaming) => error!(
            Unsupported,
            "the models of World of Warships 14.0 and earlier are not supported"
        )
        .with_hint("depack exports ships from version 14.1 and later"),
        None => error!(
            Unsupported,
            "its models are in the layout of World of Warships 14.0 and earlier and of Lesta's \
             client (Mir Korabley), which is not supported"
        ),
    })
}
