//! Reads an entry's content from its volume, decodes it and checks it.
//!
//! A job makes one [`Readers`], and from it a [`Reader`] for each thread. [`for_each_entry`] does
//! both for a job that needs no particular order.

mod batch;
mod check;
mod chunk;
mod decode;
mod digests;
mod entry;
#[cfg(feature = "oodle")]
mod oodle;
mod reader;
pub mod trailer;
mod verified;
mod volume;

pub use batch::{Usable, for_each_entry, position, sort_by_position};
pub use check::check_block;
pub use decode::copy;
pub use entry::EntryReader;
pub use reader::{Reader, Readers};
pub use verified::Verified;
pub(super) use volume::VolumePool;
