//! World of Warships `.idx` indexes and the blobs of their `.pkg` volumes. FORMAT.md has the tables.

mod compact;
pub mod container;
mod header;
mod index;
mod layout;
mod links;
mod outline;
mod reach;
mod records;
pub mod write;

pub use compact::{CompactFile, Records};
pub use header::Header;
pub use index::Index;
pub use layout::Layout;
pub use links::{Links, NamedFile};

pub const MAGIC: &[u8; 4] = b"ISFP";
/// The id of `.`, which is the parent of the top-level names.
pub const ROOT_ID: u64 = 0xdbb1_a1d1_b108_b927;
/// Follows each blob in a volume.
pub const TRAILER_SIZE: usize = 16;

const CODEC_STORED: u32 = 0;
const CODEC_DEFLATE: u32 = 1;
const CODEC_OODLE: u32 = 7;

/// The id that the game's tools give to a path or a volume name.
pub fn path_id(path: &[u8]) -> u64 {
    cityhasher::hash(path)
}
