//! Ways in for the fuzz targets whose parsers the public interface does not reach.

use crate::parallel::Threads;
use crate::source::launcher;
use crate::{format, text};

/// Everything that reads text as people save it: launcher files, lists and listings.
pub fn saved_text(saved: &[u8]) {
    launcher::GameInfo::parse(saved);
    launcher::last_played(saved);
    text::list_items(saved);
    _ = format::listing::parse(&text::decode(saved), Threads::ONE);
}
