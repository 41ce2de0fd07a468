//! Reads the header of a `.vpk`, and lists the settings in which two headers differ.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::format::vpk::Header;

/// A setting whose value differs between two headers.
#[derive(Debug, Clone)]
pub struct ChangedSetting {
    name: &'static str,
    old: String,
    new: String,
}

impl fmt::Display for ChangedSetting {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} from {} to {}", self.name, self.old, self.new)
    }
}

/// Reads the header of the `.vpk` at `path`. Returns `None` if there is no such file.
pub fn read_header(path: &Path) -> Option<Header> {
    // Opening a pipe could block forever.
    if !path.is_file() {
        return None;
    }
    let mut bytes = [0; Header::SIZE];
    File::open(path).ok()?.read_exact(&mut bytes).ok()?;
    Header::parse(&bytes).ok()
}

/// Lists the settings that differ between two headers.
pub fn changed_settings(old: &Header, new: &Header) -> Vec<ChangedSetting> {
    let mut changed = Vec::new();
    for ((name, old), (_, new)) in settings(old).into_iter().zip(settings(new)) {
        if old != new {
            changed.push(ChangedSetting { name, old, new });
        }
    }
    changed
}

/// Returns the name and the value of each setting.
fn settings(header: &Header) -> [(&'static str, String); 7] {
    let switch = |is_on| String::from(if is_on { "on" } else { "off" });
    [
        ("version", header.version.to_string()),
        ("codec", header.codec.name().to_owned()),
        ("level", header.level.to_string()),
        ("encryption", switch(header.encrypted)),
        ("mangling", switch(header.mangled)),
        ("author", format!("\"{}\"", header.author)),
        ("comment", format!("\"{}\"", header.comment)),
    ]
}
