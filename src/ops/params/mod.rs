//! The game's parameters: finding them in an archive, choosing entries, comparing and splitting.
//!
//! ```text
//! find -> load_entry -+-> choose ----------> write_items, split
//!         load_bytes -+-> choose_versions -> write_differences
//! ```

mod choose;
mod diff;
mod split;

pub use choose::{Filter, choose, choose_versions, require_items};
pub use diff::write_differences;
pub use split::split;

pub use crate::asset::params::Versions;
pub use crate::game::data::{find, load_bytes, load_entry};
