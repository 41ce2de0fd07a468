//! `depack -d`: the records of each index, as they are stored.

use std::io::{self, Write};

use super::output::stdout;
use crate::archive::Archive;

pub fn print(archive: &Archive) -> io::Result<()> {
    let mut out = stdout();
    archive.dump_records(&mut out)?;
    out.flush()
}
