//! From an entry to verified bytes.

mod block;
mod check;
mod decode;
mod digests;
mod entry;
#[cfg(feature = "oodle")]
pub mod oodle;
mod pieces;
mod prepare;
mod reader;
pub mod trailer;
mod verified;
mod volume;

pub use block::check_block;
pub use decode::copy;
pub use prepare::{Usable, position, sort_by_position};
pub use reader::{Reader, Readers};
pub use verified::Verified;
