//! What changed between two versions of the game's parameters.

use std::io::{BufWriter, Write};

use crate::asset::params::{DiffForm, DiffLines, Versions};
use crate::error::Result;
use crate::util::text::Escaped;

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
pub fn write_differences(
    entries: &[Versions<'_>],
    form: DiffForm,
    out: &mut dyn Write,
) -> Result<Tally> {
    let mut out = BufWriter::new(out);
    let mut tally = Tally::default();
    let mut lines = DiffLines::new(form, &mut out);

    for versions in entries {
        match versions {
            Versions::Added(item) => {
                write_entry("added", item.name, &mut lines)?;
                tally.added += 1;
            }
            Versions::Removed(item) => {
                write_entry("removed", item.name, &mut lines)?;
                tally.removed += 1;
            }
            Versions::Both { old, new } => {
                if new.diff(old, &mut lines)? {
                    tally.changed += 1;
                }
            }
        }
    }
    out.flush()?;
    Ok(tally)
}

fn write_entry(change: &str, name: &str, lines: &mut DiffLines<'_>) -> Result<()> {
    match lines.form {
        DiffForm::Text => writeln!(lines.out, "{change}: {}", Escaped(name.as_bytes()))?,
        DiffForm::Json => {
            let name = serde_json::Value::from(name);
            writeln!(lines.out, r#"{{"entry":{name},"change":"{change}"}}"#)?;
        }
    }
    Ok(())
}
