//! Finds `GameParams.data` in an archive, and reads it.

use crate::archive::{Archive, Entry};
use crate::asset::check_size;
use crate::asset::params::{self, Document, Params, TableChoice};
use crate::error::{ErrorKind, Result, error};
use crate::util::parallel::Threads;

const WARGAMING_PATH: &str = "content/GameParams.data";
const LESTA_PATHS: [&str; 2] = ["content/GameParams_py2.data", "content/GameParams_py3.data"];

/// Returns the file that holds the game data, at Wargaming's path or at one of Lesta's.
pub fn find(archive: &Archive) -> Result<Entry<'_>> {
    for path in [WARGAMING_PATH].into_iter().chain(LESTA_PATHS) {
        match archive.find(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            found => return found,
        }
    }
    Err(error!(NotFound, "it has no {WARGAMING_PATH}"))
}

/// Reads one table from a file in an archive.
pub fn load_entry(entry: &Entry<'_>, table: &TableChoice, threads: Threads) -> Result<Params> {
    let document = parse_entry(entry, threads).map_err(|error| error.with_entry(entry))?;
    Params::new(document, table, threads)
}

/// Reads one table from the content of a file.
pub fn load_bytes(content: &[u8], table: &TableChoice, threads: Threads) -> Result<Params> {
    Params::new(params::parse(content, threads)?, table, threads)
}

fn parse_entry(entry: &Entry<'_>, threads: Threads) -> Result<Document> {
    check_size(entry.estimated_size())?;
    params::load_and_parse(&|| entry.read(), threads)
}
