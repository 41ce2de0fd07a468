//! Parses and writes World of Warships `.idx` indexes, whose magic is `ISFP`.
//!
//! An index has three tables: names, which form a tree through their parent ids; files; and the
//! `.pkg` volumes that hold the data. [`Header`] locates the tables, [`Index`] reads their records,
//! [`NameTree`] validates the tree, and [`CompactIndex`] is what stays in memory. FORMAT.md describes the
//! layout.

mod compact;
pub mod container;
mod header;
mod id_search;
mod index;
mod name_tree;
mod parents;
mod prefilter;
mod records;
pub mod write;

pub use compact::{CompactFile, CompactIndex};
pub use header::Header;
pub use id_search::HashedPath;
pub use index::Index;
pub use name_tree::{NameTree, NamedFile};
pub use records::Layout;

/// The first bytes of every index.
pub const MAGIC: &[u8; 4] = b"ISFP";
/// The id of `.`, which is the parent of the top-level names.
pub const ROOT_ID: u64 = 0xdbb1_a1d1_b108_b927;
/// The size of the trailer that follows each blob in a volume.
pub const TRAILER_SIZE: usize = 16;

const CODEC_STORED: u32 = 0;
const CODEC_DEFLATE: u32 = 1;
const CODEC_OODLE: u32 = 7;

/// Returns the id that the game's tools give to a path or a volume name.
pub fn path_id(path: &[u8]) -> u64 {
    cityhasher::hash(path)
}
