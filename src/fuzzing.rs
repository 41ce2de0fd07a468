//! Ways in for the fuzz targets whose parsers the public interface does not reach.

use crate::format::listing;
use crate::parallel::Threads;
use crate::source::{discover, launcher};
use crate::text;

/// Everything that reads text as people save it: launcher files, lists and listings.
pub fn saved_text(saved: &[u8]) {
    launcher::GameInfo::parse(saved);
    launcher::last_played(saved);
    _ = text::list_items(saved);

    let decoded = text::decode(saved);
    discover::parse_all(&String::from_utf8_lossy(&decoded));
    _ = listing::parse(&decoded, Threads::ONE);
}
