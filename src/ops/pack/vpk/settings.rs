//! What a `.vpk`'s header says about how it was packed, and how two headers differ in that.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::format::vpk::Header;

/// A setting that has another value than before.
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

/// None unless a `.vpk` lies there.
pub fn header_of(path: &Path) -> Option<Header> {
    // Opening a pipe could wait for ever.
    if !path.is_file() {
        return None;
    }
    let mut bytes = [0; Header::SIZE];
    File::open(path).ok()?.read_exact(&mut bytes).ok()?;
    Header::parse(&bytes).ok()
}

pub fn changed_settings(old: &Header, new: &Header) -> Vec<ChangedSetting> {
    let mut changed = Vec::new();
    for ((name, old), (_, new)) in settings(old).into_iter().zip(settings(new)) {
        if old != new {
            changed.push(ChangedSetting { name, old, new });
        }
    }
    changed
}

/// Each setting's name and value.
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
