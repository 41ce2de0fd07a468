//! 42PK `.vpk` archives, versions 1 and 2. FORMAT.md has the tables.

mod crypto;
mod header;
mod names;
mod passphrase;
pub mod table;

pub use crypto::{Keys, Seal, Signer, random};
pub use header::{Header, SNAPSHOT_AUTHOR, SNAPSHOT_COMMENT};
pub use passphrase::Passphrase;

pub const MAGIC: &[u8; 4] = b"42PK";
pub const TRAILER_SIZE: usize = 32;
/// An archive is its own volume, and has no other.
pub const ONLY_VOLUME: u32 = 0;
/// Blocks are written at multiples of this.
pub const ALIGNMENT: u64 = 4096;
/// A compressed block starts with its unpacked size as an i32, which also limits a file's size.
pub const SIZE_PREFIX: usize = 4;
pub const MAX_FILE_SIZE: u64 = i32::MAX as u64;
