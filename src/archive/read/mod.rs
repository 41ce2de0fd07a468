//! From an entry to verified bytes.

mod batch;
mod block;
mod check;
mod decode;
mod digests;
mod entry;
#[cfg(feature = "oodle")]
mod oodle;
mod pieces;
mod reader;
pub mod trailer;
mod verified;
mod volume;

pub use batch::{ReadSummary, Usable, for_each_entry, position, sort_by_position};
pub use block::check_block;
pub use decode::copy;
pub use entry::EntryReader;
pub use reader::{Reader, Readers};
pub use verified::Verified;
