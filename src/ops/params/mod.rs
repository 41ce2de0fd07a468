//! The jobs of `depack params`: selecting entries of the game data, comparing them, and splitting
//! them into files.

mod select;
mod split;

pub use select::{EntryFilter, require_items, select, select_versions};
pub use split::split;

pub use crate::asset::params::Versions;
pub use crate::game::data::{find, load_bytes, load_entry};

use std::io::{BufWriter, Write};

use crate::asset::params::{DiffFormat, DiffWriter};
use crate::error::Result;
use crate::util::text::Escaped;

/// How many entries differ in each way.
#[derive(Debug, Default)]
pub struct EntryCounts {
    pub added: usize,
    pub changed: usize,
    pub removed: usize,
}

impl EntryCounts {
    pub fn has_differences(&self) -> bool {
        self.added + self.changed + self.removed > 0
    }
}

/// Writes a line for each added or removed entry and for each changed value, and counts the
/// entries.
pub fn write_differences(
    entries: &[Versions<'_>],
    form: DiffFormat,
    out: &mut dyn Write,
) -> Result<EntryCounts> {
    let mut out = BufWriter::new(out);
    let mut counts = EntryCounts::default();
    let mut lines = DiffWriter::new(form, &mut out);

    for versions in entries {
        match versions {
            Versions::Added(item) => {
                write_entry("added", item.name, &mut lines)?;
                counts.added += 1;
            }
            Versions::Removed(item) => {
                write_entry("removed", item.name, &mut lines)?;
                counts.removed += 1;
            }
            Versions::Both { old, new } => {
                if new.write_differences(old, &mut lines)? {
                    counts.changed += 1;
                }
            }
        }
    }
    out.flush()?;
    Ok(counts)
}

fn write_entry(change: &str, name: &str, lines: &mut DiffWriter<'_>) -> Result<()> {
    match lines.form {
        DiffFormat::Text => writeln!(lines.out, "{change}: {}", Escaped(name.as_bytes()))?,
        DiffFormat::Json => {
            let name = serde_json::Value::from(name);
            writeln!(lines.out, r#"{{"entry":{name},"change":"{change}"}}"#)?;
        }
    }
    Ok(())
}
