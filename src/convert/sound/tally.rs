//! A bank may have thousands of sounds, so each kind of trouble is told once.

use std::collections::BTreeMap;

use crate::convert::outputs::Output;
use crate::convert::{Attempt, Conversion};
use crate::error::{Error, error};
use crate::text::counted;

#[derive(Default)]
pub struct Tally {
    pub streamed: usize,
    pub unknown: usize,
    pub by_other_codec: BTreeMap<&'static str, usize>,
    pub doubtful: Alike,
    pub damaged: Alike,
}

impl Tally {
    pub fn into_attempt(self, outputs: Vec<Output>) -> Attempt {
        let mut warnings = Vec::new();
        let mut note = |count, what: &str| {
            if count > 0 {
                warnings.push(error!(Unsupported, "{} {what}", counted(count, "sound")));
            }
        };
        note(self.unknown, "left out: not in a known format");
        note(
            self.streamed,
            "left out: the bank has only the start, and the whole is a .wem of its own",
        );
        for (codec, count) in self.by_other_codec {
            note(count, &format!("kept as .wem: the codec is {codec}"));
        }
        warnings.extend(self.doubtful.summary("of doubtful length"));
        Attempt {
            conversion: Conversion { outputs, warnings },
            failed_parts: self.damaged.summary("left out"),
        }
    }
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
            self.first = Some(cause.during(format_args!("sound {name}")));
        }
    }

    fn summary(self, what: &str) -> Option<Error> {
        let sounds = counted(self.count, "sound");
        let such_as = if self.count > 1 { ", such as" } else { "" };
        Some(self.first?.during(format_args!("{sounds} {what}{such_as}")))
    }
}
