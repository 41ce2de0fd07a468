//! What changed between two versions of the game's parameters.

use std::io::{BufWriter, Write};

use super::choose::Versions;
use crate::convert::params::path_allowance;
use crate::error::Result;
use crate::text::Escaped;

/// How many entries differ in each way.
#[derive(Debug, Default)]
pub struct Tally {
    pub added: usize,
    pub changed: usize,
    pub removed: usize,
}

impl Tally {
    pub fn has_differences(&self) -> bool {
        self.added + self.changed + self.removed > 0
    }
}

/// Writes a line for each entry that came or went and for each value that changed, and nothing else.
pub fn write_differences(entries: &[Versions<'_>], out: &mut dyn Write) -> Result<Tally> {
    let mut out = BufWriter::new(out);
    let mut tally = Tally::default();
    let mut paths = path_allowance();

    for versions in entries {
        match versions {
            Versions::Added(item) => {
                writeln!(out, "added: {}", Escaped(item.name.as_bytes()))?;
                tally.added += 1;
            }
            Versions::Removed(item) => {
                writeln!(out, "removed: {}", Escaped(item.name.as_bytes()))?;
                tally.removed += 1;
            }
            Versions::Both { old, new } => {
                if new.diff(old, &mut paths, &mut out)? {
                    tally.changed += 1;
                }
            }
        }
    }
    out.flush()?;
    Ok(tally)
}
