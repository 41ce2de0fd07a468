//! `depack -d`: the records of each index, as they are stored.

use std::io::Write;

use anyhow::Result;

use crate::archive::Archive;
use crate::cli::write::stdout;

pub fn print(archive: &Archive) -> Result<()> {
    let dump = archive.dump()?;

    let mut out = stdout();
    dump.write(&mut out)?;
    Ok(out.flush()?)
}
