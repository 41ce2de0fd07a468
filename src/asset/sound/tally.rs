//! A bank may have thousands of sounds, so each kind of trouble is told once.

use std::collections::BTreeMap;

use crate::asset::{Conversion, Converted};
use crate::error::{Error, warning};
use crate::util::text::counted;

#[derive(Default)]
pub struct Tally {
    pub streamed: usize,
    pub unknown: usize,
    pub by_other_codec: BTreeMap<&'static str, usize>,
    pub damaged: Alike,
    /// Damage to the bank outside its sounds.
    pub damaged_chunk: Option<Error>,
}

impl Tally {
    pub fn into_conversion(self, outputs: Vec<Converted>) -> Conversion {
        let mut conversion = Conversion::new(outputs);
        let warnings = &mut conversion.warnings;
        if self.unknown > 0 {
            let records = counted(self.unknown, "record");
            warnings.push(warning!("{records} kept as .bin: not in a known format"));
        }
        for (codec, count) in self.by_other_codec {
            let sounds = counted(count, "sound");
            warnings.push(warning!("{sounds} kept as .wem: the codec is {codec}"));
        }
        if self.streamed > 0 {
            let sounds = counted(self.streamed, "sound");
            warnings.push(warning!(
                "{sounds} left out: the bank has only the start, and the whole is a .wem of its own"
            ));
        }

        let failures = [self.damaged.summary("left out"), self.damaged_chunk];
        conversion.failed_parts = failures.into_iter().flatten().reduce(join);
        conversion
    }
}

/// Returns one error with both messages, and the kind of the graver one.
fn join(graver: Error, lesser: Error) -> Error {
    let message = format!("{}; {}", graver.message(), lesser.message());
    graver.kind().error(message)
}

/// Errors of which the first stands for all.
#[derive(Default)]
pub struct Alike {
    first: Option<Error>,
    pub count: usize,
}

impl Alike {
    pub fn add(&mut self, name: &str, cause: Error) {
        self.count += 1;
        if self.first.is_none() {
            self.first = Some(cause.context(format_args!("sound {name}")));
        }
    }

    fn summary(self, what: &str) -> Option<Error> {
        let sounds = counted(self.count, "sound");
        let such_as = if self.count > 1 { ", such as" } else { "" };
        Some(
            self.first?
                .context(format_args!("{sounds} {what}{such_as}")),
        )
    }
}
