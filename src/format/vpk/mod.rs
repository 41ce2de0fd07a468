//! Parses and serializes 42PK `.vpk` archives, versions 1 and 2. FORMAT.md describes the layout.

mod crypto;
mod header;
mod names;
mod passphrase;
pub mod table;

pub use crypto::{Keys, NonceAndTag, Signer, random_bytes};
pub use header::{Header, SNAPSHOT_AUTHOR, SNAPSHOT_COMMENT};
pub use passphrase::Passphrase;

/// The first bytes of every `.vpk`.
pub const MAGIC: &[u8; 4] = b"42PK";
/// The size of the HMAC at the end of an archive.
pub const TRAILER_SIZE: usize = 32;
/// The volume number of every file, since a `.vpk` is its own single volume.
pub const ONLY_VOLUME: u32 = 0;
/// Blocks are written at multiples of this.
pub const ALIGNMENT: u64 = 4096;
/// The size of the `i32` in front of a compressed block, which holds its unpacked size.
pub const SIZE_PREFIX: usize = 4;
/// The largest file whose size fits that prefix.
pub const MAX_FILE_SIZE: u64 = i32::MAX as u64;
