//! Reads an entry's content from its volume, decodes it and checks it.
//!
//! A job makes one [`ReaderFactory`], and from it a [`Reader`] for each thread. [`for_each_entry`] does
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

pub use batch::{ReadableEntries, for_each_entry, offset_key, sort_by_offset};
pub use check::check_block;
pub use decode::copy;
pub use entry::EntryReader;
pub use reader::{Reader, ReaderFactory};
pub use verified::VerifiedContent;
pub(super) use volume::VolumePool;
